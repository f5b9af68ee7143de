"""Simulated fleets with a known truth, put through the product's analysis with its default settings."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nozzleqc.config import Settings
from nozzleqc.pipeline.analysis.drift import drift_findings
from nozzleqc.pipeline.analysis.fit import fit_runs
from nozzleqc.pipeline.analysis.fleet import Fleet, Verdicts, judge_fleet
from nozzleqc.pipeline.analysis.rig_alarms import rig_findings
from nozzleqc.pipeline.simulation import measure, simulate_nozzles, yearly_runs

DEFAULTS = Settings.model_construct()
NARROW, WIDE = (1000, 900, 800), (1000, 750, 500)
N_RUNS = 6
_RIGS = {1: "rig 1", 2: "rig 2"}
_NO_EVENTS = pd.DataFrame(columns=["id", "nozzle_id", "facility_id", "kind"]).assign(
    happened_on=np.array([], dtype="datetime64[s]"), recorded_at=np.array([], dtype="datetime64[s]")
)


@dataclass(frozen=True)
class Rig:
    pressures_mbar: tuple[float, ...]
    repeats: int = 2
    repeatability_pct: float = 0.01
    reproducibility_pct: float = 0.02


def rough(pressures_mbar: tuple[float, ...]) -> Rig:
    return Rig(pressures_mbar, 1, 0.04, 0.06)


@dataclass(frozen=True)
class Outcome:
    truth: pd.DataFrame
    """A row per run, by nozzle and year."""
    fits: pd.DataFrame
    """In the same order."""
    verdicts: Verdicts
    flags: pd.DataFrame
    """The step, trend and rig flags."""

    def flagged(self, severity: str | None = None) -> np.ndarray:
        """Return, for each nozzle, whether it has a step or trend flag."""
        flags = self.flags[self.flags["severity"] == severity] if severity else self.flags
        return np.isin(self.verdicts.nozzles["nozzle_id"], flags["nozzle_id"])

    @property
    def n_rig_alarms(self) -> int:
        return int((self.flags["kind"] == "rig_shift").sum())


def new_fleet(rng: np.random.Generator, n: int, *, peaks: bool = False) -> pd.DataFrame:
    """Return the true state of n healthy nozzles in each of six yearly runs. `nozzle_id` counts from 0."""
    runs = yearly_runs(rng, simulate_nozzles(rng, n, peaks=peaks), N_RUNS, 2024)
    return runs.assign(nozzle_id=np.arange(len(runs)) // N_RUNS, facility_id=1)


def calibrate(rng: np.random.Generator, truth: pd.DataFrame, rig: Rig) -> Outcome:
    pressures = tuple(np.repeat(rig.pressures_mbar, rig.repeats))
    points = measure(rng, truth, pressures, rig.repeatability_pct, rig.reproducibility_pct)
    points = points.rename(columns={"qm [kg/s]": "qm_kg_s", "p0 [Pa]": "p0_pa", "T0 [K]": "t0_k"})
    points = points.assign(run=points.index // len(pressures), point_no=points.index % len(pressures) + 1)
    runs = truth[["nozzle_id", "facility_id", "gas"]].assign(
        run_id=truth.index, calibrated_at=truth["date"], label="", max_back_pressure_ratio=0.8
    )
    fits = pd.concat([runs, fit_runs(runs.assign(**DEFAULTS.uncertainty.model_dump()), points)], axis="columns")
    nozzles = truth.drop_duplicates("nozzle_id")[["nozzle_id", "nozzle", "series"]].rename(columns={"nozzle": "serial"})
    nozzles = nozzles.assign(shape=None, curvature_ratio=np.nan, d_nominal_m=np.nan, interval_months=np.nan)
    verdicts = judge_fleet(Fleet(fits, nozzles, _RIGS, _NO_EVENTS), DEFAULTS)
    found = [*rig_findings(verdicts, _RIGS), *drift_findings(verdicts, _RIGS)]
    flags = pd.DataFrame(
        [(flag.nozzle_id, flag.facility_id, flag.kind, flag.severity) for flag in found],
        columns=["nozzle_id", "facility_id", "kind", "severity"],
    )
    return Outcome(truth, fits, verdicts, flags)

"""The calibration in force as a test bench takes it: cD = a − b Re^−exponent, with a stated diameter."""

import numpy as np
import pandas as pd

from ...physics.arrays import Floats
from ..fit import flow_power
from ..groups import pick
from ..history.baselines import EVENT
from .in_force import Asked, Calibrations, calibrations_in_force

_PLAUSIBLE = 0.1  # a diameter that is further from the effective one than this part is taken for a slip


def calibrated_kinds(lines: pd.DataFrame, day: int) -> Asked:
    """Ask for each gas and regime that a nozzle has been calibrated in, between its last event and a day."""
    columns = ["nozzle_id", "moment", "ended_by", "ends_on", "gas", "gas_name", "composition", "turbulent"]
    lines = lines.loc[lines["has_size"] & (lines["day"] <= day), columns]
    newest = lines.groupby("nozzle_id")["moment"].transform("max")
    lines = lines[(lines["ended_by"] == "") | (4 * lines["ends_on"] + EVENT > newest)]
    kinds = lines.iloc[np.lexsort((lines["moment"], lines["nozzle_id"]))]
    for gas_column in ("gas", "gas_name"):
        kinds = kinds.drop_duplicates(["nozzle_id", gas_column, "turbulent"], keep="last")
    gas, composition = (kinds[name].to_numpy(object) for name in ("gas_name", "composition"))
    return Asked(
        kinds["nozzle_id"].to_numpy(), gas, composition, kinds["turbulent"].to_numpy(), np.full(len(kinds), day)
    )


def coefficients_of(lines: pd.DataFrame, nozzles: pd.DataFrame, asked: Asked, found: Calibrations) -> pd.DataFrame:
    """Return the rows of the table `calibrations`: a = a_d / d², and b = b_d / d^(2 + exponent).

    d is the one that the run's file states, or else the nominal one in `nozzles`, or else the effective one.
    """
    nominal = nozzles.set_index("nozzle_id")["d_nominal_m"].reindex(asked.nozzle_id).to_numpy(float)
    d = _six_digits(found.d_eff_m)
    for stated in (nominal, lines["d_stated_m"].to_numpy(float)[found.area_line]):
        d = np.where(np.abs(stated / found.d_eff_m - 1) < _PLAUSIBLE, stated, d)
    exponent, run_id = flow_power(asked.turbulent), lines["run_id"].to_numpy()
    scale = np.array([d**2, d ** (2 + exponent)])
    moves = np.array([found.by_area, found.by_slope, found.by_theory / 3**0.5]) / scale
    a = found.a_d / scale[0]
    return pd.DataFrame(
        {
            "nozzle_id": asked.nozzle_id,
            "gas": pd.Series(asked.gas, dtype=object),
            "turbulent": asked.turbulent,
            "run_id": run_id[found.area_line],
            "beta_run_id": pick(run_id, found.beta_line),
            "composition": pd.Series(asked.composition, dtype=object),
            "d_mm": (1000 * d).round(12),
            "a": a,
            "b": found.b_d / scale[1],
            "u_a": np.sqrt((moves[:, 0] ** 2).sum(axis=0) + (a * found.extrapolation) ** 2),
            "u_b": np.sqrt((moves[:, 1] ** 2).sum(axis=0)),
            "cov_ab": (moves[:, 0] * moves[:, 1]).sum(axis=0),
            "beta": found.b_d / found.a_d ** (1 + exponent / 2),
            "re_min": found.re_d_min / d,
            "re_max": found.re_d_max / d,
            "reproducibility_pct": 100 * found.reproducibility,
            "common_pct": 100 * found.common,
        }
    )


def latest_coefficients(lines: pd.DataFrame, nozzles: pd.DataFrame) -> pd.DataFrame:
    """Return the table `calibrations` as it stands after each nozzle's newest run."""
    asked = calibrated_kinds(lines, int(lines["day"].max()))
    return coefficients_of(lines, nozzles, asked, calibrations_in_force(lines, asked))


def _six_digits(values: Floats) -> Floats:
    step = 10.0 ** (np.floor(np.log10(values)) - 5)
    return np.asarray(np.round(values / step) * step)

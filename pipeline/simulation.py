"""Simulated calibrations with a known truth, for the demo and the benchmarks."""

import numpy as np
import pandas as pd

from .physics.arrays import Floats
from .physics.critical_flow import A_INFINITE, gas_properties
from .physics.discharge import mass_flow_on_line

# Shaped like PTB's fleet (Mickan et al. 2004, fig. 6): each series' share, its β, and the spread of that.
SERIES = {"A": (0.42, 4.05, 0.075), "B": (0.14, 4.83, 0.05), "C": (0.10, 5.14, 0.05)}
OTHERS = ("M1", "M2", "M3"), (3.3, 6.0)
WIDE_MBAR = (1000, 1000, 750, 750, 500, 500)


def simulate_nozzles(rng: np.random.Generator, n: int, *, peaks: bool = True) -> pd.DataFrame:
    """Return nozzles of 0.1 to 10 mm. Without `peaks`, all are of series A."""
    shares, centres, spreads = np.array(list(SERIES.values())).T
    group = rng.choice(4, n, p=[*shares, 1 - shares.sum()]) if peaks else np.zeros(n, dtype=int)
    known = np.minimum(group, 2)
    return pd.DataFrame(
        {
            "nozzle": [f"D-{number:04d}" for number in range(1, n + 1)],
            "series": np.where(group < 3, np.array(list(SERIES))[known], rng.choice(OTHERS[0], n)),
            "d_m": 10 ** rng.uniform(-4, -2, n),
            "beta": np.where(group < 3, rng.normal(centres[known], spreads[known]), rng.uniform(*OTHERS[1], n)),
        }
    )


def yearly_runs(rng: np.random.Generator, nozzles: pd.DataFrame, n_years: int, last_year: int) -> pd.DataFrame:
    """Return a run a year for each nozzle, at about the same season. Plant faults in `area` (a factor) and `beta`."""
    runs = nozzles.loc[nozzles.index.repeat(n_years)].reset_index(drop=True)
    year = np.tile(np.arange(n_years), len(nozzles))
    day = np.repeat(rng.integers(20, 340, len(nozzles)), n_years) + rng.integers(-15, 16, len(runs))
    january = (last_year - 1970 - n_years + 1 + year).astype("datetime64[Y]").astype("datetime64[D]")
    return runs.assign(year=year, date=january + day, gas="air", area=1.0)


def measure(
    rng: np.random.Generator,
    runs: pd.DataFrame,
    pressures_mbar: tuple[float, ...] = WIDE_MBAR,
    repeatability_pct: float = 0.01,
    reproducibility_pct: float = 0.02,
) -> pd.DataFrame:
    """Return the runs' points in air, as a clean file holds them. Nothing of the truth is among the columns."""
    run = np.repeat(np.arange(len(runs)), len(pressures_mbar))
    p0 = (100 * np.tile(pressures_mbar, len(runs)) * (1 + rng.normal(0, 0.002, len(run)))).round(2)
    t0 = (rng.normal(293.15, 0.7, len(runs))[run] + rng.normal(0, 0.03, len(run))).round(4)
    d_m, area, beta = (runs[name].to_numpy()[run] for name in ("d_m", "area", "beta"))
    qm = true_flow(d_m, area, beta, p0, t0)
    qm *= 1 + (rng.normal(0, reproducibility_pct, len(runs))[run] + rng.normal(0, repeatability_pct, len(run))) / 100
    identity = [name for name in ("nozzle", "date", "gas", "facility", "run") if name in runs]
    return runs[identity].iloc[run].reset_index(drop=True).assign(**{"qm [kg/s]": qm, "p0 [Pa]": p0, "T0 [K]": t0})


def true_flow(d_m: Floats, area: Floats, beta: Floats, p0_pa: Floats, t0_k: Floats) -> Floats:
    a_d = A_INFINITE * d_m**2 * area
    return mass_flow_on_line(gas_properties("air", p0_pa, t0_k), a_d, beta * a_d**1.25)

"""Which pressures and repeats would decide a nozzle's band verdict."""

import numpy as np
import pandas as pd

from ..physics.critical_flow import gas_properties
from ..physics.discharge import mass_flow_on_line
from .fit import fit_runs

PRESSURE_SETS_MBAR = ((1000, 900, 800), (1000, 750, 500), (1000, 600, 250), (2000, 1000, 500), (5000, 2000, 500))
MAX_REPEATS = 10


def one_pass_uncertainty(d_m: float, beta: float, repeatability_pct: float, pressures_mbar: list[float]) -> float:
    """Return u(β) of a run in air at 20 °C with one point at each pressure, by fitting that run's ideal points."""
    p0 = 100 * np.array(pressures_mbar, dtype=float)
    a_d = d_m**2
    qm = mass_flow_on_line(gas_properties("air", p0, 293.15), a_d, beta * a_d**1.25)
    points = pd.DataFrame({"run": 0, "point_no": 1, "qm_kg_s": qm, "p0_pa": p0, "t0_k": 293.15})
    run = {"gas": "air", "u_qm_pct": repeatability_pct, "u_p0_pct": 0, "u_t0_k": 0, "max_back_pressure_ratio": 1}
    fit = fit_runs(pd.DataFrame([run]), points).iloc[0]
    return float(fit["u_gradient"]) if fit["n_points"] == len(p0) and not fit["turbulent"] else np.nan


def plan_run(
    d_m: float,
    beta: float,
    u_now: float,
    u_needed: float,
    repeatability_pct: float,
    beta_factor: float,
    pressure_sets: list[list[float]],
) -> pd.DataFrame:
    """Return, for each set of pressures, the repeats at which the old runs and the new one together reach `u_needed`.

    `u_now` is infinite where the old runs will not count. What λ adds to β's scatter does not shrink with repeats.
    `repeats` is NaN where even `MAX_REPEATS` will not do, and `u_beta` is then what that many would give.
    """
    repeats = np.arange(1, MAX_REPEATS + 1)
    rows = []
    for pressures in pressure_sets:
        one_pass = one_pass_uncertainty(d_m, float(np.clip(beta, 2, 8)), repeatability_pct, pressures)
        of_run = one_pass**2 * (1 / repeats + (beta_factor**2 - 1) / 2)
        together = (1 / of_run + u_now**-2) ** -0.5
        enough = together < u_needed
        best = int(enough.argmax()) if enough.any() else -1
        if not np.isnan(one_pass):
            rows.append((pressures, repeats[best] if enough.any() else np.nan, together[best]))
    return pd.DataFrame(rows, columns=["pressures_mbar", "repeats", "u_beta"])

"""The GUM fit of y = a_d − b_d x, for many runs at once (Mickan et al. 2004, eq. 5 and footnote 3).

`runs` has a row per run: `gas`, and the settings for what its points leave out (`u_qm_pct`, `u_p0_pct`, `u_t0_k`,
`max_back_pressure_ratio`). `points` has the columns of the table `points`, `run` (a position in `runs`), and
perhaps `excluded`. A run's result does not depend on which other runs are fitted with it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..physics.arrays import Bools, Floats
from ..physics.critical_flow import (
    A_INFINITE,
    SINGLE_PRESSURE_SPREAD,
    TURBULENT_RE,
    effective_area,
    gas_properties,
    reynolds_length,
)
from ..physics.gases import RELAXING_GASES, ideal_kappa
from ..physics.geometry import geropp_g
from .groups import Groups, pick, ratio

TYPICAL_BETA = 4.05
_POINTS_PER_BATCH = 60_000  # few enough for the arrays to stay in the processor's cache
_REWEIGHTINGS = 3  # each shrinks the weights' error by a factor of a thousand or more


@dataclass(frozen=True)
class Coordinates:
    """A row per point. Without a size, y and Re d are those of d = 1 m."""

    y: Floats
    re_d: Floats
    has_size: Bools
    u_qm: Floats
    """Relative. It moves both y and Re d."""
    y_by_p0: Floats
    """The relative change of y that u(p0) makes; and so on."""
    y_by_t0: Floats
    re_by_t0: Floats

    def variance(self, b_x: Floats, power: Floats | float) -> Floats:
        """Propagate each point's random uncertainties to z = y − a_d + b_d x, where x = (Re d)^−power."""
        by_x = np.minimum(power * b_x, 0.5 * self.y)  # the limit only ever acts on nonsense
        by_t0 = self.y * self.y_by_t0 - by_x * self.re_by_t0
        return ((self.y - by_x) * self.u_qm) ** 2 + (self.y * self.y_by_p0) ** 2 + by_t0**2


def flow_power(turbulent: Bools) -> Floats:
    """x = (Re d)^−power, and β = b_d / a_d^(1 + power/2)."""
    return np.where(turbulent, 0.2, 0.5)


def coordinates(runs: pd.DataFrame, points: pd.DataFrame) -> Coordinates:
    run = points["run"].to_numpy()

    def stated_or_set(name: str) -> Floats:
        setting = np.nan_to_num(runs[name].to_numpy(float))[run]
        return np.where(np.isnan(stated := _column(points, name)), setting, stated) if name in points else setting

    qm, p0, t0, d = (_column(points, name) for name in ("qm_kg_s", "p0_pa", "t0_k", "d_m"))
    raw = ~np.isnan(qm)
    u_p0, u_t0 = stated_or_set("u_p0_pct") / 100, stated_or_set("u_t0_k")
    size = np.where(np.isnan(d), 1, d)
    y, re_d = _column(points, "cd") * size**2, _column(points, "re") * size
    y_by_p0, y_by_t0, re_by_t0 = -u_p0, u_t0 / (2 * 293.15), np.zeros(len(run))
    gas_of_run, gases = pd.factorize(runs["gas"])
    for number, gas in enumerate(gases):
        rows = np.flatnonzero(raw & (gas_of_run == number)[run])
        if not len(rows):
            continue
        xw = np.nan_to_num(_column(points, "xw")[rows]) if "xw" in points else 0.0
        here = gas_properties(gas, p0[rows], t0[rows], xw)
        y[rows], re_d[rows] = effective_area(qm[rows], here), reynolds_length(qm[rows], here)
        # Real-gas sensitivities, by a small step towards the safe side of any phase boundary.
        if u_p0[rows].any():
            lower = gas_properties(gas, p0[rows] * (1 - 1e-3), t0[rows], xw)
            y_by_p0[rows] = u_p0[rows] * np.log(lower.mass_flux_kg_m2_s / here.mass_flux_kg_m2_s) / -np.log(1 - 1e-3)
        if u_t0[rows].any():
            warmer = gas_properties(gas, p0[rows], t0[rows] + 0.1, xw)
            y_by_t0[rows] = u_t0[rows] * np.log(here.mass_flux_kg_m2_s / warmer.mass_flux_kg_m2_s) / 0.1
            re_by_t0[rows] = u_t0[rows] * np.log(here.viscosity_pa_s / warmer.viscosity_pa_s) / 0.1
    return Coordinates(y, re_d, raw | ~np.isnan(d), stated_or_set("u_qm_pct") / 100, y_by_p0, y_by_t0, re_by_t0)


def fit_runs(runs: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Return a row per run, with the columns of the table `fits`."""
    at = coordinates(runs, points)
    by_run = Groups(points["run"].to_numpy(), len(runs))
    run = by_run.of_row
    choice = choose_points(runs, points, at)
    used, power = choice.used, flow_power(choice.turbulent)
    n = by_run.sum(used)
    x = flow_scale(at.re_d, choice.turbulent[run])

    # Through the weighted centre of the points, where height and slope are not correlated.
    slope = np.zeros(len(runs))
    power_of_point = power[run]
    for _ in range(_REWEIGHTINGS):
        weight = used / at.variance(slope[run] * x, power_of_point)
        total = by_run.sum(weight)
        x_mean, y_mean = ratio(by_run.sum(weight * x), total), ratio(by_run.sum(weight * at.y), total)
        dx, dy = x - x_mean[run], at.y - y_mean[run]
        weighted_dx = weight * dx
        sxx = np.where(choice.spans_a_range, by_run.sum(weighted_dx * dx), np.nan)
        slope = np.nan_to_num(-by_run.sum(weighted_dx * dy) / sxx)
    # Within a single pressure the typical slope stands in, or a 2 % spread of flows would count as scatter.
    typical = np.where(choice.turbulent, 0, TYPICAL_BETA * intercept(y_mean, x_mean, TYPICAL_BETA, 0.5) ** 1.25)
    squares = weight * (dy + np.where(choice.spans_a_range, slope, typical)[run] * dx) ** 2
    chi2 = by_run.sum(np.nan_to_num(squares))

    a_d = y_mean + slope * x_mean
    has_line = choice.spans_a_range & (a_d > 0)
    slope, u_slope, a_d = (np.where(has_line, values, np.nan) for values in (slope, sxx**-0.5, a_d))
    u_y_mean = ratio(1.0, np.sqrt(total))
    gradient, by_y, by_slope = gradient_of_line(x_mean, y_mean, slope, power)
    birge = np.sqrt(np.fmax(ratio(chi2, n - 2), 1))
    has_size = by_run.sum(at.has_size) > 0
    d_eff = np.sqrt(a_d / A_INFINITE)
    re = np.where(np.isnan(_column(points, "re")), at.re_d / d_eff[run], np.nan)
    re = np.where(used, np.where(np.isnan(re), choice.rough_re, re), np.nan)

    leverage = weight * (ratio(1.0, total)[run] + np.nan_to_num(dx**2 / sxx[run]))
    studentised = np.where(used, ratio(squares, 1 - leverage - 1e-9), np.nan)
    worst = by_run.first(studentised == by_run.max(studentised)[run])
    dof = n - 1 - choice.spans_a_range
    return pd.DataFrame(
        {
            "turbulent": choice.turbulent,
            "has_size": has_size,
            "n_points": n.astype(np.int64),
            "x_mean": x_mean,
            "y_mean": y_mean,
            "u_y_mean": u_y_mean,
            "slope": slope,
            "u_slope": u_slope,
            "gradient": gradient,
            "u_gradient": birge * np.hypot(by_y * u_y_mean, by_slope * u_slope),
            "beta_air": np.where(choice.turbulent, np.nan, gradient * _to_air(runs["gas"])),
            "chi2": np.where(n > 0, np.where(dof > 0, chi2, 0), np.nan),
            "re_min": by_run.min(re),
            "re_max": by_run.max(re),
            "d_eff_mm": np.where(has_size, 1000 * d_eff, np.nan),
            "common_pct": by_run.max(_column(points, "expanded_pct")) / 2 if "expanded_pct" in points else np.nan,
            "worst_point": np.where(dof >= 2, pick(points["point_no"].to_numpy(), worst), np.nan),
            "note": _notes(choice, by_run, has_line),
        },
        index=runs.index,
    )


def in_batches(runs: pd.DataFrame, points: pd.DataFrame) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """Cut the work into whole runs. The points must be sorted by run."""
    run = points["run"].to_numpy()
    firsts = np.append(np.unique(run[::_POINTS_PER_BATCH]), len(runs))
    rows = np.searchsorted(run, firsts)
    return [(runs.iloc[a:b], points.iloc[i:j]) for (a, b), (i, j) in zip(pairwise(firsts), pairwise(rows), strict=True)]


def fit_batch(batch: tuple[pd.DataFrame, pd.DataFrame]) -> pd.DataFrame:
    """Return the runs with their fits. A setting that a run had no use for is emptied."""
    runs, points = batch
    points = points.assign(run=points["run"] - points["run"].iloc[0])
    by_run = Groups(points["run"].to_numpy(), len(runs))
    used = {name: by_run.sum(np.isnan(_column(points, name))) > 0 for name in ("u_qm_pct", "u_p0_pct", "u_t0_k")}
    used["max_back_pressure_ratio"] = by_run.sum(~np.isnan(_column(points, "p2_pa"))) > 0
    settings = {name: np.where(needed, runs[name], np.nan) for name, needed in used.items()}
    return pd.concat([runs.assign(**settings), fit_runs(runs, points)], axis=1)


def plotted_points(runs: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Return each point's x, y, Re, cD and residual, for runs that carry their fit."""
    at = coordinates(runs, points)
    choice = choose_points(runs, points, at)
    run = points["run"].to_numpy()
    x = flow_scale(at.re_d, choice.turbulent[run])
    x_mean, y_mean, slope = (runs[name].to_numpy(float)[run] for name in ("x_mean", "y_mean", "slope"))
    line = y_mean - np.nan_to_num(slope) * (x - x_mean)
    d_eff = np.sqrt(np.where(y_mean + slope * x_mean > 0, y_mean + slope * x_mean, np.nan) / A_INFINITE)
    variance = at.variance(np.nan_to_num(slope) * x, flow_power(choice.turbulent)[run])
    return points[["run_id", "point_no", "source_row"]].assign(
        used=choice.used,
        has_size=at.has_size,
        turbulent=choice.turbulent[run],
        x=x,
        y=at.y,
        line=line,
        u_pct=100 * np.sqrt(variance) / at.y,
        re=at.re_d / d_eff,
        cd=at.y / d_eff**2,
    )


def flow_scale(re_d: Floats, turbulent: Bools) -> Floats:
    x = 1 / np.sqrt(re_d)
    x[turbulent] = re_d[turbulent] ** -0.2
    return x


def gradient_of_line(x_mean: Floats, y_mean: Floats, slope: Floats, power: Floats) -> tuple[Floats, Floats, Floats]:
    """Return β = b_d / a_d^1.25 (turbulent: 1.1), and its derivatives by y_mean and by the slope."""
    a_d, exponent = y_mean + slope * x_mean, 1 + power / 2
    scale = a_d**-exponent
    by_y = -exponent * slope * scale / a_d
    return slope * scale, by_y, scale + by_y * x_mean


def intercept(y: Floats, x: Floats, gradient: Floats | float, power: Floats | float) -> Floats:
    """Return the a_d of the line with a given β through one point."""
    a_d = y
    for _ in range(5):
        a_d = y / np.maximum(1 - gradient * a_d ** (power / 2) * x, 0.3)
    return a_d


@dataclass(frozen=True)
class Choice:
    """Which points are fitted, and how."""

    used: Bools
    excluded: Bools
    unchoked: Bools
    rough_re: Floats
    turbulent: Bools  # per run
    spans_a_range: Bools  # per run


def choose_points(runs: pd.DataFrame, points: pd.DataFrame, at: Coordinates) -> Choice:
    """A run is laminar unless its laminar points are none, or give no β where its turbulent ones do."""
    by_run = Groups(points["run"].to_numpy(), len(runs))
    run = by_run.of_row
    excluded = points["excluded"].to_numpy(bool) if "excluded" in points else np.zeros(len(run), dtype=bool)
    limit = runs["max_back_pressure_ratio"].to_numpy(float)[run]
    unchoked = ~excluded & (_column(points, "p2_pa") > limit * _column(points, "p0_pa"))
    rough_re = at.re_d / np.sqrt(at.y)
    rough_re *= np.sqrt(np.maximum(A_INFINITE - TYPICAL_BETA / np.sqrt(rough_re), 0.3))
    rough_re = np.where(np.isnan(stated := _column(points, "re")), rough_re, stated)
    sound = ~excluded & ~unchoked
    laminar, turbulent = sound & (rough_re <= TURBULENT_RE), sound & (rough_re > TURBULENT_RE)

    def spans(rows: Bools) -> Bools:
        if not rows.any():
            return np.zeros(len(runs), dtype=bool)
        flow = np.where(rows, at.re_d, np.nan)
        return by_run.max(flow) > (1 + SINGLE_PRESSURE_SPREAD) * by_run.min(flow)

    laminar_range, turbulent_range = spans(laminar), spans(turbulent)
    is_turbulent = ~laminar_range & (turbulent_range | ((by_run.sum(laminar) == 0) & (by_run.sum(turbulent) > 0)))
    used = np.where(is_turbulent[run], turbulent, laminar)
    return Choice(used, excluded, unchoked, rough_re, is_turbulent, laminar_range | turbulent_range)


def _column(points: pd.DataFrame, name: str) -> Floats:
    return points[name].to_numpy(float) if name in points else np.full(len(points), np.nan)


def _to_air(gas: "pd.Series[str]") -> Floats:
    """Return G(1.4) / G(κ), with Geropp's G."""
    which, gases = pd.factorize(gas)
    factors = [
        1.0 if name == "air" else np.nan if name in RELAXING_GASES else geropp_g(1.4) / geropp_g(ideal_kappa(name))
        for name in gases
    ]
    return np.array(factors, dtype=float)[which]


def _notes(choice: Choice, by_run: Groups, has_line: Bools) -> NDArray[np.object_]:
    other_regime = by_run.sum(~choice.used & ~choice.excluded & ~choice.unchoked)
    any_used = by_run.sum(choice.used) > 0
    parts: dict[str, Floats | Bools] = {
        "{} set aside. ": by_run.sum(choice.excluded),
        "{} left out for a back pressure too high to be surely choked. ": by_run.sum(choice.unchoked),
        "{} above Re 1e6 left out as turbulent. ": other_regime * ~choice.turbulent,
        "{} below Re 1e6 left out as laminar. ": other_regime * choice.turbulent,
        "Turbulent (above Re 1e6): it has no laminar β. ": choice.turbulent,
        "A single pressure gives an area but no β. ": any_used & ~choice.spans_a_range,
        "The line has no positive intercept, so no β. ": choice.spans_a_range & ~has_line,
        "No point is left to fit. ": ~any_used,
    }
    notes = np.full(by_run.n, "", dtype=object)
    for sentence, counts in parts.items():
        for count in np.unique(counts[counts > 0]):
            notes[counts == count] += sentence.format("1 point" if count == 1 else f"{count:.0f} points")
    which, distinct = pd.factorize(notes)
    return np.array([note.strip() or None for note in distinct], dtype=object)[which]

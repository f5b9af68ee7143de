"""The step and trend tests of each track, on area and β together.

Runs are summed in information form (inverse covariance), in which a run that lacks area or β needs no special case.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..physics.arrays import Bools, Floats, Ints
from .groups import Groups, pick, ratio
from .observations import Observations
from .scatter import chi2_limit

MIN_RUNS_FOR_TREND = 4
_DAYS_PER_YEAR = 365.25
_CONTRADICTS = 6.0  # the χ² at which a run speaks against the state that its nozzle had moved to: 5 % by chance


@dataclass(frozen=True)
class Histories:
    runs: pd.DataFrame
    """A row per run: `agrees`, `step_ratio`, and its change against the baseline before it."""
    tracks: pd.DataFrame
    """A row per track: `history`, its slopes per year, and its `first`, `last` and `last_agreed` rows."""


def judge_histories(
    runs: pd.DataFrame, seen: Observations, common: Floats, scale_dof: Floats, rate: float
) -> Histories:
    tracks = Groups(runs["track"].to_numpy())
    track, row = tracks.of_row, np.arange(len(runs))
    first, last = tracks.first(), tracks.last()
    information = seen.information()
    # A baseline starts from knowing next to nothing: the area within 100 %, and β from its prior.
    weight = np.maximum(seen.prior_weight[first], 1e-6)
    outset = np.array([np.ones(tracks.n), np.zeros(tracks.n), weight, np.zeros(tracks.n), weight * seen.prior[first]])
    standards = _FlowStandards(tracks, runs["facility_id"].to_numpy(), common)
    steps = _test_steps(tracks, seen, information, outset, standards, scale_dof, rate)

    agrees = steps["agrees"].to_numpy()
    last_agreed = tracks.last(agrees)
    left = row > last_agreed[track]
    counted = information * (agrees | left)  # a run that strayed and came back is no part of a trend
    years = (runs["day"].to_numpy() - runs["day"].to_numpy()[first][track]) / _DAYS_PER_YEAR
    trend = _test_trends(tracks, seen, agrees | left, counted, outset, years, standards)
    enough = tracks.sum(agrees | left) >= MIN_RUNS_FOR_TREND
    is_trend = enough & (trend["chi2"] > chi2_limit(trend["dof"].to_numpy(), scale_dof[last], rate)).to_numpy()
    is_step = last_agreed < last

    def explained(rows: Bools) -> Floats:
        total = np.array([tracks.sum(part * rows) for part in counted]) + outset
        area, gradient, *_ = _mean(total)
        return np.asarray(area * total[3] + gradient * total[4])

    by_mean, by_trend = explained(left | ~left), trend["explained"].to_numpy()
    step_fits_better = explained(left) + explained(~left) - by_mean >= by_trend
    # A line that misses its runs by far would only hide how much the latest has moved.
    misfit = tracks.sum(counted[3] * seen.area + counted[4] * seen.gradient) - by_mean - by_trend
    dof = tracks.sum((seen.has_area + 1.0 * seen.has_gradient) * (agrees | left)) - 2 * trend["dof"].to_numpy()
    step_fits_better |= misfit > chi2_limit(dof, scale_dof[last], rate)
    history = np.select(
        [is_step & (step_fits_better | ~is_trend), is_trend, tracks.sum(steps["step_ratio"].notna().to_numpy()) > 0],
        ["step", "trend", "stable"],
        "none",
    )
    table = trend.assign(first=first, last=last, last_agreed=last_agreed, years=pick(years, last))
    return Histories(steps, table.assign(history=pd.Series(history, dtype=object)))


class _FlowStandards:
    """A flow standard's error cancels among its facility's runs, and counts between facilities."""

    def __init__(self, tracks: Groups, facility: Ints, common: Floats) -> None:
        span = facility.max(initial=0) + 1
        keys, pair = np.unique(tracks.of_row * span + facility, return_inverse=True)
        self.track = tracks.of_row
        self.slot = pair - np.searchsorted(keys, self.track * span)  # the track's first, second, … facility
        self.u = np.zeros((tracks.n, self.slot.max(initial=0) + 1))
        np.maximum.at(self.u, (self.track, self.slot), common)

    def variance(self, coefficients: Floats, tracks: Ints | slice) -> Floats:
        """Return the variance of a sum of areas, given its coefficients added up by facility."""
        return np.asarray(((coefficients * self.u[tracks]) ** 2).sum(axis=1))


def _mean(total: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the mean area and gradient, and their covariance (aa, ag, gg), from summed information."""
    aa, ag, gg, a, g = total
    determinant = aa * gg - ag**2
    p_aa, p_ag, p_gg = gg / determinant, -ag / determinant, aa / determinant
    return p_aa * a + p_ag * g, p_ag * a + p_gg * g, p_aa, p_ag, p_gg


def _test_steps(
    tracks: Groups,
    seen: Observations,
    information: Floats,
    outset: Floats,
    standards: _FlowStandards,
    scale_dof: Floats,
    rate: float,
) -> pd.DataFrame:
    """Compare each run with the mean of the baseline so far. One that agrees joins it; one that does not stays out.

    A run that sees the change less sharply than the one that showed it ends a step only if it also speaks against
    the changed state. The loop takes the first run of every track, then the second, and so on.
    """
    n_rows = len(tracks.of_row)
    first, length = tracks.first(), np.bincount(tracks.of_row, minlength=tracks.n)
    limits = np.array([chi2_limit(np.full(n_rows, dof), scale_dof, rate) for dof in (1, 2)])
    by_facility = np.zeros((5, *standards.u.shape))
    is_out, (out_a, out_g, out_chi2) = np.zeros(tracks.n, dtype=bool), np.zeros((3, tracks.n))
    knows_area, knows_gradient = np.zeros((2, tracks.n), dtype=bool)
    result, agrees = np.full((6, n_rows), np.nan), np.zeros(n_rows, dtype=bool)
    now = np.arange(tracks.n)
    for rank in range(length.max(initial=0)):
        now = now[length[now] > rank]
        row = first[now] + rank
        total, shares = _baseline_for(by_facility[:, now], standards.slot[row])
        area, gradient, p_aa, p_ag, p_gg = _mean(total + outset[:, now])
        on_area = seen.has_area[row] & knows_area[now]
        on_gradient = seen.has_gradient[row] & knows_gradient[now]
        lever = seen.lever[row]

        d_a = on_area * (seen.area[row] - area - lever * gradient)
        d_g = on_gradient * (seen.gradient[row] - gradient)
        s_aa = p_aa + 2 * lever * p_ag + lever**2 * p_gg + seen.var_area[row] + standards.variance(shares, now)
        s_gg = p_gg + seen.var_gradient[row]
        s_ag = (on_area & on_gradient) * (p_ag + seen.covariance[row])
        chi2 = _chi2(d_a, d_g, s_aa, s_ag, s_gg)
        e_a, e_g = on_area * (out_a[now] + lever * out_g[now]), on_gradient * out_g[now]  # were it still changed
        less_sharp = _chi2(e_a, e_g, s_aa, s_ag, s_gg) < 0.7 * out_chi2[now]
        contradicts = _chi2(d_a - e_a, d_g - e_g, s_aa, s_ag, s_gg) > np.maximum(chi2, _CONTRADICTS)
        undecided = is_out[now] & less_sharp & ~contradicts
        limit = limits[(on_area & on_gradient).astype(int), row]
        step_ratio = chi2 / limit
        result[:, row] = np.where(
            [on_area | on_gradient, on_area | on_gradient, on_area, on_area, on_gradient, on_gradient],
            [step_ratio, limit, 100 * d_a, 100 * np.sqrt(s_aa), d_g, np.sqrt(s_gg)],
            np.nan,
        )

        fails = step_ratio > 1
        out_g[now] = np.where(fails & on_gradient, d_g, out_g[now] * is_out[now])
        out_a[now] = np.where(fails & on_area, d_a - lever * out_g[now], out_a[now] * is_out[now])
        out_chi2[now[fails]] = chi2[fails]
        is_out[now] = fails | undecided
        joined, row = now[~is_out[now]], row[~is_out[now]]
        agrees[row] = True
        by_facility[:, joined, standards.slot[row]] += information[:, row]
        knows_area[joined] |= seen.has_area[row]
        knows_gradient[joined] |= seen.has_gradient[row]
    names = ["step_ratio", "step_limit", "area_change_pct", "u_area_change_pct", "gradient_change", "u_gradient_change"]
    return pd.DataFrame(result.T, columns=names).assign(agrees=agrees)


def _baseline_for(by_facility: Floats, slot: Ints) -> tuple[Floats, Floats]:
    """Return the baseline's summed information, and how much each facility's standard counts in the comparison.

    Where the run's own facility has measured the area before, the others only lend their β, and no standard counts.
    """
    own = np.arange(by_facility.shape[2]) == slot[:, None]
    aa, ag, gg, a, g = by_facility
    lent = ~own & (aa > 0) & (aa * own).any(axis=1, keepdims=True)
    per_area = np.where(lent, ag / np.where(lent, aa, 1), 0)
    parts = np.array([aa * ~lent, ag * ~lent, gg - per_area * ag, a * ~lent, g - per_area * a])
    return parts.sum(axis=2), own - parts[0] / np.maximum(parts[0].sum(axis=1, keepdims=True), 1e-30)


def _chi2(a: Floats, g: Floats, var_a: Floats, covariance: Floats, var_g: Floats) -> Floats:
    return (a**2 * var_g - 2 * a * g * covariance + g**2 * var_a) / (var_a * var_g - covariance**2)


def _test_trends(
    tracks: Groups,
    seen: Observations,
    used: Bools,
    information: Floats,
    outset: Floats,
    years: Floats,
    standards: _FlowStandards,
) -> pd.DataFrame:
    """Fit a straight line in time to area and β, by generalised least squares, and test its two slopes."""
    track = tracks.of_row
    s0, s1, s2 = (np.array([tracks.sum(part * factor) for part in information]) for factor in (1, years, years**2))
    area, gradient, p_aa, p_ag, p_gg = _mean(s0 + outset)
    # The slopes' normal equations, M slopes = g, once the two means are eliminated.
    aa, ag, gg = s1[:3]
    m_aa = s2[0] - (aa * aa * p_aa + 2 * aa * ag * p_ag + ag * ag * p_gg)
    m_ag = s2[1] - (aa * ag * p_aa + (aa * gg + ag * ag) * p_ag + ag * gg * p_gg)
    m_gg = s2[2] - (ag * ag * p_aa + 2 * ag * gg * p_ag + gg * gg * p_gg)
    g_a, g_g = s1[3] - aa * area - ag * gradient, s1[4] - ag * area - gg * gradient

    def spans_time(has: Bools) -> Bools:
        when = np.where(has & used, years, np.nan)
        return tracks.max(when) > tracks.min(when)

    on_area, on_gradient = spans_time(seen.has_area) & (m_aa > 0), spans_time(seen.has_gradient) & (m_gg > 0)
    normal = [np.where(on_area, m_aa, 1), m_ag * (on_area & on_gradient), np.where(on_gradient, m_gg, 1)]
    slope_a, slope_g, v_aa, v_ag, v_gg = _mean(np.array([*normal, g_a * on_area, g_g * on_gradient]))

    centred = information[0] * (years - np.nan_to_num(ratio(s1[0], s0[0]))[track])
    coefficients = np.zeros_like(standards.u)
    np.add.at(coefficients, (track, standards.slot), centred * np.nan_to_num(ratio(1.0, m_aa * on_area))[track])
    v_aa = v_aa + standards.variance(coefficients, slice(None))
    return pd.DataFrame(
        {
            "chi2": _chi2(slope_a, slope_g, v_aa, v_ag, v_gg),
            "dof": on_area.astype(int) + on_gradient,
            "explained": slope_a * g_a + slope_g * g_g,
            "area_trend_pct": np.where(on_area, 100 * slope_a, np.nan),
            "u_area_trend_pct": np.where(on_area, 100 * np.sqrt(v_aa), np.nan),
            "gradient_trend": np.where(on_gradient, slope_g, np.nan),
            "u_gradient_trend": np.where(on_gradient, np.sqrt(v_gg), np.nan),
        }
    )

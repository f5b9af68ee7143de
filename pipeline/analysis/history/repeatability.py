"""The term e: how far a point scatters within its run. A few points tell that poorly, so it is pooled (eq. 2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...physics.arrays import Bools, Floats, Ints
from ..fit import flow_power
from ..groups import Groups
from .sizes import SMOOTHNESS, size_shares

MIN_RUNS = 10
POOR_FIT_RATE = 0.001
_WILD = 5.0**2  # a point is set aside if χ² falls by this much without it,
_CLEAR_LEAD = 6.0  # and by this much more than without any other


@dataclass(frozen=True)
class Repeatability:
    """A row per line, but for the last two fields, which have one per facility."""

    fits: pd.DataFrame
    """The fitted lines, each without its wild point if it has one."""
    point_set_aside: Bools
    poor_fit: Bools
    scale: Floats
    """What the stated variances of `fits` are multiplied by."""
    scale_with_all_points: Floats
    relative: Floats
    """The facility's repeatability at this nozzle's size."""
    measured: Floats
    """What the points show, even if that is less than stated."""
    source: list[str]


def learn_repeatability(fits: pd.DataFrame, facility: Groups, d_m: Floats, setting: Floats) -> Repeatability:
    """`setting` is each facility's repeatability where the settings give one, and else NaN."""
    n, chi2 = fits["n_points"].to_numpy(), np.nan_to_num(fits["chi2"].to_numpy(float))
    dof = np.maximum(n - 1 - fits["slope"].notna().to_numpy(), 0)
    stated = (fits["u_y_mean"] / fits["y_mean"]).to_numpy() * np.sqrt(np.maximum(n, 1))
    without, chi2_without = _without_worst_point(fits)
    typical = np.where(dof > 0, chi2 / _chi2_passed_at(dof, 0.5), np.nan)
    enough = facility.sum(dof > 0) >= MIN_RUNS
    learned = _pooled(chi2, dof, facility, size_shares(d_m), np.fmax(facility.median(typical), 1))
    scale = np.where(enough[facility.of_row], np.maximum(learned, 1), 1)
    scale = np.where(np.isnan(setting)[facility.of_row], scale, (setting[facility.of_row] / stated) ** 2)
    scale[n == 0] = 1  # a record of coefficients has no points, and states its own uncertainty

    noise = np.maximum(scale, chi2_without / np.maximum(dof - 1, 1))
    wild = (chi2 - chi2_without > _WILD * noise) & (fits["worst_lead"].to_numpy(float) > _CLEAR_LEAD * noise)
    few = (~enough & np.isnan(setting))[facility.of_row]

    def judged(chi2: Floats, dof: Ints) -> tuple[Bools, Floats]:
        """A line that fits poorly keeps its own Birge ratio, as does any where there is nothing to pool."""
        poor = (dof > 0) & (chi2 > scale * _chi2_passed_at(dof, POOR_FIT_RATE))
        return poor, np.where(poor | few, np.maximum(chi2 / np.maximum(dof, 1), scale), scale)

    poor_fit, scale_with_all_points = judged(chi2, dof)
    typical = np.where(wild, chi2_without / _chi2_passed_at(dof - 1, 0.5), typical)
    return Repeatability(
        fits=fits.assign(**{name: np.where(wild, values, fits[name]) for name, values in without.items()}),
        point_set_aside=wild,
        poor_fit=poor_fit | wild,
        scale=judged(np.where(wild, chi2_without, chi2), dof - wild)[1],
        scale_with_all_points=scale_with_all_points,
        relative=stated * np.sqrt(scale),
        measured=facility.median(stated * np.sqrt(typical)),
        source=np.where(np.isnan(setting), np.where(enough, "learned", "stated"), "settings").tolist(),
    )


def _chi2_passed_at(dof: Ints, rate: float) -> Floats:
    from scipy.special import chdtri  # here and elsewhere: a night with nothing new should not wait for SciPy

    which, distinct = pd.factorize(np.maximum(dof, 1))
    return np.asarray(chdtri(distinct, rate)[which])


def _pooled(chi2: Floats, dof: Ints, facility: Groups, shares: Floats, start: Floats) -> Floats:
    """Return the factor on the stated variance that is most likely at each size. Poor fits hardly count."""
    limit = _chi2_passed_at(dof, POOR_FIT_RATE)
    ln_sigma = np.tile(np.log(start)[:, None] / 2, len(shares))
    for _ in range(6):
        scaled = chi2 * np.exp(-2 * (facility.each(ln_sigma.T) * shares).sum(axis=0))
        counts = (limit / np.maximum(scaled, limit)) ** 2
        score = facility.sum(shares * (counts * (scaled - dof))).T - ln_sigma @ SMOOTHNESS
        information = facility.sum_of_products(shares, shares * (2 * counts * dof)) + SMOOTHNESS + np.eye(len(shares))
        ln_sigma += np.linalg.solve(information, score[..., None])[..., 0].clip(-0.7, 0.7)
    return np.asarray(np.exp(2 * (facility.each(ln_sigma.T) * shares).sum(axis=0)))


def _without_worst_point(fits: pd.DataFrame) -> tuple[dict[str, Floats], Floats]:
    """Take one point out of the weighted sums again. Return the line's columns and its χ²; NaN for no worst point."""
    x, y, u_y, slope, u_slope, x_tangent, p0, worst_x, share, residual, chi2 = fits[
        ["x_mean", "y_mean", "u_y_mean", "slope", "u_slope", "x_tangent", "p0_mean_pa", "worst_x", "worst_share",
         "worst_residual", "chi2"]
    ].to_numpy(float).T  # fmt: skip
    weight, rest, sxx = share / u_y**2, (1 - share) / u_y**2, u_slope**-2
    dx, dy = np.where(np.isnan(slope), 0, worst_x - x), residual / np.sqrt(weight)
    x_shift, y_shift = -weight * dx / rest, -weight * dy / rest
    sxx_rest = sxx - weight * dx**2 - rest * x_shift**2
    sxxx_rest = 2 * sxx * (x_tangent - x) - weight * dx**3 - 3 * x_shift * sxx_rest - rest * x_shift**3
    columns = {
        "x_mean": x + x_shift,
        "y_mean": y - np.nan_to_num(slope) * x_shift + y_shift,
        "u_y_mean": rest**-0.5,
        "slope": slope + (weight * dx * dy + rest * x_shift * y_shift) / sxx_rest,
        "u_slope": sxx_rest**-0.5,
        "x_tangent": x + x_shift + sxxx_rest / (2 * sxx_rest),
        "p0_mean_pa": p0 * (1 + x_shift / x) ** (-1 / flow_power(fits["turbulent"].to_numpy())),
    }
    return columns, np.maximum(chi2 - residual**2 / (1 - share - np.nan_to_num(weight * dx**2 / sxx)), 0)

"""How much each facility scatters, learned from the fleet. A few points estimate their own scatter too poorly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...config.settings import Uncertainty
from ..physics.arrays import Bools, Floats, Ints
from .observations import Observations

MIN_RUNS = 10
MIN_PAIRS = 20
DEFAULT_TAU = 0.0002
POOR_FIT_RATE = 0.001
KNOWN = 1e6  # the degrees of freedom of a figure that was not estimated
# What a median, and a trimmed spread of overlapping differences, are worth in degrees of freedom.
_MEDIAN_EFFICIENCY, _PAIR_EFFICIENCY = 0.4, 0.6


def chi2_limit(dof: Floats | Ints, scale_dof: Floats, rate: float) -> Floats:
    """Return the χ² that is passed at a given rate, where the scale is itself an estimate: dof × F(dof, scale_dof)."""
    from scipy.special import fdtri  # here and elsewhere: a night with nothing new should not wait for SciPy

    which, pairs = pd.factorize(np.maximum(dof, 1) + 1j * np.round(scale_dof))
    return np.asarray((pairs.real * fdtri(pairs.real, pairs.imag, 1 - rate))[which])


@dataclass(frozen=True)
class Repeatability:
    """Of one facility."""

    relative: float
    source: str
    dof: float
    birge2: Floats
    """What each of its runs' stated covariance is scaled by."""
    poor_fit: Bools


def learn_repeatability(runs: pd.DataFrame, settings: Uncertainty) -> Repeatability:
    from scipy.special import chdtri

    n, chi2 = runs["n_points"].to_numpy(), runs["chi2"].to_numpy()
    dof = n - 1 - runs["slope"].notna().to_numpy()
    stated = (runs["u_y_mean"] / runs["y_mean"]).to_numpy() * np.sqrt(n)
    checked = dof > 0
    scale, source, scale_dof = np.ones(len(n)), "stated", KNOWN
    if settings.repeatability_pct is not None:
        scale, source = (settings.repeatability_pct / 100 / stated) ** 2, "settings"
    elif checked.sum() >= MIN_RUNS:
        distinct, which = np.unique(dof[checked], return_inverse=True)
        typical = float(np.median(chi2[checked] / chdtri(distinct, 0.5)[which]))
        scale, source = scale * max(typical, 1), "learned"
        scale_dof = max(_MEDIAN_EFFICIENCY * float(dof.sum()), MIN_RUNS) if typical > 1 else KNOWN
    poor_fit = checked & (chi2 > scale * chi2_limit(dof, np.full(len(n), scale_dof), POOR_FIT_RATE))
    own = np.maximum(chi2 / np.maximum(dof, 1), scale)
    birge2 = np.where(poor_fit | (source == "stated"), own, scale)
    return Repeatability(float(np.median(stated * np.sqrt(scale))), source, scale_dof, birge2, poor_fit)


@dataclass(frozen=True)
class Pairs:
    """The differences between successive runs of a track on one facility."""

    earlier: Ints
    later: Ints
    difference: Floats
    variance: Floats


def area_pairs(track: Ints, seen: Observations, rows: Ints) -> Pairs:
    earlier, later = _successive(track, rows[seen.has_area[rows]])
    unknown_beta = (seen.lever[later] - seen.lever[earlier]) ** 2 * seen.var_centre[later]
    variance = seen.var_area[earlier] + seen.var_area[later] + unknown_beta
    return Pairs(earlier, later, seen.area[later] - seen.area[earlier], variance)


def tilt_pairs(track: Ints, seen: Observations, rows: Ints) -> Pairs:
    """A change of β, as the relative change of flow that it makes: alike for nozzles of all sizes."""
    earlier, later = _successive(track, rows[seen.has_gradient[rows]])
    sensitivity = seen.sensitivity[later]
    variance = (seen.var_gradient[earlier] + seen.var_gradient[later]) * sensitivity**2
    return Pairs(earlier, later, (seen.gradient[later] - seen.gradient[earlier]) * sensitivity, variance)


def _successive(track: Ints, rows: Ints) -> tuple[Ints, Ints]:
    same = track[rows[1:]] == track[rows[:-1]]
    return rows[:-1][same], rows[1:][same]


@dataclass(frozen=True)
class Reproducibility:
    """Of one facility."""

    tau: float
    factor: float
    source: str
    n_pairs: int
    dof: float


def learn_reproducibility(areas: Pairs, tilts: Pairs, settings: Uncertainty, otherwise_dof: float) -> Reproducibility:
    """Return the τ and λ at which successive differences scatter as they should."""
    n_pairs = len(areas.difference)
    if settings.reproducibility_pct is not None:
        return Reproducibility(settings.reproducibility_pct / 100, 1.0, "settings", n_pairs, otherwise_dof)
    factor = 1.0
    if len(tilts.difference) >= MIN_PAIRS:
        factor = max(robust_spread(_centred(tilts) / np.sqrt(tilts.variance)), 1.0)
    if n_pairs < MIN_PAIRS:
        return Reproducibility(DEFAULT_TAU, factor, "default", n_pairs, otherwise_dof)
    difference, tau2 = _centred(areas), 0.0
    for _ in range(20):
        variance = areas.variance + 2 * tau2
        step = (robust_spread(difference / np.sqrt(variance)) ** 2 - 1) / np.mean(2 / variance)
        tau2 = max(tau2 + float(step), 0)
        if tau2 == 0 or abs(step) < 1e-3 * tau2:
            break
    return Reproducibility(tau2**0.5, factor, "learned", n_pairs, _PAIR_EFFICIENCY * n_pairs)


def robust_spread(values: Floats) -> float:
    """Return the standard deviation of the normal bulk of values about 0, unmoved by faulty nozzles.

    The median gives a start. The root mean square of what lies within three spreads then halves its error.
    """
    size = np.abs(values)
    spread = float(np.median(size)) / 0.67449
    for _ in range(3):
        spread = float(np.sqrt(np.mean(size[size <= 3 * spread] ** 2) / 0.97334))
    return spread


def _centred(pairs: Pairs) -> Floats:
    return pairs.difference - np.median(pairs.difference)

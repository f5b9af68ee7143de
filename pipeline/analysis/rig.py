"""Tells a facility that moved from nozzles that did."""

from dataclasses import dataclass

import numpy as np

from ...config.settings import History
from ..physics.arrays import Floats, Ints
from .scatter import Pairs

_MAX_SHIFTS = 30
_CLIP = 3.0


@dataclass(frozen=True)
class Shift:
    since: int
    size: float
    u: float
    n_nozzles: int
    accepted: bool


def find_shifts(pairs: Pairs, day: Ints, nozzle: Ints, event_days: Ints, dof: float, settings: History) -> list[Shift]:
    """Find the date at which the runs on either side differ most, take that movement off, and look again.

    A shift must be significant over all dates tried, and at least one standard deviation of a single
    nozzle's movement: a smaller one raises hardly any false alarm, and a large fleet would always show one.
    """
    from scipy.special import stdtrit

    before, after = day[pairs.earlier], day[pairs.later]
    difference, sigma = pairs.difference.copy(), np.sqrt(pairs.variance)
    candidates = np.unique(np.concatenate([after, event_days]))
    opens, closes = (np.searchsorted(candidates, days, side="right") for days in (before, after))

    def over_straddling_pairs(values: Floats) -> Floats:
        size = len(candidates) + 1
        return np.cumsum(np.bincount(opens, values, size) - np.bincount(closes, values, size))[:-1]

    count = over_straddling_pairs(np.ones(len(sigma)))
    untried = count >= settings.rig_min_nozzles
    if not untried.any():
        return []
    limit = stdtrit(dof, 1 - settings.false_alarm_rate / (4 * min(untried.sum(), 20)))
    shifts: list[Shift] = []
    for _ in range(_MAX_SHIFTS):
        total = np.abs(over_straddling_pairs(np.clip(difference / sigma, -_CLIP, _CLIP)))
        score = np.where(untried & (total > 0.7 * count), total / np.sqrt(np.maximum(count, 1)), 0)
        if not score.any():
            break
        # The day of an event is the likelier one, where the data cannot tell the two apart.
        best = int((score * np.where(np.isin(candidates, event_days), 1.03, 1)).argmax())
        untried[best] = False
        across = (before < candidates[best]) & (after >= candidates[best])
        size, typical = float(np.median(difference[across])), float(np.median(sigma[across]))
        n_nozzles = len(np.unique(nozzle[pairs.later[across]]))
        moved = across & (np.abs(difference - size) < np.abs(difference))
        u = 1.2533 * typical / n_nozzles**0.5
        enough = len(np.unique(nozzle[pairs.later[moved]])) >= settings.rig_min_nozzles
        if enough and abs(size) > max(limit * u, typical):
            difference[across] -= size
            accepted = bool((event_days >= candidates[best]).any())
            shifts.append(Shift(int(after[across].min()), size, u, n_nozzles, accepted))
    return _one_per_day(shifts)


def _one_per_day(shifts: list[Shift]) -> list[Shift]:
    merged: dict[int, Shift] = {}
    for shift in sorted(shifts, key=lambda shift: shift.since):
        first = merged.setdefault(shift.since, shift)
        if first is not shift:
            merged[shift.since] = Shift(first.since, first.size + shift.size, first.u, first.n_nozzles, first.accepted)
    return list(merged.values())


def offsets(shifts: list[Shift], day: Ints) -> tuple[Floats, Floats]:
    """Return the facility's movement by each day, and its variance."""
    since = np.array([shift.since for shift in shifts], dtype=np.int64)
    passed = np.searchsorted(since, day, side="right")
    size, variance = np.cumsum([0, *(s.size for s in shifts)]), np.cumsum([0, *(s.u**2 for s in shifts)])
    return size[passed].astype(float), variance[passed].astype(float)

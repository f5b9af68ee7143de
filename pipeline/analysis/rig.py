"""Tells a facility that moved from nozzles that did."""

from dataclasses import dataclass, replace

import numpy as np

from ...config.settings import History
from ..physics.arrays import Floats, Ints
from .scatter import Pairs

_MAX_SHIFTS = 30
_CLIP = 3.0
_LEAST_IN_A_PERIOD = 2.5  # standard deviations: a rig's ordinary good and bad days are no period


@dataclass(frozen=True)
class Shift:
    since: int
    size: float
    u: float
    n_nozzles: int
    earliest: int
    """`since`, or the day of an event between the last run before it and that."""
    shown_on: int
    """The day by which enough nozzles had shown it."""
    accepted: bool = False


class _Search:
    """The pairs of one facility. `difference` is what the shifts found so far leave unexplained."""

    def __init__(self, pairs: Pairs, day: Ints, nozzle: Ints, event_days: Ints, dof: float, settings: History) -> None:
        self.before, self.after, self.nozzle = day[pairs.earlier], day[pairs.later], nozzle[pairs.later]
        self.difference, self.sigma = pairs.difference.copy(), np.sqrt(pairs.variance)
        self.days = np.unique(np.concatenate([self.after, event_days]))
        self.opens, self.closes = (np.searchsorted(self.days, days, side="right") for days in (self.before, self.after))
        # The day of an event is the likelier one, where the data cannot tell the two apart.
        self.preference = np.where(np.isin(self.days, event_days), 1.03, 1)
        self.count = self._across(np.ones(len(self.sigma)))
        self.untried = self.count >= settings.rig_min_nozzles
        self.dof, self.settings = dof, settings

    def _by_day(self, values: Floats) -> tuple[Floats, Floats]:
        """Return, for each day, the sum over the pairs that began before it, and over those that ended before it."""
        began, ended = (np.cumsum(np.bincount(at, values, len(self.days) + 1))[:-1] for at in (self.opens, self.closes))
        return began.astype(float), ended.astype(float)

    def _across(self, values: Floats) -> Floats:
        began, ended = self._by_day(values)
        return began - ended

    def next_shifts(self) -> list[Shift] | None:
        """Take off the movement that explains most, and return it. None says that nothing is left to try."""
        total = self._across(np.clip(self.difference / self.sigma, -_CLIP, _CLIP))
        likely = self.untried & (np.abs(total) > 0.7 * self.count)
        score = np.where(likely, np.abs(total) / np.sqrt(np.maximum(self.count, 1)), 0)
        period_score, start, end = self._best_period(total)
        if period_score > score.max() and (shifts := self._period(self.days[start], self.days[end])):
            return shifts
        if not score.any():
            return None
        best = int((score * self.preference).argmax())
        self.untried[best] = False
        across = (self.before < self.days[best]) & (self.after >= self.days[best])
        return self._take_off(across.astype(float), self.days[best], 1, min(int((self.count > 0).sum()), 20))

    def _best_period(self, total: Floats) -> tuple[float, int, int]:
        """Return the score and the bounds of the stretch of days whose runs stand out from those before and after."""
        ends = np.add(*self._by_day(np.ones(len(self.sigma))))

        def score(start: Ints | int, end: Ints | int) -> Floats:
            return np.asarray(np.abs(total[start] - total[end]) / np.sqrt(np.maximum(ends[end] - ends[start], 1)))

        n = len(total)
        start, length = (grid.ravel() for grid in np.meshgrid(np.arange(n), 2 ** np.arange(n.bit_length())))
        best = int(score(start, np.minimum(start + length, n - 1)).argmax())
        first, last = int(start[best]), min(int(start[best] + length[best]), n - 1)
        for _ in range(3):
            last = first + int(score(first, np.arange(first, n)).argmax())
            first = int(score(np.arange(last + 1), last).argmax())
        return float(score(first, last)), first, last

    def _period(self, start: int, end: int) -> list[Shift]:
        """A period counts unless chance could have gathered its nozzles, or their next runs show that they did move."""
        from scipy.special import bdtrc

        inside_after, inside_before = ((days >= start) & (days < end) for days in (self.after, self.before))
        sign = inside_after.astype(float) - inside_before
        entering, leaving, later = sign > 0, sign < 0, self.after >= end
        if not entering.any() or later.sum() < self.settings.rig_min_nozzles:
            return []
        size = np.median(self.difference[entering])
        moved, came_back = (np.abs(self.difference - by) < np.abs(self.difference) for by in (size, -size))
        around = (sign == 0) & (self.after > start - 180) & (self.after < end + 180)
        chance = bdtrc(moved[entering].sum() - 1, entering.sum(), (moved[around].sum() + 0.5) / (around.sum() + 1))
        if chance * len(self.days) > self.settings.false_alarm_rate or came_back[leaving].sum() < leaving.sum() / 2:
            return []
        found = self._take_off(sign, start, _LEAST_IN_A_PERIOD, len(self.days))
        return [*found, *(replace(shift, since=int(end), earliest=int(end), size=-shift.size) for shift in found)]

    def _take_off(self, sign: Floats, earliest: int, least: float, n_tried: int) -> list[Shift]:
        """Test the median movement of the pairs whose sign is not 0."""
        from scipy.special import stdtrit

        used = sign != 0
        moved_by = (sign * self.difference)[used]
        size, typical = float(np.median(moved_by)), float(np.median(self.sigma[used]))
        n_nozzles = len(np.unique(self.nozzle[used]))
        u = 1.2533 * typical / n_nozzles**0.5
        moved = np.abs(moved_by - size) < np.abs(moved_by)
        limit = stdtrit(self.dof, 1 - self.settings.false_alarm_rate / (4 * n_tried))
        needed = self.settings.rig_min_nozzles
        if len(np.unique(self.nozzle[used][moved])) < needed or abs(size) <= max(limit * u, least * typical):
            return []
        self.difference -= sign * size
        shown_on = int(np.sort(self.after[used][moved])[needed - 1])
        return [Shift(int(self.after[sign > 0].min()), size, u, n_nozzles, int(earliest), shown_on)]


def find_shifts(pairs: Pairs, day: Ints, nozzle: Ints, event_days: Ints, dof: float, settings: History) -> list[Shift]:
    """Find the date, or the period, at which the runs differ most, take that movement off, and look again.

    A shift must be significant over all dates tried, and at least one standard deviation of a single
    nozzle's movement: a smaller one raises hardly any false alarm, and a large fleet would always show one.
    """
    search = _Search(pairs, day, nozzle, event_days, dof, settings)
    shifts: list[Shift] = []
    for _ in range(_MAX_SHIFTS if search.untried.any() else 0):
        found = search.next_shifts()
        if found is None:
            break
        shifts += found
    return shifts


def offset_between(moved_by: Floats, days: Ints, since: int, u_standards: float, settings: History) -> list[Shift]:
    """Return a newer facility's offset from the older ones, where their flow standards cannot account for it."""
    from scipy.special import ndtri

    if len(moved_by) < settings.rig_min_nozzles:
        return []
    size = float(np.median(moved_by))
    u = 1.2533 * float(np.median(np.abs(moved_by - size))) / 0.67449 / len(moved_by) ** 0.5
    if abs(size) <= ndtri(1 - settings.false_alarm_rate / 2) * np.hypot(u, u_standards):
        return []
    return [Shift(since, size, u, len(moved_by), since, int(np.sort(days)[settings.rig_min_nozzles - 1]))]


def settled(shifts: list[Shift], happened: Ints, recorded: Ints) -> list[Shift]:
    """Return one shift per day, in order, and say which are accepted.

    An event accepts the shifts up to the first runs after it, but none that showed only after it was recorded:
    nobody has looked at those. A return from an accepted shift to the old level needs no event.
    """
    merged: dict[int, Shift] = {}
    for shift in sorted(shifts, key=lambda shift: shift.since):
        first = merged.get(shift.since)
        merged[shift.since] = replace(first, size=first.size + shift.size) if first else shift
    result: list[Shift] = []
    for shift in merged.values():
        level = sum(earlier.size for earlier in result)
        returned = bool(result) and result[-1].accepted and abs(level + shift.size) < abs(level) / 3
        seen = bool(((happened >= shift.earliest) & (recorded >= shift.shown_on)).any())
        result.append(replace(shift, accepted=returned or seen))
    return result


def offsets(shifts: list[Shift], day: Ints) -> tuple[Floats, Floats]:
    """Return the facility's movement by each day, and its variance."""
    since = np.array([shift.since for shift in shifts], dtype=np.int64)
    passed = np.searchsorted(since, day, side="right")
    size, variance = np.cumsum([0, *(s.size for s in shifts)]), np.cumsum([0, *(s.u**2 for s in shifts)])
    return size[passed].astype(float), variance[passed].astype(float)

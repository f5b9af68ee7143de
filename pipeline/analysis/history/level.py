"""The terms `level` and `day`: what the runs on a facility share of one kind of error (eq. 7).

The level is a random walk from day to day that may jump, and each day adds an error of its own. The nozzles' true
sizes are not known, so level and nozzles are solved for together.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...physics.arrays import Bools, Floats, Ints
from ..groups import Groups, ratio
from .baselines import DAYS_PER_YEAR

_USUAL_WALK = 1e-4**2  # per year; it counts as much as one observed movement
_JUMPLESS_WALK = 3e-4**2  # a jump is looked for against a walk no faster than this
_USUAL_DAY, _LARGEST_DAY = 1e-4**2, 1e-3**2
_JUMP = 4.0  # in standard uncertainties
_MAX_JUMPS = 8


@dataclass(frozen=True)
class Calendar:
    """The days on which each facility worked, by facility and date."""

    facility: Groups
    day: Ints
    years_since_previous: Floats
    """Infinite on a facility's first day."""
    start_variance: Floats
    """Of the level on a facility's first day; infinite on the others."""
    of_line: Groups
    visit_of_line: Groups
    """A visit is one nozzle on one of these days."""
    nozzle_of_line: Ints
    min_nozzles: int

    @classmethod
    def of(cls, facility: Ints, day: Ints, nozzle: Ints, common: Floats, min_nozzles: int) -> Self:
        keys, of_line = np.unique(facility * 10**6 + day, return_inverse=True)
        visit = np.unique(of_line * (nozzle.max() + 1) + nozzle, return_inverse=True)[1]
        of_day, days = np.divmod(keys, 10**6)
        is_first = np.diff(of_day, prepend=-1) != 0
        years = np.where(is_first, np.inf, np.diff(days, prepend=0) / DAYS_PER_YEAR)
        start = np.where(is_first, np.maximum(common[of_day], 1e-4) ** 2, np.inf)
        return cls(Groups(of_day), days, years, start, Groups(of_line), Groups(visit), nozzle, min_nozzles)

    def only(self, chosen: Bools) -> Self:
        """Keep all days, and some of the lines."""
        of_line, visit = (Groups(each.of_row[chosen], each.n) for each in (self.of_line, self.visit_of_line))
        return replace(self, of_line=of_line, visit_of_line=visit, nozzle_of_line=self.nozzle_of_line[chosen])


class _Smoother:
    """The level that the days' mean errors give. Its equations are tridiagonal, so the work grows with the days."""

    def __init__(self, calendar: Calendar, weight: Floats, day_variance: Floats, step_variance: Floats) -> None:
        from scipy.linalg import lapack

        self.own_part = 1 / (1 + weight * day_variance)  # of a day's mean that is not the day's own error
        self.day_variance, self.weight, self.tie = day_variance, weight, 1 / step_variance
        next_tie = np.roll(self.tie, -1)
        diagonal = weight * self.own_part + 1 / calendar.start_variance + self.tie + next_tie + 1
        beside = -next_tie[: max(len(diagonal) - 1, 1)]  # LAPACK wants one even of a single day
        forward, below, failed = lapack.dpttrf(diagonal, beside)
        backward, _, failed_backward = lapack.dpttrf(diagonal[::-1], beside[::-1])
        if failed or failed_backward:
            raise np.linalg.LinAlgError("The equations of a facility's level are not positive definite.")
        self.factors, backward = (forward, below), backward[::-1]
        self.variance = 1 / (forward + backward - diagonal)
        # Of the difference between what all earlier days say, and what this day and the later ones say.
        self.jump_variance = np.roll(1 / (forward - next_tie), 1) + 1 / (backward - self.tie) + step_variance

    def level(self, weighted_sum: Floats) -> Floats:
        from scipy.linalg import lapack

        return np.asarray(lapack.dpttrs(*self.factors, weighted_sum * self.own_part)[0])

    def shared(self, weighted_sum: Floats) -> Floats:
        """Return level + day."""
        return self.own_part * (self.level(weighted_sum) + self.day_variance * weighted_sum)

    def strain(self, level: Floats) -> Floats:
        """Return each day's step over that step's variance. Times `jump_variance`, it is the jump that the data ask."""
        return np.diff(level, prepend=0) * self.tie


@dataclass(frozen=True)
class Readings:
    """What some lines say of one error of their rig, each but for a constant that it shares with its set."""

    line: Ints
    sets: Groups
    value: Floats
    weight: Floats


@dataclass(frozen=True)
class Course:
    """One kind of error, on all facilities."""

    walk: Floats
    """Per facility: the level's variance per year."""
    day_variance: Floats
    """Per facility."""
    level: Floats
    """Per day."""
    level_variance: Floats
    shared: Floats
    """Per day: level + day, and its variance."""
    correction: Floats
    """Per line: level + day, by what the other nozzles show."""
    correction_variance: Floats
    jumps: list[tuple[int, int, int]] = field(default_factory=list)
    """The days on which each jump may first, most likely and last have shown."""

    @classmethod
    def unknown(cls, calendar: Calendar) -> Self:
        each = np.ones(calendar.facility.n)
        days, lines = np.zeros(len(calendar.day)), np.zeros(len(calendar.nozzle_of_line))
        return cls(_USUAL_WALK * each, _USUAL_DAY * each, days, days, np.array([days, days]), lines, lines)

    def for_all(self, calendar: Calendar, taught: Bools) -> Self:
        """Return the corrections of all lines of a calendar, of which some have `taught` this course."""
        correction, variance = self.shared[:, calendar.of_line.of_row]
        correction[taught], variance[taught] = self.correction, self.correction_variance
        return replace(self, correction=correction, correction_variance=variance)

    def with_day_variance(self, calendar: Calendar, misses: Readings) -> Self:
        """Learn from how alike the misses of one day are, less one standard error: chance alone should give none."""
        by_line = Groups(misses.line, len(calendar.nozzle_of_line))
        by_day, level = calendar.of_line, self.level[calendar.of_line.of_row[misses.line]]
        both = by_line.sum(misses.weight * np.array([misses.value - level, np.ones(len(level))]))
        products, weights = calendar.facility.sum(by_day.sum(both) ** 2 - by_day.sum(both**2))
        variance = np.nan_to_num(ratio(products - np.sqrt(2 * np.abs(weights)), weights * (weights > 1e6)))
        return replace(self, day_variance=variance.clip(0, _LARGEST_DAY))

    def improved(self, calendar: Calendar, readings: Readings) -> Self:
        """Find the jumps, solve for the level, and learn how fast it walks."""
        of_day, years = calendar.facility.of_row, calendar.years_since_previous
        by_day, day_variance = Groups(calendar.of_line.of_row[readings.line], len(years)), self.day_variance[of_day]
        slow = np.minimum(self.walk, _JUMPLESS_WALK)[of_day] * years
        opening, jumps, weight = _find_jumps(calendar, readings, by_day, day_variance, slow)
        smoother = _Smoother(calendar, by_day.sum(weight), day_variance, self.walk[of_day] * years + opening)
        value = _without_constants(replace(readings, weight=weight), by_day, smoother)
        total = by_day.sum(weight * value)
        level = smoother.level(total)

        # The walk that makes the level's own steps most likely (MacKay's update, eq. 8).
        years = np.where(np.isinf(years), 0, years)
        walked = self.walk**2 * calendar.facility.sum(years * smoother.strain(level) ** 2)
        n_steps = self.walk * calendar.facility.sum(years / smoother.jump_variance)
        walk = np.maximum((_USUAL_WALK + walked) / (1 + n_steps), _USUAL_WALK / 25)

        # Take each visit's own say out of its day again.
        day, visit = calendar.of_line.of_row, calendar.visit_of_line
        has_level = (calendar.facility.sum(smoother.weight) > 0)[of_day]
        variance = smoother.own_part * (smoother.own_part * smoother.variance + day_variance) * has_level
        shared = np.array([smoother.shared(total), variance])
        variance = variance[day]
        own = Groups(visit.of_row[readings.line], visit.n).sum(np.array([weight, weight * value]))[:, visit.of_row]
        others = np.maximum(1 - own[0] * variance, 0.01)
        return type(self)(
            walk=walk,
            day_variance=self.day_variance,
            level=level,
            level_variance=smoother.variance * has_level,
            shared=shared,
            correction=(shared[0, day] - variance * own[1]) / others,
            correction_variance=variance / others,
            jumps=sorted(jumps),
        )


def _without_constants(readings: Readings, by_day: Groups, smoother: _Smoother) -> Floats:
    """Return the values less each set's constant, from the joint least squares by conjugate gradients."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import LinearOperator, cg

    sets, weight = readings.sets, readings.weight
    u_constant = (sets.sum(weight) + 1) ** -0.5
    to_days: Any = coo_array((weight * u_constant[sets.of_row], (by_day.of_row, sets.of_row)), (by_day.n, sets.n))
    to_sets = to_days.T

    def times(constants: Floats) -> Floats:
        return np.asarray(constants - to_sets @ smoother.shared(np.atleast_1d(to_days @ constants)))

    weighted = weight * readings.value
    unexplained = u_constant * sets.sum(weighted) - to_sets @ smoother.shared(by_day.sum(weighted))
    # So close that a facility's verdicts do not depend on which others are solved for with it.
    system, tolerance = LinearOperator((sets.n, sets.n), times, dtype=float), 1e-11 * np.sqrt(sets.n)
    constants = cg(system, unexplained, rtol=0, atol=tolerance, maxiter=500)[0]
    return np.asarray(readings.value - (u_constant * constants)[sets.of_row])


def _find_jumps(
    calendar: Calendar, readings: Readings, by_day: Groups, day_variance: Floats, walk: Floats
) -> tuple[Floats, list[tuple[int, int, int]], Floats]:
    """Return the variance that jumps add to each day's step, the jumps, and the readings' weights.

    The clearest jump of each facility is let through, and then the next. Nozzles that moved together but are too few
    to blame the rig lose their say, and so are left to answer for themselves.
    """
    opening, weight, jumps = np.zeros(len(walk)), readings.weight.copy(), list[tuple[int, int, int]]()
    borders = np.append(np.isinf(walk), True)
    nozzle, day = calendar.nozzle_of_line[readings.line], by_day.of_row
    for _ in range(_MAX_JUMPS):
        smoother = _Smoother(calendar, by_day.sum(weight), day_variance, walk + opening)
        level = smoother.level(by_day.sum(weight * readings.value))
        strain = smoother.strain(level) * (opening == 0)
        sigmas = strain * np.sqrt(np.where(np.isinf(walk), 0, smoother.jump_variance))
        clearest = calendar.facility.largest(np.abs(sigmas))
        clearest = clearest[np.abs(sigmas[clearest]) > _JUMP]
        for at in clearest.tolist():
            size = strain[at] * smoother.jump_variance[at]
            begin, end = np.flatnonzero(borders[:at])[-1], at + borders[at:].argmax()
            for stretch, sign in (((day >= at) & (day < end), 1), ((day >= begin) & (day < at), -1)):
                rows = np.flatnonzero(stretch & (weight > 0))
                in_jumps = sign * readings.value[rows] / size
                if _too_few_moved(nozzle[rows], in_jumps, weight[rows] * size**2, calendar.min_nozzles):
                    weight[rows] = 0
                    break
            else:
                near = _as_likely(sigmas * np.sign(size), at)
                likelihood = np.exp((sigmas[near] ** 2 - sigmas[at] ** 2) / 2)
                opening[near] = 4 * size**2 * likelihood / likelihood.sum()
                borders[at] = True
                jumps.append((near.start, at, near.stop - 1))
        if not len(clearest):
            break
    return opening, jumps, weight


def _too_few_moved(nozzle: Ints, in_jumps: Floats, weight: Floats, needed: int) -> bool:
    """Whether too few nozzles of a stretch could see the jump, and lie nearer their own side of it than the other."""
    if not len(nozzle):
        return True
    moved = (in_jumps > np.average(in_jumps, weights=weight) - 0.5) & (weight > min(weight.max() / 10, 4))
    return len(np.unique(nozzle[moved])) < needed


def _as_likely(sigmas: Floats, at: int) -> slice:
    """Return the days around one on which its jump may as well have come."""
    unlikely: Bools = np.append(np.maximum(sigmas, 0) ** 2 < sigmas[at] ** 2 - 9, True)
    return slice(int(np.flatnonzero(unlikely[:at])[-1]) + 1, at + int(unlikely[at:].argmax()))

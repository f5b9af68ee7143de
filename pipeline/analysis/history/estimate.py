"""The estimate. Nozzles and rigs are learned in turns, each with what the other explains taken off."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...physics.arrays import Floats, Ints
from ..groups import Groups
from .caution import among_neighbours, roughness, wander
from .layout import Layout
from .level import Calendar, Course, Readings
from .lines import BY_SIZE, HEIGHT, LEAK, PRESSURE, SCALE, TILT
from .nozzle_fit import Corrected, NozzleFit, Sets, fit_sets
from .ranges import FEWEST_SIZES, MAX_RANGES, SizeRange, find_range
from .scatter import Scatter
from .search import Explanation, Tester, explain, linear_gains, years_into

_TURNS_ON_PAIRS, _SEARCHES, _TURNS_PER_SEARCH = 5, 3, 2
_IN_A_ROW = 7
# ν is that of the heavier tail of height and tilt. Their joint χ² then has about the tail of this many times ν.
_BOTH_AT_ONCE = 1.7
# A run at the edge of a range follows it by some part. These are that part's prior spreads, in tilt and in height.
_AT_AN_EDGE = (0.5, 0.25)


@dataclass(frozen=True)
class Rigs:
    """All that has been learned of the facilities."""

    scatter: Scatter
    courses: dict[int, Course]
    """Of each kind of error that runs share."""
    roughness: Floats | float = 1.0
    """Per line: the factor on its own variance of scale, where its facility had a rough time."""

    def correction(self, layout: Layout) -> Floats:
        """Return B (level + day)."""
        parts = [layout.lines.errors[:, kind] * course.correction for kind, course in self.courses.items()]
        return np.asarray(np.sum(parts, axis=0))

    def covariance(self, layout: Layout) -> Floats:
        """Return V (eq. 3). The runs of one visit share their correction's error, so it does not average out."""
        variance, visit = (
            self.scatter.variances(layout.facility.of_row, layout.size_shares),
            layout.calendar.visit_of_line,
        )
        errors = layout.lines.errors
        variance = np.pad(variance, [(0, errors.shape[1] - len(variance)), (0, 0)])
        variance[SCALE] *= self.roughness
        for kind, course in self.courses.items():
            variance[kind] += course.correction_variance * np.bincount(visit.of_row)[visit.of_row]
        return np.asarray(
            np.einsum("akn,bkn->abn", errors * variance, errors) + np.eye(2)[..., None] * layout.lines.variance
        )

    def corrected(self, layout: Layout) -> Corrected:
        lines, ((tilt, _), (both, height)) = layout.lines, self.covariance(layout)
        root = np.array([[np.sqrt(tilt), 0 * tilt], [both / np.sqrt(tilt), np.sqrt(height - both**2 / tilt)]])

        def divided(values: Floats) -> Floats:
            first = values[0] / root[0, 0]
            return np.array([first, (values[1] - root[1, 0] * first) / root[1, 1]])

        traits = [lines.traits, layout.standards]
        for kind, is_near in enumerate(layout.in_ranges()[1], BY_SIZE):
            level = self.courses[kind].level[layout.calendar.of_line.of_row]
            traits.append(np.diag(_AT_AN_EDGE)[..., None] * lines.known * level * is_near)
        return Corrected(
            v=divided(lines.v - self.correction(layout)),
            traits=divided(np.concatenate(traits, axis=1)),
            errors=divided(lines.errors),
            root=root,
            known=lines.known,
            tail_dof=_BOTH_AT_ONCE * self.scatter.tail_dof[layout.facility.of_row],
        )


def estimate(
    layout: Layout, lot: Ints, scatter: Scatter, alarm_rate: float
) -> tuple[Layout, Rigs, Tester, Explanation]:
    """Learn the rigs and their ranges, and then search every track. `lot` is as in `Layout.teaching`."""
    taught, calendar = layout.teaching(lot), layout.calendar
    teaching = layout.only(taught)
    rigs = _learn_from_pairs(teaching, scatter)
    while len(layout.ranges) < MAX_RANGES and (ranges := _find_ranges(teaching, rigs)):
        layout, teaching = layout.with_ranges(ranges), teaching.with_ranges(ranges)
        rigs = _learn_from_pairs(teaching, scatter)
    rigs, rough, wandering = _learn_from_histories(teaching, rigs, alarm_rate)
    courses = {kind: course.for_all(calendar, taught) for kind, course in rigs.courses.items()}
    rigs = Rigs(rigs.scatter, courses, rough[calendar.of_line.of_row])
    tester = _tester(layout, rigs, alarm_rate, wandering)
    return layout, rigs, tester, explain(tester)


def _tester(layout: Layout, rigs: Rigs, alarm_rate: float, wandering: Floats) -> Tester:
    facility = layout.facility.of_row
    return Tester(rigs.corrected(layout), layout.timeline, rigs.scatter.dof[facility], alarm_rate, wandering[facility])


def _learn_from_pairs(layout: Layout, scatter: Scatter) -> Rigs:
    """Start from pairs of successive runs, of which a nozzle's step spoils one, and a rig's all that span it."""
    shared = (PRESSURE, LEAK, SCALE, *range(BY_SIZE, layout.lines.errors.shape[1]))
    rigs = Rigs(scatter, dict.fromkeys(shared, Course.unknown(layout.calendar)))
    days = layout.calendar.of_line.of_row[layout.pairs.lines].reshape(-1, 2)
    standard = (2 ** np.arange(len(layout.ranges)) @ layout.in_ranges()[0])[layout.pairs.lines[1::2]]
    for turn in range(_TURNS_ON_PAIRS):
        data, fit = _fit_pairs(layout, rigs)
        trust = np.zeros(len(days))
        for side in standard == np.unique(standard)[:, None]:
            trust[side] = _trust_in_pairs(fit.misses.chi2[1::2][side], days[side], layout.calendar)
        rigs = _learn(layout, rigs, data, fit, np.repeat(trust, 2), learn_spreads=turn > 0)
    return rigs


def _fit_pairs(layout: Layout, rigs: Rigs) -> tuple[Corrected, NozzleFit]:
    data = rigs.corrected(layout)
    return data, fit_sets(data, layout.pairs, fixed_weight=np.ones(len(layout.pairs.lines)))


def _find_ranges(layout: Layout, rigs: Rigs) -> dict[int, SizeRange]:
    """Return one more range of each facility that shows one. Those that showed none last time are not asked again."""
    if layout.timeline.begins_track.sum() < FEWEST_SIZES:
        return {}
    if not layout.ranges:
        rigs = replace(rigs, courses=rigs.courses | {BY_SIZE: Course.unknown(layout.calendar)})
    moved = _fit_pairs(layout, rigs)[1].misses.standardised[HEIGHT, 1::2]
    earlier, later = layout.pairs.lines.reshape(-1, 2).T
    facility, day, ln_d = layout.facility.of_row, layout.calendar.of_line.of_row, layout.lines.ln_d
    usable = (facility[earlier] == facility[later]) & ~np.isnan(ln_d[earlier] + ln_d[later])
    found = {}
    for number in layout.ranges[-1] if layout.ranges else np.unique(facility[later[usable]]).tolist():
        own = usable & (facility[later] == number)
        if sizes := find_range(ln_d[later[own]], day[earlier[own]], day[later[own]], moved[own]):
            found[number] = sizes
    return found


def _learn_from_histories(layout: Layout, rigs: Rigs, alarm_rate: float) -> tuple[Rigs, Floats, Floats]:
    """Return the rigs, each day's roughness and each facility's wander."""
    facility, calendar = layout.facility, layout.calendar
    for _ in range(_SEARCHES):
        testing = _tester(layout, rigs, alarm_rate, np.ones(facility.n))
        found = explain(testing)
        stretches = Sets.cut(found.begins_stretch)
        stretches = stretches.only(stretches.sizes > 1)
        trends = np.einsum("abn,bn->an", testing.data.root, testing.data.v - found.detrended.v)
        detrended = replace(layout, lines=replace(layout.lines, v=layout.lines.v - trends))
        for _ in range(_TURNS_PER_SEARCH):
            data = rigs.corrected(detrended)
            fit = fit_sets(data, stretches)
            trust = np.minimum(7 / (4 + fit.misses.chi2), 1) * ~found.in_trend[stretches.lines]
            rigs = _learn(layout, rigs, data, fit, trust)

    long = stretches.sizes > 2
    gains = linear_gains(fit, years_into(layout.timeline, stretches))[1][long]
    of_long = Groups(facility.of_row[stretches.lines[stretches.last[long]]], facility.n)
    return rigs, roughness(fit, calendar, rigs.scatter.tail_dof[facility.of_row]), wander(gains, of_long)


def _trust_in_pairs(chi2: Floats, days: Ints, calendar: Calendar) -> Floats:
    """A pair that disagrees has a say only where it may be the rig that moved: if nearly all pairs that span some day
    disagree, or nearly all that end about when it does."""
    agrees, ln_chi2 = 1 / (1 + (chi2 / 9) ** 3), np.log(chi2 + 1)
    since, day = days.T
    first_day = calendar.facility.first()[calendar.facility.of_row]
    since = np.where(first_day[since] == first_day[day], since + 1, first_day[day])

    def over_spanning_pairs(values: Floats) -> Floats:
        n_days = len(calendar.day) + 1
        return np.cumsum(np.bincount(since, values, n_days) - np.bincount(day + 1, values, n_days))[:-1]

    n = over_spanning_pairs(np.ones(len(day)))
    moved = (n >= calendar.min_nozzles) & (over_spanning_pairs(agrees) < 0.25 * n)
    sums = np.cumsum(np.pad([moved, moved * over_spanning_pairs(ln_chi2) / np.maximum(n, 1)], [(0, 0), (1, 0)]), axis=1)
    n_moved, total = sums[:, day + 1] - sums[:, since]
    usual = np.where(n_moved > 0, total / np.maximum(n_moved, 1), -np.inf)
    for window in ((_IN_A_ROW, 0), (0, _IN_A_ROW)):
        share, n = among_neighbours(agrees, day, calendar, *window)
        nearby = among_neighbours(ln_chi2, day, calendar, *window)[0]
        usual = np.where((share < 0.12) & (n > _IN_A_ROW), np.maximum(usual, nearby), usual)
    return np.asarray(np.maximum(agrees, np.sqrt(np.minimum(2 * np.exp(usual - ln_chi2), 1))))


def _learn(
    layout: Layout,
    rigs: Rigs,
    data: Corrected,
    fit: NozzleFit,
    trust: Floats,
    *,
    learn_spreads: bool = True,
) -> Rigs:
    """Return the rigs as the misses of one fit show them. `trust` is each line's say in the level."""
    sets, line, misses = fit.sets, fit.sets.lines, fit.misses
    if not len(line):
        return rigs
    errors, scatter = np.take(data.errors, line, axis=-1), rigs.scatter
    if learn_spreads:
        at_an_end = np.isin(np.arange(len(line)), [sets.first, sets.last])
        facility = Groups(layout.facility.of_row[line], layout.facility.n)
        scatter = scatter.improved(misses, errors, facility, layout.size_shares[:, line], at_an_end)

    if not layout.say.any():
        return Rigs(scatter, rigs.courses)

    network = layout.network[layout.facility.of_row[line]]
    comparable = Groups(pd.factorize(sets.groups.of_row * layout.facility.n + network)[0])
    trust = trust * layout.say[line]
    residual, courses = fit.residual, {}
    for kind, course in rigs.courses.items():
        # A pressure offset or a leak is told by the tilt alone, and the scale by what is then left.
        moves = errors[:, kind] * (np.arange(2)[:, None] == TILT if kind in (PRESSURE, LEAK) else 1)
        sharpness, applied = (moves**2).sum(axis=0), course.correction[line]
        if learn_spreads:
            sharp = np.einsum("an,abn,bn->n", moves, misses.precision, moves)
            value = applied + (moves * misses.pull).sum(axis=0) / (sharp + 1)
            course = course.with_day_variance(layout.calendar, Readings(line, comparable, value, trust * sharp))
        value = applied + (moves * residual).sum(axis=0) / (sharpness + 1)
        if sets is layout.pairs:  # the later run shows the whole move, and so its date
            value -= sets.each((value - applied)[sets.first])
        weight = trust * sharpness / np.maximum(1 - sharpness * course.correction_variance[line], 0.1)
        weight *= (comparable.sum(weight > 0) > 1)[comparable.of_row]
        courses[kind] = course = course.improved(layout.calendar, Readings(line, comparable, value, weight))
        residual = residual - errors[:, kind] * (course.correction[line] - applied)
    return Rigs(scatter, courses)

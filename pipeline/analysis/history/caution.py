"""Two checks of the model against its own misses. Where a facility fails one, its limits widen (eq. 13)."""

import numpy as np
import pandas as pd

from ...physics.arrays import Floats, Ints
from ..groups import Groups, ratio
from .level import Calendar
from .lines import HEIGHT
from .nozzle_fit import NozzleFit

_NEIGHBOURS = 50  # on each side
_LARGEST_WANDER = 2.0


def among_neighbours(values: Floats, day: Ints, calendar: Calendar, before: int, after: int) -> tuple[Floats, Floats]:
    """Return the mean over a value's day and about so many of its facility's values around it, and how many that is."""
    total, count = (np.append(0, np.cumsum(np.bincount(day, each, len(calendar.day)))) for each in (values, None))
    first, last = (ends[calendar.facility.of_row] for ends in (calendar.facility.first(), calendar.facility.last()))
    days = np.arange(len(calendar.day))
    begin = (np.searchsorted(count, count[1:] - 1 - before, side="right") - 1).clip(first, days)[day]
    end = np.searchsorted(count, count[:-1] + 1 + after).clip(days + 1, last + 1)[day]
    return (total[end] - total[begin]) / (count[end] - count[begin]), count[end] - count[begin]


def roughness(fit: NozzleFit, calendar: Calendar, tail_dof: Floats) -> Floats:
    """Return, for each day, how many times the usual variance its neighbouring runs have surely shown; at least 1."""
    misses, day = fit.misses, calendar.of_line.of_row[fit.sets.lines]
    square, nu = misses.standardised[HEIGHT] ** 2, tail_dof[fit.sets.lines]
    mean, n = among_neighbours(
        np.minimum(square * (nu + 1) / (nu + square), 16), day, calendar, _NEIGHBOURS, _NEIGHBOURS
    )
    by_day = pd.Series(mean / (1 + 2 / np.sqrt(n))).groupby(day).first().reindex(range(len(calendar.day)))
    return np.asarray(by_day.groupby(calendar.facility.of_row).ffill().fillna(1).clip(lower=1))


def wander(trend_gain: Floats, facility: Groups) -> Floats:
    """Return, for each facility, by how much trends gain more on its stable nozzles than independent runs would allow.

    That gain has a mean of 2, of which 1 is the area's, and a standard deviation of 2.
    """
    n = facility.sum(np.ones(len(trend_gain)))
    excess = ratio(facility.sum(np.minimum(trend_gain, 12)) - 2 * np.sqrt(n), n) - 1
    return np.nan_to_num(excess, nan=1).clip(1, _LARGEST_WANDER)

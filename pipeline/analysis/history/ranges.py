"""A facility may have several flow standards, each for some of its sizes. This finds sizes that move by themselves.

The error of each such range against the rest then takes the place of the one that is straight in ln d (eq. 9).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...physics.arrays import Bools, Floats, Ints

MAX_RANGES = 3
_CLEAR = 4.5  # the z that a range needs, as very many are tried
FEWEST_SIZES = _CLEAR**2  # z² is at most their number
_CLEARER = 10.0  # by so much its z² must exceed that of a straight line in ln d
_NARROWEST = np.log(1.7)  # nozzles of one size that move together are a bank, and answer for themselves
_EDGE = 0.45  # in ln d: a run's flows span a factor of 2 or so, and this near an edge it may use both standards
_N_SIZES, _DAYS_PER_RUN, _MAX_DAYS = 40, 6, 120  # how many edges and days are tried


@dataclass(frozen=True)
class SizeRange:
    low: float
    """ln d of its edge; infinite where it reaches the facility's smallest nozzle. `high` likewise."""
    high: float
    smallest_m: float
    largest_m: float
    share: float
    """Of the facility's nozzles."""

    @property
    def middle(self) -> float:
        return float(np.log(self.smallest_m * self.largest_m) / 2)

    def holds(self, ln_d: Floats) -> Bools:
        return (ln_d > self.low) & (ln_d < self.high)

    def is_near(self, ln_d: Floats) -> Bools:
        return np.minimum(np.abs(ln_d - self.low), np.abs(ln_d - self.high)) < _EDGE


def find_range(ln_d: Floats, since: Ints, until: Ints, moved: Floats) -> SizeRange | None:
    """Return the range that stands out among one facility's pairs of runs, if any does.

    A pair's area has `moved`, in its own uncertainties, from the day `since` to the day `until`. Those that span a
    day are ranked by that, so a few nozzles that really changed have little say.
    """
    sizes, size_of_pair = np.unique(ln_d.round(9), return_inverse=True)
    if len(sizes) < FEWEST_SIZES:
        return None
    firsts = np.unique(np.linspace(0, len(sizes), _N_SIZES + 1).round().astype(int))
    n_days = min(_DAYS_PER_RUN * len(ln_d) // len(sizes), _MAX_DAYS)
    days = np.unique(np.quantile(until, (np.arange(n_days) + 0.5) / n_days, method="lower"))
    day, pair = np.nonzero((since < days[:, None]) & (until >= days[:, None]))
    ranks = pd.DataFrame({"moved": moved[pair].round(6), "size": size_of_pair[pair]}).groupby(day).rank()
    ranks -= ranks.groupby(day).transform("mean")
    rank, size_rank = ranks.to_numpy().T

    def by_day(values: Floats | None) -> Floats:
        return np.maximum(np.bincount(day, values, len(days)), 1e-9)

    def in_each_range(values: Floats | None) -> Floats:
        """The axes are the day, the range's lower edge and its upper edge."""
        cell = day * len(firsts) + np.searchsorted(firsts, size_of_pair[pair], side="right")
        below = np.bincount(cell, values, len(days) * len(firsts)).reshape(len(days), -1).cumsum(axis=1)
        return np.asarray(below[:, None] - below[:, :, None], dtype=float)

    n, inside = by_day(None)[:, None, None], in_each_range(None)
    variance = inside * (n - inside) / (n * np.maximum(n - 1, 1)) * by_day(rank**2)[:, None, None]
    z2 = (in_each_range(rank) ** 2 / np.where(variance > 0, variance, np.inf)).round(6)
    z2[:, 1:, -1] = 0  # a range up to the largest nozzle is what one from the smallest leaves over
    best, low, high = np.unravel_index(z2.argmax(), z2.shape)
    products = np.bincount(day, rank * size_rank, len(days))
    straight = (by_day(None) - 1) * products**2 / (by_day(rank**2) * by_day(size_rank**2))
    if z2[best, low, high] < max(_CLEAR**2, straight.max() + _CLEARER):
        return None
    begin, end = firsts[low], firsts[high]
    if begin == 0 and end > len(sizes) / 2:
        begin, end = end, len(sizes)
    if sizes[end - 1] - sizes[begin] < _NARROWEST:
        return None
    edges = np.concatenate([[-np.inf], (sizes[:-1] + sizes[1:]) / 2, [np.inf]])
    return SizeRange(edges[begin], edges[end], np.exp(sizes[begin]), np.exp(sizes[end - 1]), (end - begin) / len(sizes))

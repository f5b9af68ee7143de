"""Sums and picks over groups of rows, without a loop. Groups are numbered from 0."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..physics.arrays import Bools, Floats, Ints


class Groups:
    def __init__(self, of_row: Ints, n: int | None = None) -> None:
        self.of_row = of_row
        self.n = int(of_row.max(initial=-1)) + 1 if n is None else n

    def sum(self, values: Floats | Bools) -> Floats:
        """The rows are the last axis."""
        if self.n == 1:
            return np.asarray(values.sum(axis=-1, keepdims=True, dtype=float))
        if values.ndim > 1:
            return np.array([self.sum(part) for part in values])
        return np.bincount(self.of_row, values, self.n).astype(float, copy=False)

    def sum_of_products(self, first: Floats, second: Floats) -> Floats:
        """Return the sum of each row of `first` times each row of `second`. The axes are (group, first, second)."""
        if self.n == 1:
            return np.asarray(first @ second.T)[None]
        return np.moveaxis(self.sum(first[:, None] * second), -1, 0)

    def each(self, of_group: Floats) -> Floats:
        """Return the last axis for each row. With one group, that is one value which stands for all."""
        return of_group if self.n == 1 else np.take(of_group, self.of_row, axis=-1)

    def median(self, values: Floats) -> Floats:
        """NaN counts for nothing, and is the result where there is nothing else."""
        if self.n == 1:
            known = values[~np.isnan(values)]
            return np.array([np.median(known) if len(known) else np.nan])
        return np.asarray(pd.Series(values).groupby(self.of_row).median().reindex(range(self.n)), dtype=float)

    def min(self, values: Floats) -> Floats:
        return -self.max(-values)

    def max(self, values: Floats) -> Floats:
        result = np.full(self.n, -np.inf)
        np.maximum.at(result, self.of_row, np.fmax(values, -np.inf))
        result[result == -np.inf] = np.nan
        return result

    def last(self, where: Bools | None = None) -> Ints:
        """Return each group's last row where a condition holds; −1 for none."""
        rows = np.arange(len(self.of_row)) if where is None else np.flatnonzero(where)
        result = np.full(self.n, -1)
        np.maximum.at(result, self.of_row[rows], rows)
        return result

    def largest(self, values: Floats) -> Ints:
        """Return the row of each group's largest value. Of values that differ only by rounding, that is the last."""
        top = self.max(values)[self.of_row]
        return self.last(values >= top - 1e-6 * np.abs(top))

    def first(self, where: Bools | None = None) -> Ints:
        rows = np.arange(len(self.of_row)) if where is None else np.flatnonzero(where)
        result = np.full(self.n, len(self.of_row))
        np.minimum.at(result, self.of_row[rows], rows)
        return np.where(result == len(self.of_row), -1, result)


def pick(values: NDArray[Any], rows: Ints, otherwise: Any = np.nan) -> NDArray[Any]:
    """Return the values at rows, and `otherwise` where the row is −1."""
    if not len(values):
        return np.full(len(rows), otherwise)
    return np.where(rows >= 0, values[rows], otherwise)


def ratio(numerator: Floats | float, denominator: Floats) -> Floats:
    """Divide, with NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def exceeds(value: Floats, limit: Floats | float) -> Bools:
    """Compare with a positive limit. A value that was meant to lie on it is not put beyond it by rounding."""
    return value > limit * (1 + 1e-9)

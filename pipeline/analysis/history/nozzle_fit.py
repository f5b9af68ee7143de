"""The fit of θ, and of a change, to sets of lines with Student-t errors (eq. 4). Every test and estimate uses it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Bools, Floats, Ints
from ..groups import Groups

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_REWEIGHTINGS = 4


@dataclass(frozen=True)
class Corrected:
    """The lines with the rig taken off, and divided by the root of their covariance V (eq. 3): their noise is 1."""

    v: Floats
    traits: Floats
    errors: Floats
    root: Floats
    """L, with L Lᵀ = V."""
    tail_dof: Floats
    """ν."""
    known: Bools


@dataclass(frozen=True)
class Sets:
    """Lines that share one θ, set after set. A line may stand in several."""

    lines: Ints
    sizes: Ints

    @classmethod
    def of(cls, sets: Sequence[Ints]) -> Self:
        return cls(np.concatenate([np.empty(0, np.int64), *sets]), np.array([len(each) for each in sets], np.int64))

    @classmethod
    def cut(cls, begins: Bools) -> Self:
        """Take all lines in order, with a new set wherever one `begins`."""
        return cls(np.arange(len(begins)), np.diff(np.flatnonzero(begins), append=len(begins)))

    @classmethod
    def pairs(cls, earlier: Ints, later: Ints) -> Self:
        return cls(np.column_stack([earlier, later]).ravel(), np.full(len(later), 2))

    @cached_property
    def groups(self) -> Groups:
        return Groups(np.repeat(np.arange(len(self.sizes)), self.sizes), len(self.sizes))

    @cached_property
    def first(self) -> Ints:
        """The position in `lines` where each set begins."""
        return np.cumsum(self.sizes) - self.sizes

    @property
    def last(self) -> Ints:
        return self.first + self.sizes - 1

    def only(self, chosen: Bools) -> Self:
        return type(self)(self.lines[self.each(chosen)], self.sizes[chosen])

    def sum(self, values: Floats) -> Floats:
        """Add up the last axis, set by set."""
        return np.add.reduceat(values, self.first, axis=-1) if len(self.sizes) else values

    def weighted_sum(self, by_line: Floats, weight: Floats) -> Floats:
        """As `sum`, for values whose first axis is the line's. A sparse product takes a fifth of the time."""
        self._adder.data = weight
        return np.asarray(self._adder @ by_line).T.copy()

    @cached_property
    def _adder(self) -> "csr_array[np.float64, tuple[int, int]]":
        from scipy.sparse import csr_array

        n = len(self.lines)
        return csr_array((np.ones(n), np.arange(n), np.append(self.first, n)), (len(self.sizes), n))

    def each(self, of_set: NDArray[Any]) -> NDArray[Any]:
        """Repeat the last axis for each line of a set."""
        return np.repeat(of_set, self.sizes, axis=-1)


@dataclass(frozen=True)
class Misses:
    """Each line against the others of its set."""

    miss: Floats
    precision: Floats
    """S⁻¹, where S is the covariance of the miss: the line's own, and that of what the others predict."""

    @cached_property
    def pull(self) -> Floats:
        return np.asarray(np.einsum("abn,bn->an", self.precision, self.miss))

    @cached_property
    def chi2(self) -> Floats:
        return np.asarray((self.miss * self.pull).sum(axis=0))

    @cached_property
    def directions(self) -> Floats:
        """R, with R Rᵀ = S⁻¹. Its columns are the tilt, and the height once the tilt is known."""
        (tilt, both), (_, height) = self.precision
        return np.array(
            [[np.sqrt(np.abs(tilt - both**2 / height)), both / np.sqrt(height)], [0 * both, np.sqrt(height)]]
        )

    @cached_property
    def standardised(self) -> Floats:
        """The miss in those two directions, each with a spread of 1."""
        return np.asarray(np.einsum("abn,an->bn", self.directions, self.miss))


@dataclass(frozen=True)
class NozzleFit:
    sets: Sets
    design: Floats
    """A, and after it the two columns of the change if there is one."""
    theta: Floats
    """Its axes are (trait, set)."""
    covariance: Floats
    residual: Floats
    weight: Floats
    misfit: Floats
    """Of each set: Σ ν ln(1 + χ²/ν) + θ², which is χ² where the errors are normal (eq. 4)."""

    @cached_property
    def misses(self) -> Misses:
        """Leave each line out in turn, with no new fit (eq. 5)."""
        covariance = self.sets.each(self.covariance)
        hat = np.einsum("ain,bin->abn", self.design, np.einsum("ijn,bjn->bin", covariance, self.design))
        one = np.eye(2)[..., None]
        undo = inverse(one - self.weight * hat)
        spread = np.einsum("abn,bcn->acn", undo, hat)
        return Misses(np.einsum("abn,bn->an", undo, self.residual), inverse(one + spread))


def inverse(matrix: Floats) -> Floats:
    """Invert 2 × 2 matrices, which lie along the last axis."""
    (a, b), (c, d) = matrix
    result = np.array([[d, -b], [-c, a]])
    result /= a * d - b * c
    return result


def fit_sets(
    data: Corrected, sets: Sets, change: Floats | None = None, fixed_weight: Floats | None = None
) -> NozzleFit:
    """Fit each set. `change` is how much of a change in area and β each line has: 0 or 1 for a step, or its years.

    Lines that miss by far are given less weight, round by round, unless `fixed_weight` says what each counts.
    """
    v, design, nu = (np.take(values, sets.lines, axis=-1) for values in (data.v, data.traits, data.tail_dof))
    if change is not None:
        design = np.concatenate([design, design[:, :2] * change], axis=1)
    size = design.shape[1]
    if not len(nu):
        return NozzleFit(sets, design, np.empty((size, 0)), np.empty((size, size, 0)), v, nu, nu)
    columns = [*design.swapaxes(0, 1), v]
    pairs, position = _pairs_of_columns(size)
    products = np.empty((len(pairs), len(nu)))
    for (first, second), product in zip(pairs, products, strict=True):
        np.einsum("an,an->n", columns[first], columns[second], out=product)
    products = products.T.copy()
    weight = np.ones(len(nu)) if fixed_weight is None else fixed_weight
    for rounds_left in range(_REWEIGHTINGS if fixed_weight is None else 0, -1, -1):
        normal = sets.weighted_sum(products, weight)[position]  # AᵀWA, with AᵀWv as its last column
        covariance = _invert(normal[:, :size] + np.eye(size)[..., None])
        theta = np.einsum("ijs,js->is", covariance, normal[:, size])
        residual = v - np.einsum("ain,in->an", design, sets.each(theta))
        chi2 = np.einsum("an,an->n", residual, residual)
        if rounds_left:
            weight = nu / (nu + chi2)
    misfit = sets.sum(nu * np.log1p(chi2 / nu)) + (theta**2).sum(axis=0)
    return NozzleFit(sets, design, theta, covariance, residual, weight, misfit)


@cache
def _pairs_of_columns(size: int) -> tuple[list[tuple[int, int]], Ints]:
    """Return the columns of [A v] that are multiplied, each pair once, and which pair each cell of Aᵀ [A v] is."""
    pairs = [(row, column) for row in range(size) for column in range(row, size + 1)]
    cells = [[pairs.index((min(row, at), max(row, at))) for at in range(size + 1)] for row in range(size)]
    return pairs, np.array(cells)


def _invert(matrices: Floats) -> Floats:
    """Invert positive definite matrices in place, all at once, by Gauss and Jordan. LAPACK takes them one by one."""
    for at in range(len(matrices)):
        column = matrices[:, at].copy()
        matrices[:, at] = 0
        matrices[at, at] = 1
        row = matrices[at] / column[at]
        matrices -= column[:, None] * row
        matrices[at] = row
    return matrices

"""The term `own`: the spreads of a run's own errors and their tails, by maximum likelihood of the misses (eq. 6)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...physics.arrays import Bools, Floats, Ints
from ..groups import Groups
from .lines import HEIGHT, LEAK, PRESSURE, SCALE, TILT, TILT_ALONE
from .nozzle_fit import Misses
from .sizes import SIZES_M, SMOOTHNESS

DEFAULT_TAU = 0.0002
PRIOR_DOF = 8.0  # the prior of τ counts as much as this many runs
_N = len(SIZES_M)
# The parameters: τ at each size, then the errors that a good rig hardly has. Their logarithms have a wide prior.
_ERROR_OF = np.array([SCALE] * _N + [PRESSURE, LEAK, TILT_ALONE])
_SMALL, _SMALL_SPREAD = np.log([1.5e-5, 1.5e-5, 0.1]), 1.5
_TAILS = np.array([3, 4, 5, 7, 10, 15, 25, 50, 200])[:, None]
_TAIL_PRIOR = np.array([0.01, 0.012, 0.015, 0.02, 0.03, 0.05, 0.1, 0.2, 0.563])[:, None]
_CHANGED = 0.05  # the prior chance that a first or last run misses because its nozzle really changed


@dataclass(frozen=True)
class Scatter:
    """A row per facility."""

    ln_sigma: Floats
    tail_dof: Floats
    n_misses: Floats
    """How many runs τ was learned from, in degrees of freedom."""
    prior_tau: Floats
    is_set: Bools
    """The settings give τ."""

    @classmethod
    def prior(cls, tau_setting: Floats, repeatability: Floats) -> Self:
        """A rig that scatters more than usual within its runs is expected to do so between them."""
        is_set = ~np.isnan(tau_setting)
        tau = np.where(is_set, np.maximum(tau_setting, 1e-7), np.fmax(DEFAULT_TAU, 1.5 * repeatability))
        ln_sigma = np.column_stack([*[np.log(tau)] * _N, np.tile(_SMALL, (len(tau), 1))])
        return cls(ln_sigma, np.full(len(tau), 1 / (_TAIL_PRIOR / _TAILS).sum()), np.zeros(len(tau)), tau, is_set)

    @property
    def dof(self) -> Floats:
        return np.where(self.is_set, 1e6, PRIOR_DOF + self.n_misses)

    def variances(self, facility: Ints, shares: Floats) -> Floats:
        """Return the variance of each of a line's own errors, in the order of `Lines.errors`."""
        ln_sigma = np.take(self.ln_sigma.T, facility, axis=1)
        result = np.empty((4, len(facility)))
        result[SCALE], result[_ERROR_OF[_N:]] = (ln_sigma[:_N] * shares).sum(axis=0), ln_sigma[_N:]
        return np.exp(2 * result)

    def improved(self, misses: Misses, errors: Floats, facility: Groups, shares: Floats, at_an_end: Bools) -> Self:
        """Take one step of Fisher's scoring. `errors` is B, on the scale of the misses."""
        own_part, errors = np.einsum("aan->an", misses.precision), errors[:, : TILT_ALONE + 1]
        told = (own_part > 0.05) & errors.any(axis=1)  # what the other runs cannot predict tells nothing
        squares = misses.standardised**2
        (nu_tilt, usual_tilt), (nu_height, usual_height) = (
            _tails(squares[at], told[at], facility, at_an_end) for at in (TILT, HEIGHT)
        )
        nu = facility.each(np.array([nu_tilt, nu_height]))
        ordinary = usual_tilt * usual_height * told.any(axis=0)
        variance = self.variances(facility.of_row, shares)
        trusted = np.einsum("abn,bn->an", misses.directions, misses.standardised * np.sqrt((nu + 1) / (nu + squares)))
        pull = np.einsum("akn,an->kn", errors, trusted)
        overlap = np.einsum("akn,aln->kln", errors, np.einsum("abn,bln->aln", misses.precision, errors))
        score = ordinary * variance * (pull**2 - np.einsum("kkn->kn", overlap))
        # With few runs in a set, a wider σ also widens what the others predict.
        information = 2 * ordinary / own_part[HEIGHT].clip(0.5, 1) * variance * variance[:, None] * overlap**2
        part = np.vstack([shares, np.ones((len(_SMALL), len(ordinary)))])
        total_score = facility.sum(score[_ERROR_OF] * part).T
        total = np.empty((facility.n, len(part), len(part)))
        for at, kind in enumerate(_ERROR_OF):
            total[:, at] = facility.sum_of_products(part[[at]], information[kind, _ERROR_OF] * part)[:, 0]

        ln_tau, small = self.ln_sigma[:, :_N], self.ln_sigma[:, _N:]
        too_small = (self.prior_tau * np.exp(-ln_tau.mean(axis=1)))[:, None] ** 2
        total_score[:, :_N] += PRIOR_DOF / _N * (too_small - 1) - ln_tau @ SMOOTHNESS
        total_score[:, _N:] += (_SMALL - small) / _SMALL_SPREAD**2
        total[:, :_N, :_N] += SMOOTHNESS + 2 * PRIOR_DOF / _N**2 * np.maximum(too_small, 1)[..., None]
        total[:, _N:, _N:] += np.eye(len(_SMALL)) / _SMALL_SPREAD**2
        total[self.is_set, :_N, :_N] += 1e12 * np.eye(_N)
        step = np.linalg.solve(total, total_score[..., None])[..., 0]
        # The step is one in σ², which keeps it from overshooting upwards.
        ln_sigma = self.ln_sigma + np.log((1 + 2 * step).clip(0.3, 10)) / 2
        n_misses = facility.sum(ordinary * own_part[HEIGHT] * (errors[HEIGHT, SCALE] != 0))
        return type(self)(ln_sigma, np.minimum(nu_tilt, nu_height), n_misses, self.prior_tau, self.is_set)


def _tails(square: Floats, told: Bools, facility: Groups, at_an_end: Bools) -> tuple[Floats, Floats]:
    """Return each facility's ν, and the chance that each miss is ordinary: no change, and no lone blunder."""
    inner = told & ~at_an_end
    other = np.where(at_an_end, _CHANGED, 1 / (50 + facility.sum(inner))[facility.of_row])
    as_ordinary = (1 - other) * _student(square, _TAILS)
    either = as_ordinary + other * _student(square / 50, 2) / np.sqrt(50)
    ln_posterior = Groups(facility.of_row[inner], facility.n).sum(np.log(either[:, inner])) + np.log(_TAIL_PRIOR)
    posterior = np.exp(ln_posterior - ln_posterior.max(axis=0))
    posterior /= posterior.sum(axis=0)
    ordinary = np.einsum("kn,kn->n", as_ordinary / either, facility.each(posterior))
    return 1 / (posterior / _TAILS).sum(axis=0), np.where(told, ordinary, 1)


def _student(square: Floats, nu: Ints | int) -> Floats:
    """Return Student's density at the root of a square."""
    from scipy.special import beta

    return np.asarray(np.exp(-(nu + 1) / 2 * np.log(1 + square / nu)) / (np.sqrt(nu) * beta(0.5, nu / 2)))

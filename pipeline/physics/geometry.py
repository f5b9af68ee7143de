"""How a and β follow from a toroidal throat's curvature R (its radius over d) and the gas's κ."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, positive
from .ranges import warn_outside

EMPIRICAL_G = 3.4  # puts the main peak of PTB's fleet at R = 2 (Mickan et al. 2004, fig. 7)


def cd_gradient(a_d: ArrayLike, b_d: ArrayLike) -> Floats:
    """Return β = b_d / a_d^1.25, which needs no throat diameter (Mickan et al. 2004, eq. 11).

    >>> round(float(cd_gradient(0.9986, 3.411)), 3)
    3.417
    """
    return np.asarray(np.asarray(b_d, dtype=float) / positive(a_d=a_d) ** 1.25)


def hall_a(kappa: ArrayLike = 1.4, curvature_ratio: ArrayLike = 2.0) -> Floats:
    """Return Hall's cD at infinite Re, a series in 1/R that holds for R of about 1 and more.

    As in Ding et al. (2016), eq. 3. Mickan et al.'s eq. 15 and 16 misprint 384 as 386, and each power of R twice.

    >>> round(float(hall_a(1.4, 2)), 7)
    0.9985937
    """
    k, r = _kappa(kappa), positive(curvature_ratio=curvature_ratio)
    if np.any(r < 0.3):
        raise ValueError("Hall's series diverges for so small an R.")
    warn_outside("Hall's series", "R", r, 1, math.inf)
    terms = 1 / (384 * r**2) - (8 * k + 21) / (36864 * r**3) + (754 * k**2 + 1971 * k + 2007) / (8847360 * r**4)
    return np.asarray(1 - (k + 1) * terms)


def geropp_g(kappa: ArrayLike = 1.4) -> Floats:
    """Return Geropp's factor in β = G R^0.25, for laminar boundary layers (Mickan et al. 2004, eq. 21 and 23).

    >>> round(float(geropp_g(1.4)), 3)
    2.962
    """
    k = _kappa(kappa)
    profile = 3 * math.sqrt(2) - 2 * math.sqrt(3) + (k - 1) / (k + 1) * (8 - 3 * math.sqrt(6)) / math.sqrt(3)
    return np.asarray(2 * 8**0.25 * ((k + 1) / 2) ** 0.25 * profile)


def curvature_from_beta(beta: ArrayLike, g: float = EMPIRICAL_G) -> Floats:
    """Return the R = (β/G)⁴ that a β implies (Mickan et al. 2004, fig. 7).

    >>> curvature_from_beta([4.05, 4.83, 5.14]).round(3)
    array([2.013, 4.073, 5.223])
    """
    return np.asarray((positive(beta=beta) / positive(g=g)) ** 4)


def envelope(re: ArrayLike, a_d: ArrayLike, b_d: ArrayLike) -> Floats:
    """Return 256 a_d⁵ Re² / (3125 b_d⁴), which a nozzle's cD curve touches whatever d is assumed.

    Mickan et al. (2004), eq. 10. The curves touch it near Re = 25, far below any use.

    >>> round(float(envelope(25, 1, 4)), 3)
    0.2
    """
    return np.asarray(256 * positive(a_d=a_d) ** 5 * positive(re=re) ** 2 / (3125 * positive(b_d=b_d) ** 4))


def _kappa(kappa: ArrayLike) -> Floats:
    k = positive(kappa=kappa)
    if np.any((k <= 1) | (k > 1.7)):
        raise ValueError("kappa must lie above 1 and at most at 1.7.")
    return k

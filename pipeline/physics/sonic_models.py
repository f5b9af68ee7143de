"""Published discharge coefficients of toroidal sonic nozzles. Re = 4 qm / (π η d), with η at stagnation."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, positive
from .boundary_layer import displacement_at_throat
from .critical_flow import A_INFINITE, TURBULENT_RE
from .geometry import geropp_g, hall_a
from .ranges import possible_cd, warn_outside

TURBULENT_PER_LAMINAR = 0.0463 / 1.75  # the flat plate's displacement thicknesses (Mickan et al. 2004, eq. 31)
RE_RANGES = {
    "mickan": (1e3, TURBULENT_RE),
    "mickan-turbulent": (TURBULENT_RE, math.inf),
    "hall-geropp": (1e3, TURBULENT_RE),
    "stratford": (TURBULENT_RE, math.inf),
    "cruz-maya": (1.4e6, 2.6e6),
    "kriss": (1.4e6, 2.6e6),
    "iso9300-1990": (1e5, 1e7),
    "iso9300-2005": (2.1e4, 3.2e7),
    "rough-wall": (1e4, 1e9),
}


def _reynolds(model: str, re: ArrayLike) -> Floats:
    values = positive(re=re)
    warn_outside(model, "Re", values, *RE_RANGES[model])
    return values


def _power_law(model: str, re: ArrayLike, a: Floats | float, b: Floats | float, power: float) -> Floats:
    return possible_cd(model, a - b * _reynolds(model, re) ** -power)


def mickan(re: ArrayLike, beta: ArrayLike = 4.05, a: ArrayLike = A_INFINITE) -> Floats:
    """a − β a^1.25 Re^−0.5

    Mickan et al. (2004), eq. 13 and 26. Laminar, Re 1e3 to 1e6.

    >>> round(float(mickan(1e4)), 6)
    0.958076
    """
    return _power_law("mickan", re, positive(a=a), positive(beta=beta) * positive(a=a) ** 1.25, 0.5)


def mickan_turbulent(re: ArrayLike, beta: ArrayLike = 4.05, a: ArrayLike = A_INFINITE) -> Floats:
    """a − β (0.0463/1.75) a^1.1 Re^−0.2

    Mickan et al. (2004), eq. 33: an extrapolation from the laminar β, above Re 1e6, good to about 0.2 %.

    >>> round(float(mickan_turbulent(1e6)), 5)
    0.99175
    """
    b = positive(beta=beta) * TURBULENT_PER_LAMINAR * positive(a=a) ** 1.1
    return _power_law("mickan-turbulent", re, positive(a=a), b, 0.2)


def hall_geropp(re: ArrayLike, kappa: ArrayLike = 1.4, curvature_ratio: ArrayLike = 2.0) -> Floats:
    """a_Hall − G(κ) R^0.25 a_Hall^1.25 Re^−0.5

    Hall's core flow with Geropp's boundary layer, as in Mickan et al. (2004), eq. 15 to 25. Laminar, Re 1e3 to 1e6.

    >>> round(float(hall_geropp(1e4)), 4)
    0.9634
    """
    a = hall_a(kappa, curvature_ratio)
    return _power_law("hall-geropp", re, a, geropp_g(kappa) * np.power(curvature_ratio, 0.25) * a**1.25, 0.5)


def stratford(re: ArrayLike, kappa: ArrayLike = 1.4, curvature_ratio: ArrayLike = 2.0) -> Floats:
    """a_Hall (1 − 0.0525 R^0.4 Re^−0.2)

    Stratford (1964), as in Ding et al. (2016), eq. 4. Turbulent, above Re 1e6.

    >>> round(float(stratford(1e6)), 5)
    0.99423
    """
    a = hall_a(kappa, curvature_ratio)
    return _power_law("stratford", re, a, a * 0.0525 * np.power(curvature_ratio, 0.4), 0.2)


def cruz_maya(re: ArrayLike) -> Floats:
    """0.9990 − 0.09970 Re^−0.2113564

    Cruz-Maya et al. (2005), Table I. Turbulent, Re 1.4e6 to 2.6e6.

    >>> round(float(cruz_maya(1.4e6)), 5)
    0.99399
    """
    return _power_law("cruz-maya", re, 0.9990, 0.09970, 0.2113564)


def kriss(re: ArrayLike) -> Floats:
    """0.99575 − 3.7026 Re^−0.5

    KRISS's correlation, as in Cruz-Maya et al. (2005), Table I. Re 1.4e6 to 2.6e6.

    >>> round(float(kriss(1.4e6)), 5)
    0.99262
    """
    return _power_law("kriss", re, 0.99575, 3.7026, 0.5)


def iso9300_1990(re: ArrayLike) -> Floats:
    """0.9935 − 1.525 Re^−0.5

    ISO 9300:1990, as in Cruz-Maya et al. (2005), whose eq. 21 misprints 1.525 as .525. Re 1e5 to 1e7, ±0.5 %.

    >>> round(float(iso9300_1990(1.4e6)), 5)
    0.99221
    """
    return _power_law("iso9300-1990", re, 0.9935, 1.525, 0.5)


def iso9300_2005(re: ArrayLike) -> Floats:
    """0.9959 − 2.720 Re^−0.5

    ISO 9300:2005, known here at second hand only: check it against the standard. Re 2.1e4 to 3.2e7, ±0.3 %.

    >>> round(float(iso9300_2005(1e6)), 5)
    0.99318
    """
    return _power_law("iso9300-2005", re, 0.9959, 2.720, 0.5)


def rough_wall(
    re: ArrayLike, roughness: ArrayLike = 1e-6, kappa: ArrayLike = 1.4, curvature_ratio: ArrayLike = 2.0
) -> Floats:
    """a_Hall (1 − 2δ*/d)², with δ* from the momentum integral

    A reconstruction after Ding et al. (2016), not their formula. Turbulent throughout, Re 1e4 to 1e9, and sand
    roughness Ks/d 1e-6 to 1e-2.

    >>> bool(abs(rough_wall(2e6) - cruz_maya(2e6)) < 0.0015)
    True
    """
    a, ks = hall_a(kappa, curvature_ratio), np.asarray(roughness, dtype=float)
    if not np.all((ks >= 0) & (ks < 0.5)):
        raise ValueError("roughness, Ks/d, must lie between 0 and 0.5.")
    warn_outside("rough-wall", "Ks/d", np.maximum(ks, 1e-6), 1e-6, 1e-2)
    displacement = displacement_at_throat(
        _reynolds("rough-wall", re), ks, positive(R=curvature_ratio), positive(k=kappa)
    )
    return a * possible_cd("rough-wall", 1 - 2 * displacement) ** 2

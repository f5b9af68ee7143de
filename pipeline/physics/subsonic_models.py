"""Subsonic flow nozzles, which give a flow from a pressure difference. Ranges are ISO 5167's, unless stated."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, positive
from .ranges import possible_cd, warn_outside


def wall_temperature_factor(temperature_ratio: ArrayLike) -> Floats:
    """Return f = (1 − ln r / ln 2) / (2 − r), where r is the gas's temperature over the wall's.

    NACA TN 3447 (1955), appendix B. It has never been confirmed by experiment. The note's table misprints
    f(0.1) = 2.275 as 4.92.

    >>> wall_temperature_factor([1, 2]).round(4)
    array([1.    , 0.7213])
    """
    excess = positive(temperature_ratio=temperature_ratio) / 2 - 1
    safe = np.where(excess == 0, 1, excess)
    return np.asarray(np.where(excess == 0, 1, np.log1p(safe) / safe) / (2 * math.log(2)))


def naca_3447(
    re: ArrayLike, throat_length: ArrayLike = 0.6, inlet_length: ArrayLike = 1.0, temperature_ratio: ArrayLike = 1.0
) -> Floats:
    """1 − 7.0784 √((l/D + l′/4D) / Re) · f

    NACA TN 3447 (1955), eq. 17 and B9, for throat Re 1e4 to 1e6. The lengths of the straight throat and of the
    inlet are in throat diameters. The wall-temperature factor f has never been confirmed by experiment.

    >>> round(float(naca_3447(1e4, 0.75, 1.0)), 6)
    0.929216
    """
    straight = np.asarray(throat_length, dtype=float)
    if not np.all(np.isfinite(straight) & (straight >= 0)):
        raise ValueError("throat_length cannot be negative.")
    warn_outside("naca-3447", "Re", positive(re=re), 1e4, 1e6)
    length = straight + positive(inlet_length=inlet_length) / 4
    return possible_cd(
        "naca-3447", 1 - 7.0784 * np.sqrt(length / positive(re=re)) * wall_temperature_factor(temperature_ratio)
    )


def isa_1932(re: ArrayLike, diameter_ratio: ArrayLike = 0.6) -> Floats:
    """0.99 − 0.2262 (d/D)^4.1 − (0.00175 (d/D)² − 0.0033 (d/D)^4.15) (1e6/Re)^1.15

    From the `fluids` library. Pipe Re 2e4 (7e4 below d/D 0.44) to 1e7, and d/D 0.3 to 0.8.

    >>> round(float(isa_1932(1e5, 0.6)), 7)
    0.9588409
    """
    from fluids import C_ISA_1932_nozzle

    reynolds, ratio = np.broadcast_arrays(positive(re=re), _ratio(diameter_ratio))
    warn_outside("isa-1932", "d/D", ratio, 0.3, 0.8)
    warn_outside("isa-1932", "Re", reynolds[ratio >= 0.44], 2e4, 1e7)
    warn_outside("isa-1932", "Re", reynolds[ratio < 0.44], 7e4, 1e7)
    return possible_cd("isa-1932", np.vectorize(C_ISA_1932_nozzle)(1.0, ratio, 1.0, 1.0, np.pi / 4 * reynolds))


def venturi_nozzle(re: ArrayLike, diameter_ratio: ArrayLike = 0.6) -> Floats:
    """0.9858 − 0.196 (d/D)^4.5

    From the `fluids` library. Pipe Re 1.5e5 to 2e6, and d/D 0.316 to 0.775.

    >>> round(float(venturi_nozzle(1e6, 0.6)), 5)
    0.96612
    """
    from fluids import C_venturi_nozzle

    reynolds, ratio = np.broadcast_arrays(positive(re=re), _ratio(diameter_ratio))
    warn_outside("venturi-nozzle", "d/D", ratio, 0.316, 0.775)
    warn_outside("venturi-nozzle", "Re", reynolds, 1.5e5, 2e6)
    return np.asarray(np.vectorize(C_venturi_nozzle)(1.0, ratio))


def flow_from_difference(
    cd_at: Callable[[float], float],
    throat_m: float,
    pipe_m: float,
    p1_pa: float,
    dp_pa: float,
    density: float,
    kappa: float,
) -> float:
    """Return the mass flow in kg/s through a subsonic nozzle. `cd_at` gives cD at a mass flow."""
    from fluids import flow_meter_discharge, nozzle_expansibility

    _ratio(positive(throat=throat_m) / positive(pipe=pipe_m))
    p2_pa = p1_pa - float(positive(dp=dp_pa))
    if p2_pa / p1_pa <= (2 / (kappa + 1)) ** (kappa / (kappa - 1)):
        raise ValueError("At this pressure difference the nozzle is choked.")
    warn_outside("The expansibility", "p2/p1", np.array(p2_pa / p1_pa), 0.75, 1)
    expansibility = nozzle_expansibility(pipe_m, throat_m, p1_pa, p2_pa, kappa)
    ideal = flow = float(
        flow_meter_discharge(pipe_m, throat_m, p1_pa, p2_pa, density, 1.0, expansibility)  # type: ignore[no-untyped-call]
    )
    for _ in range(100):
        previous, flow = flow, ideal * cd_at(flow)
        if abs(flow / previous - 1) < 1e-12:
            return flow
    raise ValueError("No flow fits this model here: Re is far too low for it.")


def _ratio(diameter_ratio: ArrayLike) -> Floats:
    ratio = positive(diameter_ratio=diameter_ratio)
    if np.any(ratio >= 1):
        raise ValueError("The throat must be narrower than the pipe.")
    return ratio

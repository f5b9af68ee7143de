"""The turbulent boundary layer along a rough toroidal inlet.

This is a reconstruction of the model that Ding et al. (2016) describe, whose closed form was not available: the
axisymmetric momentum integral, closed by the log law with Coles's wake and a shift for sand roughness. Nothing in
it is fitted to nozzle data. Lengths are in throat diameters, and the gas is ideal, with an adiabatic wall.
"""

import numpy as np

from .arrays import Floats

KARMAN, LOG_LAW_CONSTANT = 0.4, 5.5
_INLET_DIAMETER = 2.5  # where the ISO 9300 contour begins
_RECOVERY = 0.89
_VISCOSITY_POWER = 0.76  # η ∝ T^0.76


def displacement_at_throat(re: Floats, roughness: Floats, curvature: Floats, kappa: Floats, steps: int = 120) -> Floats:
    """Return δ*/d, by integrating dθ/ds = Cf/2 − θ ((2 + H − Ma²) u′/u + r′/r) from the inlet to the throat.

    Multiplied by ρ u^(2+H) r, θ grows by friction alone, so each step is stable however thin the layer starts.
    """
    re, roughness, curvature, kappa = np.broadcast_arrays(re, roughness, curvature, kappa)
    start = np.arccos(np.maximum(1 - (_INLET_DIAMETER - 1) / 2 / curvature, 0))
    angle = np.multiply.outer(np.linspace(1, 0, 2 * steps + 1), start)  # the ends and the middles of the steps
    radius = 0.5 + curvature * (1 - np.cos(angle))
    mach = _subsonic_mach((2 * radius) ** 2, kappa)
    temperature = 1 / (1 + (kappa - 1) / 2 * mach**2)
    speed, density = mach * np.sqrt(temperature), temperature ** (1 / (kappa - 1))
    wall = 1 + _RECOVERY * (kappa - 1) / 2 * mach**2  # T_wall / T
    # Re is on the throat's mass flux and the stagnation viscosity. The log law takes ρ and η at the wall.
    per_length = re * density * speed / (density[-1] * speed[-1]) / wall / (temperature * wall) ** _VISCOSITY_POWER
    ds = curvature * start / steps

    def close(theta: Floats, wake: Floats, at: int) -> tuple[Floats, Floats]:
        """Return Cf/2 and the shape factor H."""
        u_plus, shape = _log_law(theta, wake, per_length[at] * np.sqrt(wall[at]), roughness)
        return 1 / (wall[at] * u_plus**2), (shape + 1) * wall[at] - 1

    def advance(theta: Floats, friction: Floats, shape: Floats, a: int, b: int) -> Floats:
        growth = (speed[b] / speed[a]) ** (2 + shape) * density[b] * radius[b] / (density[a] * radius[a])
        return np.asarray(theta / growth + friction * ds * (b - a) / 2 / np.sqrt(growth))

    theta, wake = np.full(re.shape, 1e-7), np.zeros(re.shape)
    for at in range(0, 2 * steps, 2):
        halfway = advance(theta, *close(theta, wake, at), at, at + 1)
        friction, shape = close(halfway, wake, at + 1)
        theta = advance(theta, friction, shape, at, at + 2)
        # Coles's Π from Clauser's pressure-gradient parameter, by the equilibrium relation 0.8 (β + 0.5)^0.75.
        clauser = -shape * halfway / friction * np.log(speed[at + 2] / speed[at]) / ds
        wake = 0.8 * np.maximum(clauser + 0.5, 0) ** 0.75
    return np.asarray(theta * close(theta, wake, 2 * steps)[1])


def _log_law(theta: Floats, wake: Floats, re_per_length: Floats, roughness: Floats) -> tuple[Floats, Floats]:
    """Return u/uτ at the edge and δ*/θ, for the wall-wake profile that has this momentum thickness."""
    first, second = 1 + wake, 2 + 3.179 * wake + 1.5 * wake**2  # the integrals of the velocity defect and its square
    # Where the layer is too thin for a log law, as at the inlet, its shape factor is held to a laminar one's 2.6.
    low, high = second / first / KARMAN / (1 - 1 / 2.6), np.full(theta.shape, 100.0)
    for _ in range(36):
        u_plus = (low + high) / 2
        thickness = theta / (first / (KARMAN * u_plus) - second / (KARMAN * u_plus) ** 2)
        to_wall_units = re_per_length / u_plus
        log_term = np.log(thickness * to_wall_units / (1 + 0.3 * roughness * to_wall_units))
        too_low = (log_term + 2 * wake) / KARMAN + LOG_LAW_CONSTANT > u_plus
        low, high = np.where(too_low, u_plus, low), np.where(too_low, high, u_plus)
    return high, 1 / (1 - second / first / (KARMAN * high))


def _subsonic_mach(area_ratio: Floats, kappa: Floats) -> Floats:
    low, high = np.zeros(area_ratio.shape), np.ones(area_ratio.shape)
    for _ in range(50):
        mach = (low + high) / 2
        too_low = ((2 + (kappa - 1) * mach**2) / (kappa + 1)) ** ((kappa + 1) / (2 * kappa - 2)) > area_ratio * mach
        low, high = np.where(too_low, mach, low), np.where(too_low, high, mach)
    return high

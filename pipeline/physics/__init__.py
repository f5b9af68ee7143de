"""Gas properties, critical flow and discharge-coefficient models: arrays in, arrays out.

The names below are public, and docs/python.md lists them. The modules that hold them are not.
"""

from .critical_flow import gas_properties
from .gases import GasStateError
from .geometry import cd_gradient, curvature_from_beta, envelope, geropp_g, hall_a
from .ranges import RangeWarning
from .sonic_models import (
    cruz_maya,
    hall_geropp,
    iso9300_1990,
    iso9300_2005,
    kriss,
    mickan,
    mickan_turbulent,
    rough_wall,
    stratford,
)
from .subsonic_models import isa_1932, naca_3447, venturi_nozzle, wall_temperature_factor

__all__ = [
    "GasStateError", "RangeWarning", "cd_gradient", "cruz_maya", "curvature_from_beta", "envelope", "gas_properties",
    "geropp_g", "hall_a", "hall_geropp", "isa_1932", "iso9300_1990", "iso9300_2005", "kriss", "mickan",
    "mickan_turbulent", "naca_3447", "rough_wall", "stratford", "venturi_nozzle", "wall_temperature_factor",
]  # fmt: skip

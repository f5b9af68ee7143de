"""The flow that a nozzle's line y = a_d − b_d x gives."""

import numpy as np

from .arrays import Floats
from .critical_flow import GasProperties, reynolds_length


def mass_flow_on_line(
    gas: GasProperties, a_d: Floats | float, b_d: Floats | float, power: Floats | float = 0.5
) -> Floats:
    """Solve qm = π/4 · y · C* p0 / √(R T0) with y = a_d − b_d (Re d)^−power. NaN where the flow is too small for it."""
    per_area = np.pi / 4 * gas.mass_flux_kg_m2_s
    y = a_d + 0 * per_area
    for _ in range(8):  # Newton's method
        loss = b_d * reynolds_length(per_area * y, gas) ** -power
        y = y - (y - a_d + loss) / (1 - power * loss / y)
        y = np.where(y > 0.4 * a_d, y, np.nan)
    return np.asarray(per_area * y)

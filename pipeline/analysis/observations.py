"""Each run as a point in two dimensions: the area at its track's reference flow, and β.

β is blind to a deposit that narrows the throat evenly, and the area to one that only changes the inlet's shape.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..physics.arrays import Bools, Floats
from .fit import TYPICAL_BETA, flow_power, gradient_of_line, intercept
from .groups import Groups, pick

TYPICAL_BETA_TURB = 0.107
PRIOR_SPREAD = 0.35  # of a β that no run has measured, as a part of the typical one


@dataclass(frozen=True)
class Observations:
    """A row per run, in the order of `into_tracks`. What a run lacks is 0, with a variance of 1."""

    has_area: Bools
    has_gradient: Bools
    area: Floats
    """ln y at the reference x, less that of the track's first run."""
    gradient: Floats
    """β less the track's `centre`."""
    var_area: Floats
    var_gradient: Floats
    covariance: Floats
    lever: Floats
    """A run without β measures area + lever × gradient, as its flow is not the reference flow."""
    sensitivity: Floats
    """How much ln y at the reference x falls when β rises by 1: about 1/√Re."""
    centre: Floats
    var_centre: Floats
    """How little is known of the track's β at its outset."""
    prior: Floats
    """The typical β less `centre`."""
    prior_weight: Floats
    """The weight of `prior`: 0 where the track's first run has a β of its own."""
    d_rough_m: Floats
    """The throat diameter, if β were the typical one."""

    def scaled(self, birge2: Floats) -> Self:
        return replace(
            self,
            var_area=np.where(self.has_area, self.var_area * birge2, 1),
            var_gradient=np.where(self.has_gradient, self.var_gradient * birge2, 1),
            covariance=self.covariance * birge2,
        )

    def widened(self, tau: Floats, factor: Floats) -> Self:
        """Add τ² to the area's variance, and scale β's by λ²."""
        return replace(
            self,
            var_area=self.var_area + self.has_area * tau**2,
            var_gradient=np.where(self.has_gradient, self.var_gradient * factor**2, 1),
        )

    def shifted(self, area: Floats, var_area: Floats, tilt: Floats, var_tilt: Floats) -> Self:
        """Take a facility's movement off, and add its uncertainty."""
        per_tilt = self.has_gradient / self.sensitivity
        return replace(
            self,
            area=self.area - self.has_area * area,
            var_area=self.var_area + self.has_area * var_area,
            gradient=self.gradient - per_tilt * tilt,
            var_gradient=self.var_gradient + per_tilt**2 * var_tilt,
        )

    def information(self) -> Floats:
        """Return the inverse covariance (aa, ag, gg) and its product with the values (a, g), as five rows."""
        determinant = self.var_area * self.var_gradient - self.covariance**2
        aa = self.has_area * self.var_gradient / determinant
        ag = self.lever * aa - self.covariance / determinant
        gg = self.lever**2 * aa + self.has_gradient * self.var_area / determinant
        a = aa * self.area - self.covariance / determinant * self.gradient
        g = ag * self.area + self.has_gradient * gg * self.gradient
        return np.array([aa, ag, gg, a, g])


def observe(runs: pd.DataFrame) -> Observations:
    """Return the runs with the covariance that their stated uncertainties give."""
    tracks = Groups(runs["track"].to_numpy())
    track = tracks.of_row
    x, y, u_y, slope, u_slope = (runs[name].to_numpy() for name in ("x_mean", "y_mean", "u_y_mean", "slope", "u_slope"))
    turbulent, has_area = runs["turbulent"].to_numpy(), runs["has_size"].to_numpy()
    power = flow_power(turbulent)
    typical = np.where(turbulent, TYPICAL_BETA_TURB, TYPICAL_BETA)
    gradient, by_y, by_slope = gradient_of_line(x, y, slope, power)
    var_gradient = (by_y * u_y) ** 2 + (by_slope * u_slope) ** 2

    x_ref = np.where(has_area, x[tracks.first(has_area)][track], x)
    y_ref = y - slope * (x_ref - x)
    has_gradient = y_ref > 0
    first_with_gradient = tracks.first(has_gradient)[track]
    centre = np.clip(pick(gradient, first_with_gradient, typical), 0.5 * typical, 2 * typical)
    var_prior = (PRIOR_SPREAD * typical) ** 2

    # A run without β is carried to the reference x along the line that the track's β gives.
    a_d = intercept(y, x, centre, power)
    own, ref = (np.minimum(a_d ** (power / 2) * at, 0.7 / centre) for at in (x, x_ref))
    carried = y * (1 - centre * ref) / (1 - centre * own)
    sensitivity = ref / (1 - centre * ref)
    ln_y = np.log(np.where(has_gradient, y_ref, carried))
    area_by_y, area_by_slope = 1 / np.where(has_gradient, y_ref, y), (x - x_ref) / np.where(has_gradient, y_ref, y)
    var_area = (area_by_y * u_y) ** 2 + np.where(has_gradient, area_by_slope * u_slope, 0) ** 2
    covariance = area_by_y * by_y * u_y**2 + area_by_slope * by_slope * u_slope**2
    return Observations(
        has_area=has_area,
        has_gradient=has_gradient,
        area=np.where(has_area, ln_y - ln_y[tracks.first(has_area)][track], 0),
        gradient=np.where(has_gradient, gradient - centre, 0),
        var_area=np.where(has_area, var_area, 1),
        var_gradient=np.where(has_gradient, var_gradient, 1),
        covariance=np.where(has_area & has_gradient, covariance, 0),
        lever=np.where(has_area & ~has_gradient, sensitivity - own / (1 - centre * own), 0),
        sensitivity=sensitivity,
        centre=centre,
        var_centre=np.minimum(pick(var_gradient, first_with_gradient, np.inf), var_prior),
        prior=typical - centre,
        prior_weight=~has_gradient[tracks.first()][track] / var_prior,
        d_rough_m=np.where(has_area, np.sqrt(a_d), np.nan),
    )

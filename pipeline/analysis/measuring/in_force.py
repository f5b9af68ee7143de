"""Which calibration is in force for a nozzle, a gas and a day. Flows, coefficients and the record all come from here.

The area is that of the newest run up to the day, and β that of the newest that has one. Runs in the asked gas and
regime come first, unless an event has ended them, or a newer run of another kind shows that the nozzle has changed.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...physics.arrays import Bools, Floats, Ints
from ...physics.critical_flow import A_INFINITE
from ...physics.gases import ideal_kappa, relaxes
from ...physics.geometry import geropp_g, hall_a
from ...physics.mixtures import families, stored_gas
from ...physics.sonic_models import TURBULENT_PER_LAMINAR
from ..fit.relations import BETA_SPREAD, beta_of_line, flow_power, intercept, typical_beta
from ..groups import pick
from ..history.baselines import EVENT
from ..history.sizes import SIZES_M, size_shares

EXTRAPOLATION_U = 0.002  # Mickan's turbulent extrapolation lies 0.19 % below Cruz-Maya's curve at Re 1e6
_DISAGREES = 3.0  # standard uncertainties
_DAYS = 4_000_000  # more than any date has since 1900


@dataclass(frozen=True)
class Asked:
    """A row per question."""

    nozzle_id: Ints
    gas: NDArray[Any]
    composition: NDArray[Any]
    """`Mixture.text`, or None for a pure gas."""
    turbulent: Bools
    day: Ints
    """As `baselines.days` counts them."""

    @property
    def family(self) -> NDArray[Any]:
        return families(self.gas, self.composition)

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Calibrations:
    """The line y = a_d − b_d x in the asked gas and regime: a row per question, with NaN where there is none."""

    turbulent: Bools
    a_d: Floats
    b_d: Floats
    by_area: Floats
    """Two rows: how far a_d and b_d move with one standard uncertainty of the measured area."""
    by_slope: Floats
    """The same for the measured slope, which is independent of it."""
    by_theory: Floats
    """The same for the whole of Hall's and Geropp's correction for another gas."""
    reproducibility: Floats
    """Relative, as the next two are."""
    common: Floats
    extrapolation: Floats
    """For a line that was carried across Re 1e6."""
    d_eff_m: Floats
    re_d_min: Floats
    """Re d, in m. NaN where a record states no range."""
    re_d_max: Floats
    area_line: Ints
    """The row of the lines that gave the area; −1 for none."""
    beta_line: Ints
    """The one that gave β; −1 where a typical β stands in."""
    overruled_line: Ints
    """The one in the asked gas and regime that a newer run disagrees with; −1 for none."""

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    def relative_u(self, x: Floats) -> Floats:
        """Return the uncertainty of y at x, without the flow standard's."""
        y = self.a_d - self.b_d * x
        area, slope, theory = ((by[0] - by[1] * x) / y for by in (self.by_area, self.by_slope, self.by_theory))
        variance = area**2 + slope**2 + theory**2 / 3 + self.reproducibility**2 + self.extrapolation**2
        return np.asarray(np.sqrt(variance))


def with_scatter(lines: pd.DataFrame, facilities: pd.DataFrame, sizes: pd.DataFrame) -> pd.DataFrame:
    """Put each facility's scatter in place of a run's own, and add `reproducibility` and `common`.

    `lines` is as `in_order` gives it, with `u_gradient` of `run_verdicts`. The others are the tables
    `facility_verdicts` and `facility_sizes`.
    """
    x, y, u_y, slope, u_slope = lines[["x_mean", "y_mean", "u_y_mean", "slope", "u_slope"]].to_numpy(float).T
    rig = facilities.set_index("facility_id").reindex(lines["facility_id"])
    size_mm = 1000 * SIZES_M[size_shares(np.sqrt(y)).round(6).argmax(axis=0)]
    of_size = sizes.set_index(["facility_id", "d_mm"]).reindex(
        pd.MultiIndex.from_arrays([lines["facility_id"], size_mm])
    )
    repeatability, reproducibility = (
        np.where(of_size[name].isna(), rig[name], of_size[name]).astype(float) / 100
        for name in ("repeatability_pct", "reproducibility_pct")
    )
    _, by_y, by_slope = beta_of_line(x, y, slope, flow_power(lines["turbulent"].to_numpy()))
    factor = np.nan_to_num(lines["u_gradient"].to_numpy(float) / np.hypot(by_y * u_y, by_slope * u_slope), nan=1)
    n_points, stated = lines["n_points"].to_numpy(), lines["common_pct"].to_numpy(float)
    u_y = np.where(np.isnan(slope), u_y, u_y * np.maximum(factor / rig["beta_factor"].to_numpy(), np.fmin(factor, 1)))
    at_one_pressure = np.maximum(u_y, y * repeatability / np.sqrt(np.maximum(n_points, 1)))
    return lines.assign(
        u_y_mean=np.where(np.isnan(slope), at_one_pressure, u_y),
        u_slope=u_slope * factor,
        reproducibility=reproducibility,
        common=np.where(np.isnan(stated), rig["common_pct"], stated) / 100,
    )


def calibrations_in_force(lines: pd.DataFrame, asked: Asked) -> Calibrations:
    """Answer each question from `lines`, which is as `with_scatter` gives it and not empty."""
    runs = _Runs(lines, asked)
    newest = runs.newest(runs.sized)
    in_regime = runs.newest(runs.sized, turbulent=asked.turbulent)
    newest = np.where(pick(runs.moment, in_regime, -1) == pick(runs.moment, newest, 0), in_regime, newest)
    own = runs.first_standing(
        newest,
        runs.newest(runs.sized, gas=runs.asked_gas, turbulent=asked.turbulent),
        in_regime,
        runs.newest(runs.sized, gas=runs.asked_gas),
    )
    newer = (pick(runs.moment, newest, 0) > pick(runs.moment, own, 0)) & (newest >= 0)
    usual = runs.calibrations(own, np.full(len(own), -1))
    if not newer.any():
        return usual
    rival, x = runs.calibrations(np.where(newer, newest, -1), own), _x_of(usual, runs.re_d[own])
    miss = (rival.a_d - rival.b_d * x) / (usual.a_d - usual.b_d * x) - 1
    between = np.hypot(rival.common, usual.common) * (runs.facility[newest] != runs.facility[own])
    disagrees = miss**2 > _DISAGREES**2 * (rival.relative_u(x) ** 2 + usual.relative_u(x) ** 2 + between**2)
    for row in np.flatnonzero(disagrees):  # theory cannot carry these gases, so they prove nothing of another
        gases = [stored_gas(runs.gas[line], runs.composition[line]) for line in (own[row], newest[row])]
        disagrees[row] = str(gases[0]) == str(gases[1]) or not any(map(relaxes, gases))
    return runs.calibrations(np.where(disagrees, newest, own), np.where(disagrees, own, -1))


def _x_of(calibrations: Calibrations, re_d: Floats) -> Floats:
    return np.asarray(re_d ** -flow_power(calibrations.turbulent))


class _Runs:
    """The lines as arrays, for one set of questions."""

    def __init__(self, lines: pd.DataFrame, asked: Asked) -> None:
        self.lines, self.asked = lines, asked
        self.nozzle, self.day, self.moment, self.facility = (
            lines[name].to_numpy(np.int64) for name in ("nozzle_id", "day", "moment", "facility_id")
        )
        self.gas, self.composition = (lines[name].to_numpy(object) for name in ("gas", "composition"))
        self.turbulent, self.sized = (lines[name].to_numpy(bool) for name in ("turbulent", "has_size"))
        self.has_beta = lines["gradient"].notna().to_numpy()
        self.re_d = self.column("x_mean") ** (-1 / flow_power(self.turbulent))
        self.ends = np.where(lines["ended_by"] == "", 4 * _DAYS, 4 * lines["ends_on"].to_numpy(np.int64) + EVENT)
        codes, names = pd.factorize(np.concatenate([self.gas, asked.family]))
        self.gas_code, self.asked_gas, self.n_gases = codes[: len(lines)], codes[len(lines) :], len(names)
        # Of one day's runs the fullest counts as the newest, and measured points count for more than a stated curve.
        self.by_age = np.lexsort(
            (lines["n_points"].to_numpy() > 0, self.sized, self.has_beta, self.moment, self.nozzle)
        )

    def column(self, name: str) -> Floats:
        return self.lines[name].to_numpy(float)

    def newest(self, among: Bools, gas: Ints | None = None, turbulent: Bools | None = None) -> Ints:
        """Return the nozzle's newest line up to each asked day, perhaps only in some gas and regime; −1 for none."""
        rows = self.by_age[among[self.by_age]]
        theirs, wanted = self.nozzle[rows], self.asked.nozzle_id
        if gas is not None:
            theirs, wanted = theirs * self.n_gases + self.gas_code[rows], wanted * self.n_gases + gas
        if turbulent is not None:
            theirs, wanted = 2 * theirs + self.turbulent[rows], 2 * wanted + turbulent
        order = np.argsort(theirs, kind="stable")
        rows, theirs = rows[order], theirs[order]
        at = np.searchsorted(theirs * _DAYS + self.day[rows], wanted * _DAYS + self.asked.day, side="right") - 1
        return np.where(pick(theirs, at, -1) == wanted, pick(rows, at, -1), -1)

    def first_standing(self, last: Ints, *choices: Ints) -> Ints:
        """Return the first choice that no event parts from `last`, and else `last`."""
        stands = [(choice >= 0) & (self.ends[choice] > self.moment[last]) for choice in choices]
        return np.select(stands, choices, last)

    def calibrations(self, area: Ints, overruled: Ints) -> Calibrations:
        asked, regime = self.asked, self.turbulent[area] & self.asked.turbulent
        own_gas = self.newest(self.has_beta, gas=self.gas_code[area], turbulent=regime)
        stands = (own_gas >= 0) & (self.ends[own_gas] > self.moment[area])
        beta = np.where(stands, own_gas, self.newest(self.has_beta, turbulent=regime))
        area = np.where((beta < 0) & self.turbulent[area] & ~asked.turbulent, -1, area)
        beta = np.where(area < 0, -1, beta)

        x, y, u_y, slope, u_slope = map(self.column, ("x_mean", "y_mean", "u_y_mean", "slope", "u_slope"))
        power, area_power = flow_power(asked.turbulent), flow_power(self.turbulent[area])
        theory = self._theory(area, np.where(beta < 0, area, beta))

        def line(more_y: float, more_slope: float, with_theory: bool = True) -> Floats:
            """Return a_d and b_d, with the measured values moved by so many standard uncertainties."""
            hall, to_area_gas, to_asked_gas = theory if with_theory else np.ones_like(theory)
            height = pick(y + more_y * u_y, area)
            tilted = slope[beta] + more_slope * u_slope[beta]
            measured = beta_of_line(x[beta], np.where(beta == area, height, y[beta]), tilted, flow_power(regime))[0]
            own_beta = np.where(beta < 0, typical_beta(regime) * (1 + more_slope * BETA_SPREAD), measured)

            def carried(turbulent: Bools, geropp: Floats) -> Floats:
                return own_beta * np.where(regime, 1, np.where(turbulent, TURBULENT_PER_LAMINAR, geropp))

            a_d, apart = height + tilted * x[area], beta != area
            at_the_area = carried(self.turbulent[area], to_area_gas)
            a_d[apart] = intercept(height[apart], x[area[apart]], at_the_area[apart], area_power[apart], 30)
            a_d *= hall
            return np.array([a_d, carried(asked.turbulent, to_asked_gas) * a_d ** (1 + power / 2)])

        best = line(0, 0)
        d_eff = np.sqrt(best[0] / theory[0] / A_INFINITE)
        # A line's Re refers to the diameter that its file states, or else to its effective one.
        d = np.where(np.isnan(stated := self.column("d_stated_m")), self.column("d_eff_mm") / 1000, stated)[beta]
        low, high = (pick(self.column(end), beta) * np.where(np.isnan(d), d_eff, d) for end in ("re_min", "re_max"))
        point = np.where(self.has_beta[area] | (self.turbulent[area] != regime), np.nan, self.re_d[area])
        unstated = np.where((beta >= 0) & np.isnan(low + high), np.nan, 1)
        return Calibrations(
            turbulent=asked.turbulent,
            a_d=best[0],
            b_d=best[1],
            by_area=50 * (line(0.01, 0) - line(-0.01, 0)),
            by_slope=50 * (line(0, 0.01) - line(0, -0.01)),
            by_theory=best - line(0, 0, with_theory=False),
            reproducibility=self.column("reproducibility")[area],
            common=self.column("common")[area],
            extrapolation=EXTRAPOLATION_U * (self.turbulent[area] != asked.turbulent),
            d_eff_m=d_eff,
            re_d_min=np.fmin(low, point * unstated),
            re_d_max=np.fmax(high, point * unstated),
            area_line=area,
            beta_line=beta,
            overruled_line=overruled,
        )

    def _theory(self, area: Ints, beta: Ints) -> Floats:
        """Return Hall's factor on a_d, and Geropp's on β to the area's gas and to the asked one.

        Nothing is carried within a family, so a calibration in one natural gas holds for the next day's.
        """
        factors = np.ones((3, len(area)))
        codes = np.array([self.asked_gas, self.gas_code[area], self.gas_code[beta]])
        rows = np.flatnonzero((codes != codes[0]).any(axis=0) & (area >= 0))
        gases = [(self.asked.gas[rows], self.asked.composition[rows])]
        gases += [(self.gas[line[rows]], self.composition[line[rows]]) for line in (area, beta)]
        wanted, of_area, of_beta = np.array(
            [[ideal_kappa(stored_gas(*gas)) for gas in zip(*each, strict=True)] for each in gases]
        )
        if len(rows):
            wanted = np.where(codes[0, rows] == codes[1, rows], of_area, wanted)
            factors[:, rows] = (
                hall_a(wanted) / hall_a(of_area),
                geropp_g(of_area) / geropp_g(of_beta),
                geropp_g(wanted) / geropp_g(of_beta),
            )
        return factors

"""Gives each run its facility's scatter and movement."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from ...config import Settings
from ..physics.arrays import Bools, Floats
from .baselines import dates, days
from .observations import Observations
from .rig import Shift, find_shifts, offsets
from .scatter import area_pairs, learn_repeatability, learn_reproducibility, tilt_pairs

_SHIFT_TYPES = {"facility_id": int, "quantity": object, "since": int, "size": float, "u": float, "n_nozzles": int}


@dataclass(frozen=True)
class Facilities:
    verdicts: pd.DataFrame
    """The table `facility_verdicts`."""
    shifts: pd.DataFrame
    """The table `rig_shifts`."""
    as_measured: Observations
    """With the facility's scatter, and its accepted shifts taken off."""
    corrected: Observations
    """With all of its shifts taken off."""
    area_offset: Floats
    var_gradient: Floats
    """Of each run's β, from the facility's scatter."""
    poor_fit: Bools
    common: Floats
    scale_dof: Floats


def learn_facilities(
    runs: pd.DataFrame, seen: Observations, names: dict[int, str], events: pd.DataFrame, settings: Settings
) -> Facilities:
    track, day, nozzle = (runs[name].to_numpy() for name in ("track", "day", "nozzle_id"))
    rows_of = {int(number): np.flatnonzero(runs["facility_id"] == number) for number in np.unique(runs["facility_id"])}
    own = {number: settings.of_facility(names[number]) for number in rows_of}
    fits = runs[["n_points", "chi2", "slope", "u_y_mean", "y_mean"]]
    within = {number: learn_repeatability(fits.iloc[rows], own[number]) for number, rows in rows_of.items()}
    birge2, tau, factor, common, scale_dof = np.ones((5, len(runs)))
    poor_fit = np.zeros(len(runs), dtype=bool)
    for number, rows in rows_of.items():
        birge2[rows], poor_fit[rows] = within[number].birge2, within[number].poor_fit
    seen = seen.scaled(birge2)

    verdicts, shifts = [], []
    accepted, everything = np.zeros((2, 4, len(runs)))  # the area's offset and variance, then the tilt's
    for number, rows in rows_of.items():
        event_days = days(events.loc[events["facility_id"] == number, "happened_on"])
        found: dict[str, list[Shift]] = {}
        # A shift widens the spread that it is judged by, so where there is one, learn again without it.
        for _ in range(2):
            steady = seen.shifted(everything[0], 0 * tau, everything[2], 0 * tau) if found else seen
            areas, tilts = area_pairs(track, steady, rows), tilt_pairs(track, steady, rows)
            between = learn_reproducibility(areas, tilts, own[number], within[number].dof)
            tau[rows], factor[rows], scale_dof[rows] = between.tau, between.factor, between.dof
            wide = seen.widened(tau, factor)
            found = {
                quantity: find_shifts(pairs(track, wide, rows), day, nozzle, event_days, between.dof, settings.history)
                for quantity, pairs in (("area", area_pairs), ("tilt", tilt_pairs))
            }
            for at, of_quantity in zip((0, 2), found.values(), strict=True):
                everything[at : at + 2, rows] = offsets(of_quantity, day[rows])
                accepted[at : at + 2, rows] = offsets([shift for shift in of_quantity if shift.accepted], day[rows])
            if not any(found.values()):
                break
        common[rows] = own[number].common_pct
        shifts += [asdict(s) | {"facility_id": number, "quantity": name} for name in found for s in found[name]]
        verdicts.append(
            {
                "facility_id": number,
                "n_runs": len(rows),
                "n_pairs": between.n_pairs,
                "repeatability_pct": 100 * within[number].relative,
                "repeatability_source": within[number].source,
                "reproducibility_pct": 100 * between.tau,
                "reproducibility_source": between.source,
                "beta_factor": between.factor,
                "common_pct": own[number].common_pct,
            }
        )
    seen = seen.widened(tau, factor)
    table = pd.DataFrame(shifts, columns=[*_SHIFT_TYPES, "accepted"]).astype(_SHIFT_TYPES | {"accepted": bool})
    table = table.assign(
        since=dates(table["since"].to_numpy()), shift_pct=100 * table["size"], u_shift_pct=100 * table["u"]
    )
    as_measured = seen.shifted(*accepted)
    return Facilities(
        verdicts=pd.DataFrame(verdicts),
        shifts=table,
        as_measured=as_measured,
        corrected=as_measured if table["accepted"].all() else seen.shifted(*everything),
        area_offset=everything[0],
        var_gradient=np.where(seen.has_gradient, seen.var_gradient, np.nan),
        poor_fit=poor_fit,
        common=np.where(runs["common_pct"].isna(), common, runs["common_pct"]) / 100,
        scale_dof=scale_dof,
    )

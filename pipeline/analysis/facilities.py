"""Gives each run its facility's scatter and movement."""

from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from ...config import Settings
from ..physics.arrays import Bools, Floats, Ints
from .baselines import dates, days
from .observations import Observations
from .rig import Shift, find_shifts, offset_between, offsets, settled
from .scatter import Pairs, area_pairs, learn_repeatability, learn_reproducibility, tilt_pairs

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
    rows_of = dict(sorted(rows_of.items(), key=lambda item: (day[item[1]].min(), names[item[0]])))  # oldest first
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
    gain, done = _gain_from_cleaning(runs), np.zeros(len(runs), dtype=bool)
    for number, rows in rows_of.items():
        its_events = events[events["facility_id"] == number]
        event_days, recorded = days(its_events["happened_on"]), days(its_events["recorded_at"])
        common[rows] = own[number].common_pct
        found: dict[str, list[Shift]] = {}
        # A shift widens the spread that it is judged by, so where there is one, learn again without it.
        for _ in range(2):
            steady = seen.shifted(everything[0], 0 * tau, everything[2], 0 * tau) if found else seen
            areas, tilts = area_pairs(track, steady, rows), tilt_pairs(track, steady, rows)
            between = learn_reproducibility(areas, tilts, own[number], within[number].dof)
            tau[rows], factor[rows], scale_dof[rows] = between.tau, between.factor, between.dof
            wide = seen.widened(tau, factor)
            areas = area_pairs(track, wide, rows)
            areas = replace(areas, difference=areas.difference + gain[areas.later])
            found = {
                quantity: find_shifts(pairs, day, nozzle, event_days, between.dof, settings.history)
                for quantity, pairs in (("area", areas), ("tilt", tilt_pairs(track, wide, rows)))
            }
            for at, name in zip((0, 2), found, strict=True):
                everything[at, rows] = offsets(settled(found[name], event_days, recorded), day[rows])[0]
            if not any(found.values()):
                break
        done[rows] = True
        if len(rows) < done.sum():
            moves = area_pairs(track, seen.shifted(everything[0], 0 * tau, 0 * tau, 0 * tau), np.flatnonzero(done))
            found["area"] += _offset_from_older(moves, rows, day, _common(runs, common), settings)
        for at, name in zip((0, 2), found, strict=True):
            found[name] = settled(found[name], event_days, recorded)
            everything[at : at + 2, rows] = offsets(found[name], day[rows])
            accepted[at : at + 2, rows] = offsets([shift for shift in found[name] if shift.accepted], day[rows])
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
        common=_common(runs, common),
        scale_dof=scale_dof,
    )


def _common(runs: pd.DataFrame, otherwise_pct: Floats) -> Floats:
    return np.asarray(np.where(runs["common_pct"].isna(), otherwise_pct, runs["common_pct"]) / 100)


def _gain_from_cleaning(runs: pd.DataFrame) -> Floats:
    """Return how far each as-found run lies below the as-left run after it. What a cleaning undoes is not the rig."""
    same, x, y = ["nozzle_id", "gas", "facility_id", "turbulent", "has_size"], runs["x_mean"], runs["y_mean"]
    if not runs["as_found"].any():
        return np.zeros(len(runs))
    following = runs[[*same, "x_mean", "y_mean", "start"]].shift(-1)
    visit = runs["as_found"] & runs["ended_as_left"] & (following["start"] > runs["start"])
    visit &= (following[same] == runs[same]).all(axis="columns")
    dx = following["x_mean"] - x
    at_its_flow = y - (runs["slope"] * dx).fillna((0 * dx).where(dx.abs() < 0.01 * x))
    return np.asarray(np.log((following["y_mean"] / at_its_flow).where(visit & (at_its_flow > 0), 1)))


def _offset_from_older(moves: Pairs, rows: Ints, day: Ints, common: Floats, settings: Settings) -> list[Shift]:
    """Compare a facility with the older ones, by the nozzles that went between them."""
    sign = np.isin(moves.later, rows).astype(int) - np.isin(moves.earlier, rows)
    earlier, later = moves.earlier[sign != 0], moves.later[sign != 0]
    u_standards = float(np.median(np.hypot(common[earlier], common[later]))) if len(later) else 0.0
    moved_by = (sign * moves.difference)[sign != 0]
    return offset_between(moved_by, day[later], int(day[rows].min()), u_standards, settings.history)

"""From every counted run's fit to the verdicts on runs, nozzles and facilities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...config import Settings
from ..physics.arrays import Bools, Ints
from .band import band_of, judge_band, series_setting
from .baselines import EVENT, dates, days, into_tracks, latest_event
from .facilities import learn_facilities
from .groups import Groups, pick, ratio
from .history import judge_histories
from .observations import observe

METHOD_VERSION = 1
HISTORIES = ("none", "stable", "trend", "step")  # a nozzle takes the last that any of its tracks has
_DAYS_PER_MONTH = 30.4375


@dataclass(frozen=True)
class Fleet:
    runs: pd.DataFrame
    """The counted runs: the columns of `runs` and `fits`."""
    nozzles: pd.DataFrame
    """The table `nozzles`, with `nozzle_id` for its id."""
    facility_names: dict[int, str]
    events: pd.DataFrame


@dataclass(frozen=True)
class Verdicts:
    runs: pd.DataFrame
    tracks: pd.DataFrame
    """`history` is with every rig shift taken off, and `history_as_measured` with the accepted ones only."""
    nozzles: pd.DataFrame
    facilities: pd.DataFrame
    shifts: pd.DataFrame


def judge_fleet(fleet: Fleet, settings: Settings) -> Verdicts:
    runs = into_tracks(fleet.runs, fleet.events)
    rigs = learn_facilities(runs, observe(runs), fleet.facility_names, fleet.events, settings)
    seen, rate = rigs.corrected, settings.history.false_alarm_rate
    corrected = measured = judge_histories(runs, seen, rigs.common, rigs.scale_dof, rate)
    if rigs.as_measured is not seen:
        measured = judge_histories(runs, rigs.as_measured, rigs.common, rigs.scale_dof, rate)
    tracks = corrected.tracks.assign(history_as_measured=measured.tracks["history"])
    runs = pd.concat([runs, corrected.runs], axis=1).assign(
        agrees_as_measured=measured.runs["agrees"],
        baseline_run_id=runs["run_id"].to_numpy()[tracks["first"].to_numpy()[runs["track"]]],
        area_pct=np.where(seen.has_area, 100 * seen.area, np.nan),
        u_area_pct=np.where(seen.has_area, 100 * np.sqrt(seen.var_area + seen.lever**2 * seen.var_centre), np.nan),
        rig_offset_pct=100 * rigs.area_offset,
        u_gradient=np.sqrt(rigs.var_gradient),
        poor_fit=rigs.poor_fit,
        common=rigs.common,
        sensitivity=seen.sensitivity,
        d_rough_m=seen.d_rough_m,
    )
    return Verdicts(runs, tracks, _judge_nozzles(fleet, runs, tracks, settings), rigs.verdicts, rigs.shifts)


def _judge_nozzles(fleet: Fleet, runs: pd.DataFrame, tracks: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    nozzles = fleet.nozzles.reset_index(drop=True)
    ids = pd.Index(nozzles["nozzle_id"])
    by_nozzle = Groups(ids.get_indexer(pd.Index(runs["nozzle_id"])).astype(np.int64), len(ids))
    track, moment, current = runs["track"].to_numpy(), runs["moment"].to_numpy(float), runs["current"].to_numpy()

    own, measured = (pd.Index(HISTORIES).get_indexer(pd.Index(tracks[c])) for c in ("history", "history_as_measured"))
    state = np.where(own >= 2, own, measured)[track]
    history = np.nan_to_num(by_nozzle.max(np.where(current, state, np.nan))).astype(int)

    def latest(rows: Bools) -> Ints:
        when = np.where(rows, moment, np.nan)
        return by_nozzle.last(when == by_nozzle.max(when)[by_nozzle.of_row])

    # β in air where any run has one, and else in the gas of the latest run that has a β.
    gradient, beta_air = runs["gradient"].to_numpy(), runs["beta_air"].to_numpy()
    gas, u_gradient = runs["gas"].to_numpy(object), runs["u_gradient"].to_numpy()
    has_beta = ~np.isnan(u_gradient) & ~runs["turbulent"].to_numpy()
    in_air = by_nozzle.sum(has_beta & ~np.isnan(beta_air)) > 0
    has_beta &= ~np.isnan(beta_air) | ~in_air[by_nozzle.of_row]
    newest = latest(has_beta)
    of_newest = newest[by_nozzle.of_row]
    values = np.where(np.isnan(beta_air), gradient, beta_air)
    u = u_gradient * np.where(gradient != 0, values, 1) / np.where(gradient != 0, gradient, 1)
    start = runs["start"].to_numpy()
    same_baseline = has_beta & (start == start[of_newest]) & (in_air[by_nozzle.of_row] | (track == track[of_newest]))
    changed = by_nozzle.sum(same_baseline & (state >= 2)) > 0
    used = np.where(changed[by_nozzle.of_row], np.arange(len(runs)) == of_newest, same_baseline & runs["agrees"])
    used |= (by_nozzle.sum(used) == 0)[by_nozzle.of_row] & (np.arange(len(runs)) == of_newest)
    weight = np.where(used, u**-2, 0)
    total = by_nozzle.sum(weight)
    beta, u_beta = ratio(by_nozzle.sum(np.where(used, weight * values, 0)), total), ratio(1.0, np.sqrt(total))
    centre, half_width = band_of(nozzles, settings)

    drifting = current & (own == 2)[track] & (measured >= 2)[track]
    slopes = np.where(drifting, tracks["area_trend_pct"].to_numpy()[track], np.nan)
    trend = pick(slopes, by_nozzle.last(np.abs(slopes) == by_nozzle.max(np.abs(slopes))[by_nozzle.of_row]))
    last = latest(np.ones(len(runs), dtype=bool))
    verdicts = nozzles.assign(
        active=latest_event(fleet.events, ("retirement", "reinstatement"), ids)["kind"] != "retirement",
        n_runs=np.bincount(by_nozzle.of_row, minlength=len(ids)),
        last_calibrated_at=dates(pick(runs["day"].to_numpy(), last, 0), last >= 0),
        last_moment=pick(moment, last),
        beta=beta,
        u_beta=u_beta,
        beta_gas=pd.Series(np.where(in_air, "air", pick(gas, newest, None)), dtype=object),
        d_eff_mm=pick(runs["d_eff_mm"].to_numpy(), latest(runs["d_eff_mm"].notna().to_numpy())),
        band_centre=centre,
        band_half_width=half_width,
        history=pd.Series(np.array(HISTORIES, dtype=object)[history], dtype=object),
        area_trend_pct_per_year=trend,
    )
    band = judge_band(np.where(in_air, beta, np.nan), u_beta, centre, half_width)
    return pd.concat([verdicts, band, _due(verdicts, fleet.events, settings)], axis=1)


def _due(nozzles: pd.DataFrame, events: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The interval, unless a trend passes the area tolerance sooner, or the nozzle was worked on since its last run."""
    last = nozzles["last_calibrated_at"].to_numpy("datetime64[D]")
    own = nozzles["interval_months"].to_numpy(float)
    months = np.where(np.isnan(own), series_setting(nozzles, settings, "interval_months"), own)
    month = last.astype("datetime64[M]")
    later = month + np.floor(months).astype("timedelta64[M]")
    same_day = np.minimum(later.astype("datetime64[D]") + (last - month), (later + 1).astype("datetime64[D]") - 1)
    due = same_day + np.round(months % 1 * _DAYS_PER_MONTH).astype("timedelta64[D]")

    years = ratio(
        series_setting(nozzles, settings, "area_tolerance_pct"), nozzles["area_trend_pct_per_year"].abs().to_numpy()
    )
    by_trend = last + np.fmin(years * 12 * _DAYS_PER_MONTH, 1e5).astype("timedelta64[D]")
    work = latest_event(events, ("cleaning", "repair"), pd.Index(nozzles["nozzle_id"]))
    worked_on = (work["kind"] != "") & (4.0 * days(work["happened_on"]) + EVENT > nozzles["last_moment"])
    reason = np.select([worked_on, by_trend < due], ["event", "trend"], "interval").astype(object)
    due = np.where(worked_on, work["happened_on"].to_numpy("datetime64[D]"), np.minimum(due, by_trend))
    known = nozzles["active"].to_numpy() & ~np.isnat(last)
    return pd.DataFrame(
        {
            "due_on": np.where(known, due, np.datetime64("NaT")).astype("datetime64[s]"),
            "due_reason": pd.Series(reason, dtype=object).where(known, None),
        }
    )

"""The flags for steps, trends and jumps: what moved, by how much, why, since when, and what it cost."""

import math
from collections.abc import Iterator

import numpy as np

from ..wording import counted, plus_minus
from .findings import Finding, Row, day_of, rows_of
from .fleet import Verdicts
from .groups import Groups

_DRIFT = ("step", "trend")
_CLEAR = 2.5  # a change of this many standard uncertainties is put into words
_JUMP = 3.3


def drift_findings(verdicts: Verdicts, facility_names: dict[int, str]) -> Iterator[Finding]:
    runs, tracks = verdicts.runs, verdicts.tracks
    by_track = Groups(runs["track"].to_numpy(), len(tracks))
    agrees, as_found = runs["agrees"].to_numpy(), runs["as_found"].to_numpy()
    last = tracks["last"].to_numpy()
    own, measured = tracks["history"].isin(_DRIFT).to_numpy(), tracks["history_as_measured"].isin(_DRIFT).to_numpy()
    current = runs["current"].to_numpy()[last]
    fails = (runs["step_ratio"] > 1).to_numpy()
    found_out = by_track.last(as_found & fails & ~runs["agrees_as_measured"].to_numpy())
    ended_bad = own & measured & (as_found[last] | runs["ended_as_left"].to_numpy()[last])
    nozzles = verdicts.nozzles.set_index("nozzle_id")
    active = nozzles["active"].reindex(runs["nozzle_id"].to_numpy()[last]).to_numpy(bool)
    chosen = np.flatnonzero(active & ((current & (own | measured)) | (found_out >= 0) | ended_bad))

    is_open = (current & (own | measured))[chosen]
    is_last = is_open | ended_bad[chosen]
    # A step is told by the latest run that shows it.
    telling = np.where(tracks["history"] == "step", by_track.last(fails), last)
    row = np.where(is_last, telling[chosen], found_out[chosen])
    facility = runs["facility_id"].to_numpy()
    last_agreed = np.maximum.accumulate(np.where(agrees, np.arange(len(runs)), 0))
    n_agreed = np.cumsum(agrees)
    subjects = runs.iloc[row].assign(
        serial=nozzles["serial"].reindex(runs["nozzle_id"].to_numpy()[row]).to_numpy(),
        agreed_on=runs["calibrated_at"].to_numpy()[last_agreed[row]],
        n_agreed=n_agreed[row] - n_agreed[tracks["first"].to_numpy()[chosen]] + 1,
        n_runs=row - tracks["first"].to_numpy()[chosen] + 1,
        began_on=runs["calibrated_at"].to_numpy()[tracks["first"].to_numpy()[chosen]],
        # An as-found step has a flag of its own, which outlives the nozzle's recovery.
        episode=np.where(found_out[chosen] >= 0, runs["day"].to_numpy()[found_out[chosen]], 0),
        is_open=is_open,
        is_last=is_last,
        undecided_since=is_open & (row < last[chosen]),
        other_facility=facility[row] != facility[last_agreed[row]],
    )
    for run, track in zip(rows_of(subjects), rows_of(tracks.iloc[chosen]), strict=True):
        yield _finding(run, track, facility_names[run.facility_id])


def _finding(run: Row, track: Row, facility: str) -> Finding:
    own, measured = track.history in _DRIFT, track.history_as_measured in _DRIFT
    cause = f"drift:{run.nozzle_id}:{run.gas}:{run.turbulent:d}:{run.start}:{run.episode}"
    name = run.serial + ("" if run.gas == "air" else f" in {run.gas}") + (" above Re 1e6" if run.turbulent else "")
    if run.is_open and own != measured:
        if measured:
            message = (
                f'{name} moved with the other nozzles on "{facility}". With that facility\'s shift taken off, it '
                "agrees with its earlier runs."
            )
        else:
            message = (
                f'{name} did not move with the other nozzles on "{facility}". If the rig is what moved, this nozzle '
                "has changed by as much the other way."
            )
        kind = track.history if own else track.history_as_measured
        return Finding(cause, kind, "notice", message, run.nozzle_id, run.facility_id)
    kind = track.history if own and run.is_last else "step"
    if kind == "trend":
        message = _trend(name, run, track)
        changes = [track.area_trend_pct, track.u_area_trend_pct, track.gradient_trend, track.u_gradient_trend]
        area, u_area, gradient, u_gradient = (change * track.years for change in changes)
    else:
        message = _step(name, run)
        area, u_area = run.area_change_pct, run.u_area_change_pct
        gradient, u_gradient = run.gradient_change, run.u_gradient_change
    if run.undecided_since:
        message += " No later run shows that it has come back."
    if run.other_facility:
        message += f' It was measured on another facility, "{facility}", which may account for some of this.'
    if run.rig_offset_pct:
        message += f" The facility's own shift of {run.rig_offset_pct:+.2f} % is taken off."
    if not run.is_open:
        message += " That state is past; this flag closes once it is acknowledged."
    in_flow = 100 * run.sensitivity
    size, u = (area, u_area) if not math.isnan(area) else (0, 0)
    if abs(gradient) > _CLEAR * u_gradient and abs(gradient) * in_flow > abs(size):
        size, u = -gradient * in_flow, u_gradient * in_flow
    return Finding(cause, kind, "alarm", message, run.nozzle_id, run.facility_id, size, u, not run.is_open)


def _which_moved(area: float, u_area: float, gradient: float, u_gradient: float) -> tuple[bool, bool]:
    z_area, z_gradient = np.nan_to_num([abs(area) / u_area, abs(gradient) / u_gradient])
    clear = min(_CLEAR, max(z_area, z_gradient))
    return bool(z_area >= clear), bool(z_gradient >= clear)


def _likely_cause(area: float, area_moved: bool, gradient_moved: bool) -> str:
    if gradient_moved:
        return "damage or a deposit on the inlet's contour, or a leak during the calibration"
    return "a deposit in the throat" if area_moved and area < 0 else "wear or corrosion of the throat, or a leak"


def _step(name: str, run: Row) -> str:
    area, u_area, gradient, u_gradient = (
        run.area_change_pct, run.u_area_change_pct, run.gradient_change, run.u_gradient_change,
    )  # fmt: skip
    area_moved, gradient_moved = _which_moved(area, u_area, gradient, u_gradient)
    symbol, earlier = "β_turb" if run.turbulent else "β", counted(run.n_agreed, "earlier run")
    beta = f"{symbol} has {'risen' if gradient > 0 else 'fallen'} by {plus_minus(abs(gradient), u_gradient)}"
    when = f"On {day_of(run.calibrated_at)}{', as found,' if run.as_found else ''}"
    if area_moved:
        amount = f"{plus_minus(abs(area), u_area, ' %')} {'less' if area < 0 else 'more'} gas"
        unmoved = "there is no β to compare" if math.isnan(gradient) else f"{symbol} is unchanged"
        message = f"{when} {name} passed {amount} than in its {earlier}; {beta if gradient_moved else unmoved}."
    else:
        unmoved = "there is no area to compare" if math.isnan(area) else "the area at its usual flow is unchanged"
        message = f"{when} {name} left its {earlier}: {beta}; {unmoved}."
    message += f" That suggests {_likely_cause(area, area_moved, gradient_moved)}."
    if abs(area) > 5:
        message += " So large a change may also be a wrong unit, gas or serial."
    message += f" Last in agreement on {day_of(run.agreed_on)}: flows measured with it since then may"
    if area_moved:
        return message + f" read {'high' if area < 0 else 'low'} by that much."
    at_half = 100 * abs(gradient) * run.sensitivity * (2 ** (0.2 if run.turbulent else 0.5) - 1)
    return message + f" read {'high' if gradient > 0 else 'low'} by {at_half:.2g} % at half its usual pressure."


def _trend(name: str, run: Row, track: Row) -> str:
    area, u_area, gradient = track.area_trend_pct, track.u_area_trend_pct, track.gradient_trend
    area_moved, gradient_moved = _which_moved(area, u_area, gradient, track.u_gradient_trend)
    symbol = "β_turb" if run.turbulent else "β"
    beta = f"{symbol} {'rises' if gradient > 0 else 'falls'} by {plus_minus(abs(gradient), track.u_gradient_trend)}"
    over = f"over its {run.n_runs} runs since {day_of(run.began_on)}"
    if area_moved:
        amount = f"{plus_minus(abs(area), u_area, ' %')} {'less' if area < 0 else 'more'} gas each year"
        rest = f"; {beta} a year" if gradient_moved else "" if math.isnan(gradient) else f"; {symbol} is steady"
        message = f"{name} passes {amount}, {over}{rest}."
        per_year, direction, where = abs(area), "high" if area < 0 else "low", ""
    else:
        message = f"{name} is drifting: {beta} a year, {over}."
        per_year = 100 * abs(gradient) * run.sensitivity * (2 ** (0.2 if run.turbulent else 0.5) - 1)
        direction, where = "high" if gradient > 0 else "low", " at half its usual pressure"
    since = per_year * (run.calibrated_at - run.agreed_on).days / 365.25
    message += f" That suggests {_likely_cause(area, area_moved, gradient_moved)}."
    if since:
        message += f" Last in agreement on {day_of(run.agreed_on)}: it has drifted by {since:.2g} % since then."
    else:
        message += f" Its run of {day_of(run.agreed_on)} is still in agreement, taken alone."
    return (
        message + f" Flows may read {direction} by {per_year:.2g} %{where} for each year since the calibration in use."
    )


def jump_findings(verdicts: Verdicts) -> Iterator[Finding]:
    """A coarse check of what the history never compares: runs in other gases, or on either side of an as-left run."""
    runs, nozzles = verdicts.runs, verdicts.nozzles.set_index("nozzle_id")
    if len(verdicts.tracks) <= runs["nozzle_id"].nunique():
        return
    runs = runs[runs["since_last_event"] & ~runs["as_found"] & (runs["beta_air"].notna() & runs["d_eff_mm"].notna())]
    runs = runs.sort_values(["nozzle_id", "moment"], kind="stable")
    first, last = (runs.drop_duplicates("nozzle_id", keep=end).set_index("nozzle_id") for end in ("first", "last"))
    change = 200 * np.log(last["d_eff_mm"] / first["d_eff_mm"]) - (last["rig_offset_pct"] - first["rig_offset_pct"])
    u = sum(
        run["u_area_pct"] ** 2 + (100 * run["sensitivity"] * run["u_gradient"]) ** 2 + (100 * run["common"]) ** 2
        for run in (first, last)
    )
    jumps = last.assign(change=change, u=u**0.5, first_on=first["calibrated_at"], first_gas=first["gas"])
    jumps = jumps[last["track"] != first["track"]].join(nozzles[["serial", "active", "history"]])
    jumps = jumps[jumps["active"] & ~jumps["history"].isin(_DRIFT) & (jumps["change"].abs() > _JUMP * jumps["u"])]
    for run in rows_of(jumps.reset_index()):
        why = "An as-left run lies between them" if run.gas == run.first_gas else "They are in different gases"
        message = (
            f"On {day_of(run.calibrated_at)} the throat area of {run.serial} was "
            f"{plus_minus(abs(run.change), run.u, ' %')} {'smaller' if run.change < 0 else 'larger'} than on "
            f"{day_of(run.first_on)}. {why}, so its history does not compare the two. If the change is understood, "
            "record a `baseline` event."
        )
        cause = f"jump:{run.nozzle_id}"
        yield Finding(cause, "area_jump", "notice", message, run.nozzle_id, run.facility_id, run.change, run.u)

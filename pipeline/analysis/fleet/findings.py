"""Which flags the verdicts call for, and what each one says. Every ± is an expanded uncertainty (k = 2)."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ....config import Settings
from ...messages.wording import counted, plus_minus
from ..finding import Finding
from .band import series_setting
from .verdicts import Verdicts

PLAUSIBLE_BETA = (1.5, 9.0)  # the published curves run from 2.7 to 6.3
_UNIT_SLIPS = {3600: "per hour and per second", 60: "per minute and per second or hour", 1000: "g and kg"}

Row = Any
"""A row of a frame, from `itertuples`."""


def rows_of(frame: pd.DataFrame) -> Iterator[Row]:
    return frame.itertuples(index=False) if len(frame) else iter(())


def day_of(moment: pd.Timestamp) -> str:
    return moment.date().isoformat()


def band_findings(nozzles: pd.DataFrame) -> Iterator[Finding]:
    columns = ["nozzle_id", "serial", "beta", "u_beta", "band", "band_centre", "band_half_width", "history"]
    for nozzle in rows_of(nozzles.loc[nozzles["active"] & (nozzles["in_band"] == 0), columns]):
        outside_by = abs(nozzle.beta - nozzle.band_centre) - nozzle.band_half_width
        high = nozzle.beta > nozzle.band_centre
        message = (
            f"{nozzle.serial} has β = {plus_minus(nozzle.beta, nozzle.u_beta)}, {'above' if high else 'below'} its "
            f"band of {nozzle.band_centre:.3g} ± {nozzle.band_half_width:.2g}"
        )
        if nozzle.band == "conditional_fail":
            message += ", but by less than its uncertainty. `nozzleqc plan` tells which run would decide."
        elif nozzle.history == "stable":
            message += (
                f". Its runs agree, so it was probably made with a {'gentler' if high else 'tighter'} inlet curve; "
                "flows from its own calibration are not affected."
            )
        else:
            message += ". That suggests another inlet shape than specified, damage, or a leak during the calibration."
        severity = "alarm" if nozzle.band == "fail" else "notice"
        size, u = outside_by * (1 if high else -1), max(nozzle.u_beta, nozzle.band_half_width / 4)
        yield Finding(f"band:{nozzle.nozzle_id}", "out_of_band", severity, message, nozzle.nozzle_id, None, size, u)


def overdue_findings(nozzles: pd.DataFrame) -> Iterator[Finding]:
    """Of nozzles whose due date has passed."""
    columns = ["nozzle_id", "serial", "due_on", "due_reason", "last_calibrated_at", "area_trend_pct_per_year"]
    for nozzle in rows_of(nozzles[columns]):
        message = f"{nozzle.serial} was due on {day_of(nozzle.due_on)}"
        if nozzle.due_reason == "event":
            message += ", when it was cleaned or repaired"
        elif nozzle.due_reason == "trend":
            message += f", as its area drifts by {nozzle.area_trend_pct_per_year:+.2g} % a year"
        message += f". It was last calibrated on {day_of(nozzle.last_calibrated_at)}."
        yield Finding(f"overdue:{nozzle.nozzle_id}", "overdue", "notice", message, nozzle.nozzle_id)


def run_findings(verdicts: Verdicts, worst_points: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    """Runs that may be wrong in themselves."""
    nozzles, runs = verdicts.nozzles, verdicts.history.lines
    at = pd.Index(nozzles["nozzle_id"]).get_indexer(pd.Index(runs["nozzle_id"]))
    nominal = nozzles["d_nominal_m"].to_numpy(float)[at]
    tolerance = series_setting(nozzles, settings, "size_tolerance_pct")[at] / 100
    low, high = PLAUSIBLE_BETA
    beta, u, d_m, re_min, re_max = runs[["gradient", "u_gradient", "d_rough_m", "re_min", "re_max"]].to_numpy(float).T
    is_beyond = (beta + 3 * u < low) | (beta - 3 * u > high)
    odd_beta = (~runs["turbulent"].to_numpy(bool) & is_beyond) | (np.isnan(beta) & (re_max > 1.1 * re_min))
    odd_size = np.abs(d_m / nominal - 1) > tolerance
    same_moment = (np.diff(runs["moment"], prepend=-1) == 0) | (np.diff(runs["moment"], append=-1) == 0)
    active, serials = nozzles["active"].to_numpy()[at], nozzles["serial"].to_numpy(object)[at]
    for chosen, findings_of in (
        (runs["poor_fit"].to_numpy(), partial(_poor_fits, worst_points=worst_points)),
        (odd_size | odd_beta, _implausible_runs),
        (same_moment, _second_runs),
    ):
        if len(rows := np.flatnonzero(active & chosen)):
            more = {"serial": serials, "nominal": nominal, "odd_size": odd_size, "odd_beta": odd_beta}
            yield from findings_of(runs.iloc[rows].assign(**{name: values[rows] for name, values in more.items()}))


def _poor_fits(runs: pd.DataFrame, worst_points: pd.DataFrame) -> Iterator[Finding]:
    for run in rows_of(runs.drop_duplicates("run_id").merge(worst_points, how="left", on=["run_id", "turbulent"])):
        yield Finding(f"poor_fit:{run.run_id}", "poor_fit", "notice", _poor_fit(run), run.nozzle_id, run.facility_id)


def _implausible_runs(runs: pd.DataFrame) -> Iterator[Finding]:
    odd = runs.sort_values("moment", kind="stable").drop_duplicates("run_id")
    odd = odd.assign(n_odd=odd.groupby("nozzle_id")["run_id"].transform("size"))
    for run in rows_of(odd.drop_duplicates("nozzle_id", keep="last")):
        cause = f"implausible:{run.nozzle_id}"
        yield Finding(cause, "implausible", "notice", _implausible(run), run.nozzle_id, run.facility_id, run.n_odd)


def _second_runs(runs: pd.DataFrame) -> Iterator[Finding]:
    identity, runs = ["nozzle_id", "day", "gas", "facility_id", "label"], runs.drop_duplicates("run_id")
    for _, group in runs[runs.duplicated(identity, keep=False)].groupby(identity):
        run = next(rows_of(group))
        message = (
            f"{run.serial} has {len(group)} different runs on {day_of(run.calibrated_at)} with no label to tell them "
            "apart. All of them count. If one is a mistake, `nozzleqc show` gives its number, and `exclude` sets it "
            "aside."
        )
        cause = "second_run:" + ":".join(str(getattr(run, name)) for name in identity)
        yield Finding(cause, "second_run", "notice", message, run.nozzle_id, run.facility_id, len(group) ** 2)


def gas_findings(verdicts: Verdicts) -> Iterator[Finding]:
    """A coarse check of what no history compares: a nozzle's latest throat area against its first in another gas."""
    lines, nozzles = verdicts.history.lines, verdicts.nozzles.set_index("nozzle_id")
    if lines["gas"].nunique() < 2:
        return
    usable = lines["agrees"] & (lines["ended_by"] == "") & lines["beta_air"].notna() & lines["d_eff_mm"].notna()
    lines = lines[usable].sort_values(["nozzle_id", "moment"], kind="stable")
    first, last = (lines.drop_duplicates("nozzle_id", keep=end).set_index("nozzle_id") for end in ("first", "last"))
    change = 200 * np.log(last["d_eff_mm"] / first["d_eff_mm"]) - (last["rig_offset_pct"] - first["rig_offset_pct"])
    u = sum(
        run["u_area_pct"] ** 2 + (100 * run["flow_per_beta"] * run["u_gradient"]) ** 2 + (100 * run["common"]) ** 2
        for run in (first, last)
    )
    jumps = last.assign(change=change, u=u**0.5, first_on=first["calibrated_at"], first_gas=first["gas"])
    jumps = jumps[last["gas"] != first["gas"]].join(nozzles[["serial", "active", "history"]])
    jumps = jumps[
        jumps["active"] & jumps["history"].isin(["none", "stable"]) & (jumps["change"].abs() > 3.3 * jumps["u"])
    ]
    for run in rows_of(jumps.reset_index()):
        message = (
            f"On {day_of(run.calibrated_at)} the throat area of {run.serial} in {run.gas} was "
            f"{plus_minus(abs(run.change), run.u, ' %')} {'smaller' if run.change < 0 else 'larger'} than on "
            f"{day_of(run.first_on)} in {run.first_gas}. Its history does not compare different gases. If the change "
            "is understood, record a `baseline` event."
        )
        cause = f"jump:{run.nozzle_id}"
        yield Finding(cause, "area_jump", "notice", message, run.nozzle_id, run.facility_id, run.change, run.u)


def vanished_findings(vanished: pd.DataFrame) -> Iterator[Finding]:
    for run in rows_of(vanished.drop_duplicates("run_id")):
        message = f"The run of {run.serial} on {day_of(run.calibrated_at)} "
        if run.is_refused:
            message += (
                f"may have been misread: its file {run.path} is now refused, and the view refused_files says why. It "
                "still counts. Answer that question or mend the file, or else"
            )
        else:
            message += f"is no longer in {run.path}. It still counts. If it was a mistake, such as a wrong serial,"
        message += f" set it aside with `nozzleqc exclude --run {run.run_id}`."
        yield Finding(f"vanished:{run.run_id}", "vanished_run", "notice", message, run.nozzle_id, run.facility_id)


def _poor_fit(run: Row) -> str:
    message = (
        f"The {run.n_points} points of {run.serial} on {day_of(run.calibrated_at)} scatter more than the facility's "
        f"usually do (χ² = {run.chi2:.3g}). "
    )
    if math.isnan(run.worst_point):
        return message + "No single point stands out as the one that is at fault. Check the file, or repeat the run."
    verdicts = "The verdicts leave it out, and the run's own β does not. " if run.point_set_aside else ""
    return message + (
        f"Point {run.worst_point:.0f} (row {run.worst_row:.0f} of its file) is the likely one: check it for a typing "
        f"error or an unsettled reading. {verdicts}`nozzleqc exclude` sets it aside."
    )


def _implausible(run: Row) -> str:
    message = f"The run of {run.serial} on {day_of(run.calibrated_at)} gives "
    if run.odd_size:
        factor = max(run.d_rough_m / run.nominal, run.nominal / run.d_rough_m) ** 2
        slip = next((text for size, text in _UNIT_SLIPS.items() if abs(math.log(factor / size)) < 0.35), None)
        message += f"a throat of {1000 * run.d_rough_m:.3g} mm, where {1000 * run.nominal:.3g} mm is nominal. "
        message += f"That is what confusing {slip} would do. " if slip else ""
    if run.odd_beta:
        message += "It also gives " if run.odd_size else ""
        what = "no line with a positive area" if math.isnan(run.gradient) else f"β = {run.gradient:.3g}"
        message += f"{what}, which no nozzle has. "
    more = f" The same holds for {counted(run.n_odd - 1, 'earlier run')}." if run.n_odd > 1 else ""
    return message + "Check the units, the gas and the serial, and whether the pressure is gauge." + more

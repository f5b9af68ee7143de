"""The flag for a facility that has moved."""

import math
from collections.abc import Iterator

import pandas as pd

from ..wording import counted, decimals_for, plus_minus
from .findings import Finding, day_of, rows_of
from .fleet import Verdicts


def rig_findings(verdicts: Verdicts, facility_names: dict[int, str]) -> Iterator[Finding]:
    """One alarm for each facility that has moved, unless an event accounts for it.

    If it has come back, the alarm stays while any nozzle's latest calibration is from the time between.
    """
    shifts = verdicts.shifts[~verdicts.shifts["accepted"]]
    for number in shifts["facility_id"].unique().tolist():
        own, name = shifts[shifts["facility_id"] == number], facility_names[number]
        net = {
            str(quantity): (group["shift_pct"].sum(), math.hypot(*group["u_shift_pct"]), group["shift_pct"].abs().min())
            for quantity, group in own.groupby("quantity")
        }
        moved = {name: (size, u) for name, (size, u, least) in net.items() if abs(size) > max(3 * u, least / 2)}
        if moved:
            own = own[own["quantity"].isin(list(moved))]
            opening = (
                f'Since {day_of(own["since"].min())}, the {own["n_nozzles"].max()} nozzles measured again on "{name}"'
            )
            closing = "its calibrations since then are off by about {} %. Check one nozzle elsewhere"
        elif n_affected := _calibrated_between(verdicts, number, own["since"].min(), own["since"].max()):
            first = own.sort_values("since").drop_duplicates("quantity")
            moved = {run.quantity: (run.shift_pct, run.u_shift_pct) for run in rows_of(first)}
            opening = (
                f'"{name}" is back to normal since {day_of(own["since"].max())}. From {day_of(own["since"].min())} '
                "until then, the nozzles measured on it seemed to"
            )
            closing = f"the latest calibration of {counted(n_affected, 'nozzle')} is off by about {{}} %. Repeat those"
        else:
            continue
        what, suspects = [], "the rig (its flow standard, its pressure or temperature sensor, or a leak)"
        if "area" in moved:
            size, u = moved["area"]
            what.append(f"pass {plus_minus(abs(size), u, ' %')} {'less' if size < 0 else 'more'} gas than before")
            suspects += ", or fouling from a gas supply that they share" if size < 0 else ""
        if "tilt" in moved:
            size, u = moved["tilt"]
            what.append(
                f"show a β that is {'higher' if size > 0 else 'lower'} by {plus_minus(abs(size), u, ' %')} of √Re"
            )
        size, u = moved.get("area") or moved["tilt"]
        message = (
            f"{opening} {' and '.join(what)}. Suspect {suspects}. If it is the rig, "
            f"{closing.format(f'{abs(size):.{decimals_for(2 * u)}f}')}; `nozzleqc event --facility` accepts the shift "
            "as the rig's."
        )
        yield Finding(f"rig:{number}", "rig_shift", "alarm", message, None, number, size, u)


def _calibrated_between(verdicts: Verdicts, facility_id: int, start: pd.Timestamp, end: pd.Timestamp) -> int:
    """Count the active nozzles whose latest run was made on a facility in a period."""
    runs = verdicts.runs.merge(verdicts.nozzles[["nozzle_id", "last_calibrated_at", "active"]])
    day = runs["calibrated_at"]
    latest = runs["active"] & (day == runs["last_calibrated_at"]) & (runs["facility_id"] == facility_id)
    return runs.loc[latest & (day >= start) & (day < end), "nozzle_id"].nunique()

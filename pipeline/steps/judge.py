"""The judge step: verdicts on every facility that a change has touched, and the flags that follow from them."""

from itertools import chain
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from ...models import Base
from ...models.results import (
    Calibration,
    FacilitySize,
    FacilityVerdict,
    FoundChange,
    NozzleVerdict,
    RigLevel,
    RigShift,
    RunVerdict,
)
from ..analysis.fleet import findings
from ..analysis.fleet.scope import Scope, find_scope
from ..analysis.fleet.verdicts import Fleet, Verdicts, judge_fleet
from ..analysis.history.change import changes_table
from ..analysis.history.wording import change_findings, rig_findings
from ..analysis.measuring.coefficients import latest_coefficients
from ..analysis.measuring.in_force import with_scatter
from ..messages.wording import counted
from ..store import runs, verdicts
from ..store.rows import table_of
from .continuity import under_their_flags
from .flags import follow_up
from .job import Job


def judge(job: Job) -> None:
    connection = job.connection
    if not (job.changed or job.method_changed):  # only the date has moved
        follow_up(job, findings.overdue_findings(verdicts.newly_overdue(connection, job.today)))
        return
    fleet, scope = _touched_part(job)
    job.say(f"Judging {counted(len(fleet.nozzles), 'nozzle')}")
    judged = judge_fleet(fleet, job.settings)
    tables, ids = result_tables(judged), fleet.nozzles["nozzle_id"].tolist()
    verdicts.save_verdicts(connection, job.method_id, tables, scope.checksums, scope.kept_facilities, ids)
    history, nozzles = judged.history, judged.nozzles
    worst_points = verdicts.worst_points(connection, history.lines.loc[history.lines["poor_fit"], "run_id"].tolist())
    serials: dict[int, str] = dict(nozzles.loc[nozzles["active"], ["nozzle_id", "serial"]].itertuples(index=False))
    found = chain(
        rig_findings(history.departures, fleet.facility_names),
        under_their_flags(connection, change_findings(history.changes, serials, fleet.facility_names)),
        findings.gas_findings(judged),
        findings.run_findings(judged, worst_points, job.settings),
        findings.vanished_findings(verdicts.vanished_runs(connection)),
        findings.overdue_findings(nozzles[nozzles["due_on"] < pd.Timestamp(job.today)]),
        findings.overdue_findings(verdicts.newly_overdue(connection, job.today)) if scope.kept_nozzles else (),
        findings.band_findings(nozzles),
    )

    def was_judged(flag: Any) -> bool:
        is_kept = flag.nozzle_id in scope.kept_nozzles if flag.nozzle_id else flag.facility_id in scope.kept_facilities
        # An amendment has happened, and no verdict can make that untrue.
        return bool(flag.kind == "vanished_run" or not (is_kept or flag.kind == "amended"))

    follow_up(job, found, was_judged)


def _touched_part(job: Job) -> tuple[Fleet, Scope]:
    connection, fresh = job.connection, job.fresh_lines
    nozzles, events = verdicts.nozzles(connection), verdicts.standing_events(connection)
    tally, before = verdicts.tally_of_runs(connection), {} if job.rebuild else verdicts.checksums(connection)
    scope = find_scope(tally, nozzles, events, job.method_id, before)
    if fresh is not None and not runs.any_exclusion(connection) and (~fresh["is_second"]).sum() == scope.n_runs:
        lines = verdicts.as_counted(fresh)
    else:
        lines = verdicts.counted_lines(connection, facility_id=scope.facilities)
    job.fresh_lines = None
    nozzles = nozzles[~nozzles["nozzle_id"].isin(scope.kept_nozzles)]
    return Fleet(lines, nozzles, runs.facility_names(connection), events), scope


def load_fleet(connection: Connection) -> Fleet:
    return Fleet(
        verdicts.counted_lines(connection),
        verdicts.nozzles(connection),
        runs.facility_names(connection),
        verdicts.standing_events(connection),
    )


def result_tables(judged: Verdicts) -> dict[type[Base], pd.DataFrame]:
    """Return the rows of each table of verdicts, but for `method_id`."""
    lines, facilities = judged.history.lines, judged.history.facilities
    return {
        RunVerdict: lines[table_of(RunVerdict).c.keys()].sort_values(["run_id", "turbulent"]),
        FoundChange: changes_table(judged.history.changes),
        NozzleVerdict: judged.nozzles.assign(method_id=0)[table_of(NozzleVerdict).c.keys()].drop(columns="method_id"),
        Calibration: _calibrations(judged),
        FacilityVerdict: facilities.verdicts,
        FacilitySize: facilities.sizes,
        RigLevel: facilities.levels,
        RigShift: facilities.shifts,
    }


def _calibrations(judged: Verdicts) -> pd.DataFrame:
    lines, facilities = judged.history.lines, judged.history.facilities
    if lines.empty:
        return pd.DataFrame()
    return latest_coefficients(with_scatter(lines, facilities.verdicts, facilities.sizes), judged.nozzles)

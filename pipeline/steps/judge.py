"""The judge step: verdicts on every facility that a change has touched, and the flags that follow from them."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from ...config import Settings
from ..analysis.finding import Finding
from ..analysis.fleet import findings
from ..analysis.fleet.scope import Scope, find_scope, in_parts
from ..analysis.fleet.verdicts import Fleet, Verdicts, judge_fleet
from ..analysis.history.wording import change_findings, rig_findings
from ..messages.wording import counted
from ..store import deferred, runs, verdicts
from .continuity import under_their_flags
from .flags import follow_up
from .job import Job
from .verdict_tables import TABLES, rows_for

_THREADS = 2  # they spend half of their time waiting for Python's lock


def judge(job: Job) -> None:
    connection = job.connection
    if not (job.changed or job.method_changed):  # only the date has moved
        follow_up(job, findings.overdue_findings(verdicts.newly_overdue(connection, job.today)))
        return
    fleet, scope = _touched_part(job)
    job.say(f"Judging {counted(len(fleet.nozzles), 'nozzle')}")
    parts = _replace_verdicts(job, fleet, scope)
    nozzles = pd.concat([part.nozzles for part in parts])
    serials: dict[int, str] = dict(nozzles.loc[nozzles["active"], ["nozzle_id", "serial"]].itertuples(index=False))
    departures = {number: each for part in parts for number, each in part.history.departures.items()}
    changes = [change for part in parts for change in part.history.changes]
    found = chain(
        rig_findings(departures, fleet.facility_names),
        under_their_flags(connection, change_findings(changes, serials, fleet.facility_names)),
        *(_run_findings(job, part) for part in parts),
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
    connection, fresh = job.connection, job.just_fitted
    nozzles, events = verdicts.nozzles(connection), verdicts.standing_events(connection)
    tally, before = verdicts.tally_of_runs(connection), {} if job.rebuild else verdicts.checksums(connection)
    scope = find_scope(tally, nozzles, events, job.method_id, before)
    if fresh is not None and not runs.any_exclusion(connection) and (~fresh["is_second"]).sum() == scope.n_runs:
        lines = verdicts.as_counted(fresh)
    else:
        lines = verdicts.counted_lines(connection, facility_id=scope.facilities)
    job.just_fitted = None
    nozzles = nozzles[~nozzles["nozzle_id"].isin(scope.kept_nozzles)]
    return Fleet(lines, nozzles, runs.facility_names(connection), events), scope


def _replace_verdicts(job: Job, fleet: Fleet, scope: Scope) -> list[Verdicts]:
    connection, ids = job.connection, fleet.nozzles["nozzle_id"].tolist()
    drop_the_old = partial(verdicts.drop_verdicts, connection, TABLES, scope.kept_facilities, ids)
    with deferred.written_meanwhile(connection, drop_the_old):
        parts = judge_in_parts(fleet, job.settings)
    for model in TABLES:
        with deferred.written_meanwhile(connection):
            rows = rows_for(model, parts)
        verdicts.add_verdicts(connection, model, rows, job.method_id, scope.checksums)
    return parts


def judge_in_parts(fleet: Fleet, settings: Settings) -> list[Verdicts]:
    first, *others = in_parts(fleet)
    if not others:
        return [judge_fleet(first, settings)]
    with ThreadPoolExecutor(min(settings.job.workers or _THREADS, _THREADS)) as threads:
        return list(threads.map(partial(judge_fleet, settings=settings), [first, *others]))


def _run_findings(job: Job, judged: Verdicts) -> Iterator[Finding]:
    lines = judged.history.lines
    worst_points = verdicts.worst_points(job.connection, lines.loc[lines["poor_fit"], "run_id"].tolist())
    return chain(findings.gas_findings(judged), findings.run_findings(judged, worst_points, job.settings))


def load_fleet(connection: Connection) -> Fleet:
    return Fleet(
        verdicts.counted_lines(connection),
        verdicts.nozzles(connection),
        runs.facility_names(connection),
        verdicts.standing_events(connection),
    )

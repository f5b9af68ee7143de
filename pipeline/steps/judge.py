"""The judge step: verdicts on the whole fleet, and the flags that follow from them."""

from itertools import chain

import pandas as pd
from sqlalchemy import Connection

from ..analysis import findings
from ..analysis.drift import drift_findings, jump_findings
from ..analysis.fleet import Fleet, judge_fleet
from ..analysis.rig_alarms import rig_findings
from ..store import runs, verdicts
from ..wording import counted
from .flags import follow_up
from .job import Job


def judge(job: Job) -> None:
    connection = job.connection
    if not (job.changed or job.method_changed):  # only the date has moved
        follow_up(job, findings.overdue_findings(verdicts.newly_overdue(connection, job.today)), complete=False)
        return
    fleet = load_fleet(connection)
    job.say(f"Judging {counted(len(fleet.nozzles), 'nozzle')}")
    judged = judge_fleet(fleet, job.settings)
    verdicts.save_verdicts(connection, job.method_id, judged.runs, judged.nozzles, judged.facilities, judged.shifts)
    worst_points = verdicts.worst_points(connection, judged.runs.loc[judged.runs["poor_fit"], "run_id"])
    found = chain(
        rig_findings(judged, fleet.facility_names),
        drift_findings(judged, fleet.facility_names),
        jump_findings(judged),
        findings.run_findings(judged, worst_points, job.settings),
        findings.vanished_findings(verdicts.vanished_runs(connection)),
        findings.overdue_findings(judged.nozzles[judged.nozzles["due_on"] < pd.Timestamp(job.today)]),
        findings.band_findings(judged.nozzles),
    )
    follow_up(job, found, complete=True)


def load_fleet(connection: Connection) -> Fleet:
    return Fleet(
        verdicts.counted_runs(connection),
        verdicts.nozzles(connection),
        runs.facility_names(connection),
        verdicts.standing_events(connection),
    )

"""What becomes of the stored runs that their file no longer gives.

If somebody has taken one out of the file, or the file is now refused, it still counts, and gets a notice. If the file
is as it was and is only read in another way, the run was a product of the earlier reading, and is set aside.
"""

import pandas as pd

from ...store import records, runs
from ..job import Job
from .arrivals import Arrival
from .placing import Placed
from .revisions import SAME

_SIGNER = "nozzleqc"
_LOST = "Its file is unchanged, and as it is read now it does not give this run"
_FOUND = "A file gives this run again"
_SET_ASIDE = (
    "It is now read in another way, and the runs that only the earlier reading gave are set aside. The view "
    "exclusion_log lists them, and `nozzleqc exclude --undo` lets one count again."
)


def follow_lost_runs(job: Job, arrivals: list[Arrival], placed: Placed) -> None:
    connection = job.connection
    # A file that has been edited, and is refused in part, does not show what it no longer holds.
    paths = [a.state.path for a in arrivals if a.earlier and (not a.reading.problems or a.cause != "file")]
    lost = placed.vanished[placed.vanished["path"].isin(paths)]
    latest = runs.latest_exclusions(connection)
    latest = latest[latest["point_no"] == 0]
    is_ours = (latest["who"] == _SIGNER) & latest["why"].isin([_LOST, _FOUND])
    aside = latest[latest["excluded"] | ~is_ours]

    if len(misread := _misread(job, arrivals, placed, lost[~lost["run_id"].isin(aside["run_id"])])):
        job.summary.notes[_SET_ASIDE] = list(misread["path"].unique())
    for run_id in misread["run_id"].tolist():
        records.add_exclusion(connection, run_id=run_id, point_no=0, excluded=True, **job.signed(_SIGNER, _LOST))
    found = pd.concat([placed.runs["id"][placed.decisions.what == SAME], placed.runs["replaces_id"].dropna()])
    found_again = latest.loc[is_ours & latest["excluded"] & latest["run_id"].isin(found), "run_id"].tolist()
    for run_id in found_again:
        records.add_exclusion(connection, run_id=run_id, point_no=0, excluded=False, **job.signed(_SIGNER, _FOUND))
    job.changed |= runs.replace_vanished(connection, paths, lost) or bool(len(misread) or found_again)


def _misread(job: Job, arrivals: list[Arrival], placed: Placed, lost: pd.DataFrame) -> pd.DataFrame:
    """Return those that were stored from this very file, and that its last reading still gave."""
    read_anew = {a.state.path: a for a in arrivals if a.reread and a.reading.runs and not a.reading.problems}
    lost = lost[lost["path"].isin(list(read_anew))]
    if lost.empty:
        return lost
    lost = lost.merge(placed.stored[["id", "path", "sha256"]].rename(columns={"id": "run_id"}))
    lost_before = set(runs.vanished_from(job.connection, read_anew).itertuples(index=False, name=None))

    def was_in_this_content(run_id: int, path: str, sha256: str) -> bool:
        earlier = read_anew[path].earlier
        assert earlier is not None
        return sha256 == earlier.sha256 or (earlier.outcome == "read" and (run_id, path) not in lost_before)

    return lost.loc[[was_in_this_content(*run) for run in lost.itertuples(index=False)]]

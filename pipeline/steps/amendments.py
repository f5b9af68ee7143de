"""What else follows when a run replaces another."""

import numpy as np
import pandas as pd

from ..intake.revisions import ALIKE, MEASURED
from ..store import bulk, records, runs
from .job import Job

_FROM_ANOTHER_FILE = (
    "A run here has replaced one with the same label from another file. If both should count, give them different "
    "labels, or put them in one file."
)
_LAPSED = "Readings that were set aside have been amended, and the new ones count. `nozzleqc exclude` sets them aside."


def follow_amendments(job: Job, amended: pd.DataFrame, in_files: pd.DataFrame) -> None:
    """Carry exclusions over to readings that are unchanged, and note what a person might not expect."""
    connection, notes = job.connection, job.summary.notes
    amended = amended[["id", "replaces_id", "path"]].rename(columns={"replaces_id": "run_id"})
    if paths := list(amended.merge(in_files, how="left_anti")["path"].unique()):
        notes[_FROM_ANOTHER_FILE] = paths
    for aside in bulk.records(amended.merge(runs.exclusions_in_force(connection))):
        old, new = (runs.points_of(connection, [aside[name]])[list(MEASURED)].to_numpy() for name in ("run_id", "id"))
        same = np.isclose(old[:, None], new, rtol=ALIKE, atol=0, equal_nan=True).all(axis=2)
        if aside["point_no"]:
            points = (np.flatnonzero(same[aside["point_no"] - 1]) + 1).tolist()[:1]
        else:
            points = [0] if same.any(axis=0).all() else []
        if not points:
            notes.setdefault(_LAPSED, []).append(aside["path"])
        for point in points:
            signed = {
                "who": aside["who"],
                "why": f"{aside['why']} (from run {aside['run_id']})",
                "recorded_at": job.now,
            }
            records.add_exclusion(connection, run_id=aside["id"], point_no=point, excluded=True, **signed)

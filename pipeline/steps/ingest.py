"""The ingest step: stores the runs of new and changed files, and keeps the list of refusals."""

from dataclasses import astuple
from pathlib import Path

import pandas as pd

from ...models.measurements import RUN_IDENTITY
from ..intake import revisions
from ..intake.reading import frames_of
from ..physics.arrays import Bools
from ..store import alerts, files, runs
from ..wording import counted
from .amendments import follow_amendments
from .job import Job
from .read import Arrival, Inflow, read_changed_files

_OUTDATED = (
    "A run here has values that an amendment has replaced, so it does not count. If these are the right ones, give "
    "`nozzleqc ingest --restore` this file."
)


def ingest(job: Job) -> None:
    inflow = read_changed_files(job.request, job.settings, files.file_states(job.connection), job.today, job.say)
    summary = job.summary
    summary.n_files = len(inflow.seen) - inflow.n_unchanged - len(inflow.unrelated)
    summary.n_unchanged, summary.unrelated, summary.refusals = inflow.n_unchanged, inflow.unrelated, inflow.problems
    arrivals = inflow.arrivals
    for arrival in arrivals:
        for note in arrival.reading.notes:
            summary.notes.setdefault(note, []).append(arrival.state.path)
    _store(job, [arrival for arrival in arrivals if arrival.reading.runs or arrival.reading.facts or arrival.earlier])
    files.save_states(job.connection, [arrival.state for arrival in arrivals])
    _keep_refusals(job, inflow)


def _store(job: Job, arrivals: list[Arrival]) -> None:
    if not arrivals:
        return
    connection = job.connection
    sources = pd.DataFrame(
        [(*astuple(arrival.state)[:3], arrival.size_bytes, arrival.reread) for arrival in arrivals],
        columns=["path", "sha256", "profile", "size_bytes", "reread"],
    ).astype({"path": object})
    is_old = sources["sha256"].isin(runs.known_checksums(connection, sources["sha256"])).to_numpy()
    source_ids = runs.add_source_files(connection, sources.assign(job_id=job.id))
    arriving, points, facts = frames_of([arrival.reading for arrival in arrivals])
    if len(arriving):
        job.say(f"Storing {counted(len(arriving), 'run')} with {counted(len(points), 'point')}")
    file = arriving["file"].to_numpy()
    arriving = arriving.assign(
        nozzle_id=runs.nozzle_ids(connection, arriving["nozzle"].to_numpy()),
        facility_id=runs.facility_ids(connection, arriving["facility"].to_numpy()),
        source_file_id=source_ids[file],
        path=pd.Series(sources["path"].to_numpy()[file], dtype=object),
        reread=sources["reread"].to_numpy()[file],
        restore=job.request.restore,
    )
    known_paths = [arrival.state.path for arrival in arrivals if arrival.earlier]
    in_files = runs.runs_in_files(connection, known_paths)
    stored = runs.runs_of(connection, arriving["nozzle_id"].unique())
    key = (
        pd.concat([stored[RUN_IDENTITY], arriving[RUN_IDENTITY]]).groupby(RUN_IDENTITY, sort=False).ngroup().to_numpy()
    )
    stored, arriving = stored.assign(key=key[: len(stored)]), arriving.assign(key=key[len(stored) :])
    decided = revisions.decide(
        arriving.assign(reread=arriving["reread"] | (~is_old[file] & arriving["path"].isin(known_paths))),
        points,
        stored,
        in_files,
        lambda ids: runs.points_of(connection, ids.tolist()),
        runs.next_run_id(connection),
    )
    arriving = arriving.assign(id=decided.run_id, revision=decided.revision, replaces_id=decided.replaces_id)

    # Only a file that was read whole shows what it no longer holds.
    whole = [arrival.state.path for arrival in arrivals if arrival.earlier and not arrival.reading.problems]
    still_there = stored[["id", "key"]].merge(arriving[["key", "path"]]).rename(columns={"id": "run_id"})
    missing = in_files.merge(still_there, how="left").query("key.isna()")[["path", "run_id"]]
    vanished = missing.merge(runs.current_runs(connection, missing["run_id"].unique()))
    arriving, vanished = _follow_rereading(arriving, decided.stored, vanished)

    kept = points[decided.stored[points["run"]]] if not decided.stored.all() else points
    job.fresh_points = kept.assign(run_id=decided.run_id[kept["run"]])
    copies = arriving.loc[decided.new_copy, ["source_file_id", "id"]].rename(columns={"id": "run_id"})
    new = arriving[decided.stored]
    runs.add_runs(connection, new.assign(sheet=new["sheet"].where(new["sheet"] != "")), job.fresh_points, copies)
    runs.replace_vanished(connection, whole, vanished[vanished["path"].isin(whole)])
    job.changed |= bool(len(new) or whole)
    amended = new[new["replaces_id"].notna()].astype({"replaces_id": int})
    if len(amended):
        follow_amendments(job, amended, in_files)

    outdated = decided.what == revisions.OUTDATED
    facts = facts[~facts["file"].isin(file[outdated]) | facts["file"].isin(file[~outdated])]
    if len(facts):
        described = facts.assign(
            nozzle_id=runs.nozzle_ids(connection, facts["nozzle"].to_numpy()), source_file_id=source_ids[facts["file"]]
        )
        job.changed |= runs.describe_nozzles(connection, described)
    summary = job.summary
    summary.n_amended = len(amended)
    summary.n_new, summary.n_known = len(new) - summary.n_amended, len(arriving) - len(new)
    summary.n_described = int(facts["stated_on"].isna().sum())
    if outdated.any():
        summary.notes[_OUTDATED] = list(arriving.loc[outdated, "path"].unique())


def _follow_rereading(
    arriving: pd.DataFrame, stored: Bools, vanished: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Other settings can give the same rows another facility, gas or date. The new reading then replaces the old."""
    place = ["path", "sheet", "source_row"]
    renamed = arriving[stored & arriving["reread"] & arriving["replaces_id"].isna()][place].reset_index()
    pairs = renamed.merge(vanished.fillna({"sheet": ""})).drop_duplicates("run_id").drop_duplicates("index")
    pairs = pairs[~pairs["run_id"].isin(arriving["replaces_id"])]
    arriving.loc[pairs["index"], "replaces_id"] = pairs["run_id"].to_numpy(float)
    return arriving, vanished[~vanished["run_id"].isin(pairs["run_id"])]


def _keep_refusals(job: Job, inflow: Inflow) -> None:
    """A refusal goes when its file is mended, or is no longer in a folder that could be searched."""
    roots = [path.resolve() for path in job.request.paths or job.settings.inbox]
    unsearched = [Path(path) for path in {problem.path for problem in inflow.problems} - set(inflow.seen)]

    def was_looked_for(path: Path) -> bool:
        if any(path != folder and path.is_relative_to(folder) for folder in unsearched):
            return False
        return any(path.is_relative_to(root) for root in roots) or not path.exists()

    paths = {path for path in files.refused_paths(job.connection) if was_looked_for(Path(path))}
    refused = pd.DataFrame(
        [(problem.path, problem.sheet, problem.row, problem.column, problem.message) for problem in inflow.problems],
        columns=files.REFUSAL_KEY,
        dtype=object,
    )
    if n_new := files.replace_refusals(job.connection, paths | set(refused["path"]), refused, job.now):
        alerts.queue(job.connection, "refusal", f"{counted(n_new, 'new problem')} in files", job.now)

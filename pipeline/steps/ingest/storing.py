"""Reads the new and changed files, and stores their runs and what they say of nozzles."""

from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from ....models.measurements import RUN_DETAILS
from ...intake.reading import frames_of
from ...messages.wording import counted
from ...store import answers, files, runs
from ..amendments import follow_amendments
from ..job import Job
from . import revisions
from .arrivals import Arrival, read_changes
from .changed_files import Changes
from .compositions import with_compositions
from .descriptions import store_descriptions
from .lost_runs import follow_lost_runs
from .new_serials import note_serials, serial_keys
from .originals import pack
from .placing import Placed, place_runs
from .screening import make_storable
from .twins import note_twins

_OUTDATED = (
    "A run here has values that an amendment has replaced, so it does not count. If these are the right ones, give "
    "`nozzleqc ingest --restore` this file."
)
# Columns that serve to place a run, and are not part of it.
_OF_THE_ARRIVAL = [
    "nozzle", "facility", "condition", "mixture", "mixture_stated", "file", "source_row", "path", "sha256",
    "first_reading_id", "reread", "cause",
]  # fmt: skip


def read_and_store(job: Job, changes: Changes, night: int) -> dict[str, bytes]:
    """Return the files that gave something, compressed and by their checksums."""
    connection, summary = job.connection, job.summary
    remembered = answers.by_headers(answers.in_force(connection))
    files_read = read_changes(changes, job.request.options, job.settings, job.today, job.say, remembered, night=night)
    arrivals = files_read.arrivals
    summary.refusals += files_read.problems
    for arrival in arrivals:
        summary.refusals += make_storable(arrival)
        for note in arrival.reading.notes:
            summary.notes.setdefault(note, []).append(arrival.state.path)
    summary.n_files, summary.unrelated = len(changes.changed) - len(files_read.unrelated), files_read.unrelated
    summary.n_read_anew = sum(arrival.cause == "reader" and not arrival.is_unrelated for arrival in arrivals)
    contents = {arrival.state.sha256: arrival.content for arrival in arrivals if arrival.content}
    with ThreadPoolExecutor(1) as meanwhile:
        packed = meanwhile.submit(pack, contents, job.settings.originals.max_mb)
        if with_runs := [a for a in arrivals if a.reading.runs or a.reading.facts or _has_changed(a)]:
            _store(job, with_runs)
        files.save_states(connection, [arrival.state for arrival in arrivals])
    return packed.result()


def _has_changed(arrival: Arrival) -> bool:
    """If such a file no longer gives anything, it has lost its runs."""
    return arrival.earlier is not None and arrival.earlier != arrival.state and arrival.earlier.outcome != "unrelated"


def _store(job: Job, arrivals: list[Arrival]) -> None:
    connection, summary = job.connection, job.summary
    sources = _add_sources(job, arrivals)
    arriving, points, facts = frames_of([arrival.reading for arrival in arrivals])
    if len(arriving):
        job.say(f"Storing {counted(len(arriving), 'run')} with {counted(len(points), 'point')}")
    note_serials(job, arriving["nozzle"], facts.loc[facts["stated_on"].isna(), "nozzle"])
    arriving = (
        with_compositions(arriving)
        .join(sources, on="file")
        .assign(
            nozzle_id=runs.nozzle_ids(connection, arriving["nozzle"].to_numpy()),
            facility_id=runs.facility_ids(connection, arriving["facility"].to_numpy()),
            serial_read=serial_keys(arriving["nozzle"].to_numpy()),
            **{name: arriving[name].fillna("") if name in arriving else "" for name in RUN_DETAILS},
        )
    )
    known_paths = [arrival.state.path for arrival in arrivals if arrival.earlier]
    placed = place_runs(connection, arriving, points, known_paths, restore=job.request.restore)
    new = _add_runs(job, placed, points)
    _fill_in_details(job, placed)
    follow_lost_runs(job, arrivals, placed)
    note_twins(job, placed)
    job.changed |= bool(len(new))
    if len(amended := new[new["replaces_id"].notna()].astype({"replaces_id": int})):
        follow_amendments(job, amended, placed.in_files)
    summary.n_amended = len(amended)
    summary.n_new, summary.n_known = len(new) - len(amended), len(arriving) - len(new)

    file, outdated = arriving["file"], placed.decisions.what == revisions.OUTDATED
    if outdated.any():
        summary.notes[_OUTDATED] = list(arriving.loc[outdated, "path"].unique())
    facts = facts[~facts["file"].isin(file[outdated]) | facts["file"].isin(file[~outdated])]
    if len(facts):
        store_descriptions(job, facts.join(sources["source_file_id"], on="file"), placed.runs)


def _add_sources(job: Job, arrivals: list[Arrival]) -> pd.DataFrame:
    """Record these readings. Return a row for each, with what its runs need to know of it."""
    names = ("path", "sha256", "reader_version")
    states = pd.DataFrame(
        {name: [getattr(arrival.state, name) for arrival in arrivals] for name in names}, dtype=object
    )
    first = runs.first_readings(job.connection, states["sha256"])
    rows = states[["path", "sha256", "reader_version"]].assign(profile=[arrival.profile for arrival in arrivals])
    ids = runs.add_source_files(job.connection, rows.assign(job_id=job.id, size_bytes=[a.size_bytes for a in arrivals]))
    return states[["path", "sha256"]].assign(
        source_file_id=ids,
        first_reading_id=[first.get(sha256, own) for sha256, own in zip(states["sha256"], ids, strict=True)],
        reread=[arrival.reread for arrival in arrivals],
        cause=pd.Series(["restore" if job.request.restore else arrival.cause for arrival in arrivals], dtype=object),
    )


def _add_runs(job: Job, placed: Placed, points: pd.DataFrame) -> pd.DataFrame:
    stored = placed.decisions.stored
    kept = points if stored.all() else points[stored[points["run"]]]
    kept = kept.assign(run_id=placed.runs["id"].to_numpy()[kept["run"]])
    copies = placed.runs.loc[placed.decisions.new_copy, ["source_file_id", "id"]].rename(columns={"id": "run_id"})
    new = placed.runs[stored]
    stated = {name: new[name].to_numpy(bool) for name in ("sheet", *RUN_DETAILS)}
    rows = new.drop(columns=new.columns.intersection([*_OF_THE_ARRIVAL, *stated]))
    rows = rows.assign(**{name: new[name].where(where) for name, where in stated.items() if where.any()})
    runs.add_runs(job.connection, rows, kept.drop(columns="run"), copies)
    job.just_stored = rows, kept
    return new


def _fill_in_details(job: Job, placed: Placed) -> None:
    """A run's own file may come to name its operator or certificate, or a newer reader may find them there."""
    again = placed.runs.loc[placed.decisions.what == revisions.SAME, ["id", "path", *RUN_DETAILS]]
    both = again.merge(placed.stored[["id", "path", *RUN_DETAILS]], on=["id", "path"], suffixes=("", "_stored"))
    for name in RUN_DETAILS:
        if len(told := both[(both[f"{name}_stored"] == "") & (both[name] != "")]):
            runs.fill_in(job.connection, job.id, name, dict(zip(told["id"].tolist(), told[name], strict=True)))

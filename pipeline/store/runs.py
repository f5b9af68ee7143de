"""Nozzles, facilities, runs and points."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import Connection, func, select

from ...config.settings import name_key
from ...models import Exclusion, Facility, Fit, Nozzle, NozzleFact, Point, Run, RunCopy, SourceFile, VanishedRun
from ...models.measurements import RUN_DETAILS, RUN_IDENTITY
from . import alterations, bulk, curves, deferred, serials
from .counting import is_current, is_latest_exclusion
from .rows import delete_where_in, next_id, table_of, update_by_id

UNNAMED = "unnamed"
DESCRIPTION = ["series", "shape", "curvature_ratio", "d_nominal_m", "owner", "interval_months"]
_FACT = ["nozzle_id", "stated_on", *DESCRIPTION]


def nozzle_ids(connection: Connection, texts: NDArray[Any]) -> NDArray[np.int64]:
    """Return each serial's id. A corrected serial leads to its nozzle, and a new one becomes a nozzle."""
    return _ids(connection, Nozzle, "serial", texts, serials.former_serials(connection))


def facility_ids(connection: Connection, names: NDArray[Any]) -> NDArray[np.int64]:
    return _ids(connection, Facility, "name", np.where(names == "", UNNAMED, names), {})


def _ids(
    connection: Connection, model: type[Nozzle | Facility], column: str, texts: NDArray[Any], former: dict[str, int]
) -> NDArray[np.int64]:
    which, distinct = pd.factorize(texts)
    keys = [name_key(text) for text in distinct]
    key = table_of(model).c[f"{column}_key"]
    stored = bulk.read_where_in(connection, select(key, model.id), key, keys)
    ids = dict(zip(stored[key.name], stored["id"], strict=True)) | former
    new = pd.DataFrame({column: distinct, key.name: keys}, dtype=object).drop_duplicates(key.name)
    new = new[~new[key.name].isin(list(ids))]
    ids.update(zip(new[key.name], bulk.append(connection, model, new), strict=True))
    return np.array([ids[name] for name in keys], dtype=np.int64)[which]


def facility_names(connection: Connection) -> dict[int, str]:
    return {row.id: row.name for row in connection.execute(select(Facility.id, Facility.name))}


def add_facts(connection: Connection, facts: pd.DataFrame) -> list[int]:
    """Store what files say of nozzles, where it is news. Return those nozzles."""
    latest = _facts_of(connection, facts["nozzle_id"].unique()).drop_duplicates(["nozzle_id", "stated_on"], keep="last")
    facts = facts[~pd.concat([latest[_FACT], facts[_FACT]]).duplicated().to_numpy()[len(latest) :]]
    bulk.append(connection, NozzleFact, facts)
    return list(map(int, facts["nozzle_id"].unique()))


def descriptions(connection: Connection, ids: list[int]) -> pd.DataFrame:
    query = select(Nozzle.id, Nozzle.serial, *(getattr(Nozzle, name) for name in DESCRIPTION))
    return bulk.read_where_in(connection, query, Nozzle.id, ids).set_index("id").sort_index()


def describe_nozzles(connection: Connection, ids: list[int]) -> None:
    # A register has no date, so it sorts last and wins. `last` passes over what is not stated.
    facts = _facts_of(connection, ids).sort_values("stated_on", kind="stable")
    resolved = facts.groupby("nozzle_id")[DESCRIPTION].last().reindex(ids).rename_axis("id").reset_index()
    update_by_id(connection, Nozzle, bulk.records(resolved))


def _facts_of(connection: Connection, ids: Iterable[int]) -> pd.DataFrame:
    query = select(NozzleFact.id, *(getattr(NozzleFact, name) for name in _FACT))
    return bulk.read_where_in(connection, query, NozzleFact.nozzle_id, ids).sort_values("id")


def next_run_id(connection: Connection) -> int:
    return next_id(connection, Run)


def versions_of(connection: Connection, nozzles: Iterable[int], run_ids: Iterable[int] = ()) -> pd.DataFrame:
    """Return every revision of these nozzles' runs, some other runs, and all that replaced any of them.

    Each has the `path` and `sha256` of its source. `gone` says that another run has replaced it.
    """
    names = ("id", *RUN_IDENTITY, *RUN_DETAILS, "serial_read", "sheet", "revision", "replaces_id", "source_file_id")
    query = select(*(getattr(Run, name) for name in names), SourceFile.path, SourceFile.sha256).join(SourceFile)
    query = query.add_columns(Run.composition, (~is_current()).label("gone"))
    found = bulk.read_where_in(connection, query, Run.nozzle_id, nozzles)
    more = bulk.read_where_in(connection, query, Run.id, np.setdiff1d(np.fromiter(run_ids, int), found["id"]))
    while True:
        found = pd.concat([found, more]) if len(more) else found
        open_ends = found.loc[found["gone"] & ~found["id"].isin(found["replaces_id"]), "id"]
        if open_ends.empty:
            return found.sort_values("id", ignore_index=True)
        more = bulk.read_where_in(connection, query, Run.replaces_id, open_ends)


def renamed_runs(connection: Connection, serials_read: "pd.Series[str]") -> pd.DataFrame:
    """Return `id` and `nozzle_id` of the runs whose files give one of these serials, and whose nozzle has another."""
    query = select(Run.id, Run.nozzle_id).join(Nozzle).where(Run.serial_read != Nozzle.serial_key)
    wanted = serials_read.unique().tolist() if serials.standing_renames(connection) else []
    return bulk.read_where_in(connection, query, Run.serial_read, wanted)


def runs_in_files(connection: Connection, paths: list[str]) -> pd.DataFrame:
    """Return `path` and `run_id` for every run that was ever found in these files."""
    frames = [
        bulk.read_where_in(connection, query, SourceFile.path, paths)
        for query in (
            select(SourceFile.path, Run.id.label("run_id")).join(Run),
            select(SourceFile.path, RunCopy.run_id).join(RunCopy),
        )
    ]
    return pd.concat(frames, ignore_index=True).drop_duplicates()


def points_of(connection: Connection, run_ids: Iterable[int]) -> pd.DataFrame:
    ids = sorted(run_ids)
    points = bulk.read_where_in(connection, select(*table_of(Point).c), Point.run_id, ids)
    return curves.with_curves(connection, points, ids).sort_values(["run_id", "point_no"], ignore_index=True)


def latest_exclusions(connection: Connection) -> pd.DataFrame:
    """Return `run_id`, `point_no` (0 for the whole run), `who`, `why` and `excluded` of each one's latest entry."""
    query = select(Exclusion.run_id, Exclusion.point_no, Exclusion.who, Exclusion.why, Exclusion.excluded)
    return bulk.read(connection, query.where(is_latest_exclusion()))


def any_exclusion(connection: Connection) -> bool:
    return connection.scalar(select(Exclusion.id).limit(1)) is not None


def exclusions_in_force(connection: Connection) -> pd.DataFrame:
    latest = latest_exclusions(connection)
    return latest[latest.pop("excluded")]


def first_readings(connection: Connection, checksums: Iterable[str]) -> dict[str, int]:
    """Return the id of the first source file with each of these checksums."""
    query = select(SourceFile.sha256, func.min(SourceFile.id).label("id")).group_by(SourceFile.sha256)
    found = bulk.read_where_in(connection, query, SourceFile.sha256, checksums)
    return dict(zip(found["sha256"], found["id"], strict=True))


def add_source_files(connection: Connection, files: pd.DataFrame) -> NDArray[np.int64]:
    return bulk.append(connection, SourceFile, files)


def add_runs(connection: Connection, runs: pd.DataFrame, points: pd.DataFrame, copies: pd.DataFrame) -> None:
    bulk.insert(connection, Run, runs)
    deferred.insert(connection, Point, curves.store_curves(connection, points))
    bulk.insert(connection, RunCopy, copies)
    forget_fits(connection, runs["replaces_id"].dropna().astype(int))


def forget_fits(connection: Connection, run_ids: Iterable[int]) -> None:
    """The fit step makes them anew, for those runs that are still current."""
    delete_where_in(connection, Fit.run_id, run_ids)


def fill_in(connection: Connection, job_id: int, detail: str, texts: dict[int, str]) -> None:
    alterations.alter(connection, job_id, table_of(Run).c[detail], texts)


def vanished_from(connection: Connection, paths: Iterable[str]) -> pd.DataFrame:
    return bulk.read_where_in(connection, select(VanishedRun.run_id, VanishedRun.path), VanishedRun.path, paths)


def replace_vanished(connection: Connection, paths: list[str], vanished: pd.DataFrame) -> bool:
    """Return whether those files had any, or have now."""
    had_any = not vanished_from(connection, paths).empty
    delete_where_in(connection, VanishedRun.path, paths)
    bulk.insert(connection, VanishedRun, vanished[["run_id", "path"]])
    return had_any or not vanished.empty

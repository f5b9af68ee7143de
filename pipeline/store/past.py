"""A scratch copy of the database, with the records wound back to an earlier moment and no results."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sqlalchemy import URL, Connection, LargeBinary, delete, exists, literal, select, update

from ...models import Alteration, Base, Event, Facility, Flag, FlagEntry, JobRecord, Nozzle, Run, results
from ...models.views import VIEWS
from . import alterations, runs, transfer
from .engines import driver_connection, make_engine
from .rows import table_of

# A row with one of these columns came into being then. Any other belongs to the rows that it links to.
_BIRTHS = ("started_at", "recorded_at", "opened_at", "queued_at", "attempted_at", "first_seen_at")
_RESULTS = {mapper.local_table for mapper in Base.registry.mappers if mapper.class_.__module__ == results.__name__}

Flags = list[dict[str, Any]]


@contextmanager
def wound_back(source: Connection, moment: datetime) -> Iterator[Connection]:
    """Give a connection, in a transaction, to what jobs that began before a time in UTC had stored."""
    with (
        TemporaryDirectory(prefix="nozzleqc-") as folder,
        make_engine(URL.create("sqlite", database=str(Path(folder, "past.db")))).connect() as past,
    ):
        driver_connection(past).execute("PRAGMA foreign_keys = OFF")
        past.begin()
        Base.metadata.create_all(past)
        for view in VIEWS:
            driver_connection(past).execute(view.sql)
        # Flags from different times may share a cause, and a merge that is reversed gives some their old ones back.
        past.exec_driver_sql("DROP INDEX ix_flags_open_cause")
        tables = [table for table in Base.metadata.sorted_tables if table not in _RESULTS]
        for table in tables:
            columns = [
                literal(b"", LargeBinary) if isinstance(column.type, LargeBinary) else column for column in table.c
            ]
            transfer.copy_rows(source, select(*columns).select_from(table), past, table)
        later = alterations.latest_first(
            past, Alteration.job_id.in_(select(JobRecord.id).where(JobRecord.started_at >= moment))
        )
        _forget(past, tables, moment)
        for column, row_id, old in later:
            if column is table_of(Nozzle).c.serial_key:  # a nozzle that has taken this serial since did not exist yet
                past.execute(delete(Nozzle).where(Nozzle.serial_key == old))
            change = update(column.table).where(column.table.c.id == row_id).values({column.name: old})
            past.execute(change)
        in_use = select(Run.facility_id).union(select(Event.facility_id).where(Event.facility_id.is_not(None)))
        past.execute(delete(Facility).where(Facility.id.not_in(in_use)))
        runs.describe_nozzles(past, list(past.scalars(select(Nozzle.id))))
        yield past


def _forget(past: Connection, tables: list[Any], moment: datetime) -> None:
    """Parents come before their children among the tables."""
    for table in tables:
        for name in _BIRTHS:
            if name in table.c:
                past.execute(delete(table).where(table.c[name] >= moment))
        for key in table.foreign_keys:
            if key.column.table is not table:
                past.execute(delete(table).where(key.parent.is_not(None), ~exists().where(key.column == key.parent)))


def flags_then(past: Connection) -> tuple[Flags, Flags]:
    """Return all flags as their entries left them, with those entries."""
    flags = {row.id: row._asdict() for row in past.execute(select(*table_of(Flag).c))}
    entries = [row._asdict() for row in past.execute(select(*table_of(FlagEntry).c).order_by(FlagEntry.id))]
    for entry in entries:
        flag, action = flags[entry["flag_id"]], entry["action"]
        flag |= {name: entry[name] for name in ("kind", "severity") if entry[name]}
        if action in ("opened", "worsened", "eased", "changed", "closed", "reopened"):
            flag |= {"message": entry["note"], "closed_at": entry["recorded_at"] if action == "closed" else None}
        if action in ("opened", "worsened", "acknowledged", "unacknowledged"):
            flag["acknowledged_at"] = entry["recorded_at"] if action == "acknowledged" else None
    return list(flags.values()), entries


def put_flags(past: Connection, flags: Flags, entries: Flags) -> None:
    """Replace whatever flags there are."""
    for model in (FlagEntry, Flag):
        past.execute(delete(model))
    for model, rows in ((Flag, flags), (FlagEntry, entries)):
        if rows:
            past.execute(table_of(model).insert(), rows)

"""A consistent copy of a database that is in use."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import URL, Connection, text

from ...migrations import VERSION_TABLE
from ...models import Base
from ..errors import UsageError
from .engines import driver_connection, make_engine, sqlite_file


def back_up(url: URL, target: Path) -> None:
    """Write a SQLite file that `--db` can open, from SQLite or PostgreSQL. It appears only when it is complete."""
    if target.exists():
        raise UsageError(f"{target} exists already. A backup never overwrites a file.")
    if not target.parent.is_dir():
        raise UsageError(f"The folder {target.parent} does not exist.")
    partial = target.with_name(f"{target.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        with make_engine(url, read_only=True).connect() as source:
            if sqlite_file(url):
                source.execute(text(f"SELECT 1 FROM {VERSION_TABLE}"))  # holds this state until the copy is done
                with closing(sqlite3.connect(partial)) as copy:
                    driver_connection(source).backup(copy)
            else:
                _copy_rows(source, URL.create("sqlite", database=str(partial)))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _copy_rows(source: Connection, target: URL) -> None:
    from .schema import upgrade

    with make_engine(target).connect() as copy:
        upgrade(copy, target, print)
        with copy.begin():
            for table in Base.metadata.sorted_tables:
                rows = source.execution_options(yield_per=20_000).execute(table.select().order_by(*table.primary_key))
                for batch in rows.mappings().partitions():
                    copy.execute(table.insert(), [dict(row) for row in batch])

"""Large inserts that wait, so that a second core can make them while the first one computes.

Nobody can tell that rows are waiting: they are written before any statement that might meet them, and before a commit.
"""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

import pandas as pd
from sqlalchemy import Connection, event

from ...models import Base
from ...models.views import VIEWS
from . import bulk
from .engines import driver_connection

_PLAIN = ("SELECT", "INSERT", "UPDATE", "DELETE")


def insert(connection: Connection, model: type[Base], rows: pd.DataFrame) -> None:
    """As `bulk.insert`. A table whose rows refer to these must be deferred too, and after them."""
    if "deferred" not in connection.info:
        event.listen(connection, "before_cursor_execute", _before_statement)
        event.listen(connection, "commit", _before_commit)
        event.listen(connection, "rollback", _take)
    connection.info.setdefault("deferred", []).append((model, rows))


@contextmanager
def written_meanwhile(connection: Connection, *also: Callable[[], None]) -> Iterator[None]:
    """Write what is waiting, and perhaps make some more changes. The block must not use the connection."""

    def write() -> None:
        _write(connection)
        for change in also:
            change()

    with ThreadPoolExecutor(1) as other_core:
        writing = other_core.submit(write)
        yield
    writing.result()


def _before_statement(connection: Connection, _: Any, statement: str, *__: Any) -> None:
    tables = frozenset(model.__tablename__ for model, _ in connection.info["deferred"])
    if tables and (not statement.startswith(_PLAIN) or _ways_to(tables).search(statement)):
        _write(connection)


def _before_commit(connection: Connection) -> None:
    try:
        _write(connection)
    except BaseException:
        driver_connection(connection).rollback()  # SQLAlchemy leaves a transaction open whose commit has failed
        raise


@cache
def _ways_to(tables: frozenset[str]) -> re.Pattern[str]:
    return re.compile("|".join([*tables, *(view.name for view in VIEWS)]))


def _take(connection: Connection) -> list[tuple[type[Base], pd.DataFrame]]:
    waiting: list[tuple[type[Base], pd.DataFrame]] = connection.info.get("deferred", [])
    taken, waiting[:] = waiting.copy(), []
    return taken


def _write(connection: Connection) -> None:
    for model, rows in _take(connection):
        bulk.insert(connection, model, rows)

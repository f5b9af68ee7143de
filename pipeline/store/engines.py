"""Connections to SQLite and PostgreSQL, set up so that both behave alike."""

import sqlite3
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError

from ..messages.errors import RefusedError, UsageError

BUSY_SECONDS = 120
_KEPT_ENGINES = 8  # an engine holds no connection, only the statements that it has compiled
# Only a new file takes the page size. With SQLite's own, a large commit takes half as long again.
_PRAGMAS = ("page_size = 16384", "foreign_keys = ON", "cache_spill = OFF", "cache_size = -200000")
_READING = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE}
_DESCRIBING = {"table_info", "table_xinfo", "table_list", "index_list", "index_info", "foreign_key_list"}


class BusyError(RefusedError):
    """Another job, or another program, holds the database."""


class DamagedError(RefusedError):
    """A SQLite file is not as SQLite left it."""


def database_url(db: str) -> URL:
    """Return the URL for a file path or a SQLAlchemy URL."""
    if "://" not in db:
        return URL.create("sqlite", database=db)
    try:
        url = make_url(db)
    except (ArgumentError, ValueError):
        raise UsageError("The database URL cannot be read. Write it like postgresql://user@host/database.") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise UsageError("The database must be a SQLite file or a PostgreSQL URL.")
    return URL.create("sqlite", database=url.database)


def sqlite_file(url: URL) -> Path | None:
    """Return the database's file, or None for PostgreSQL."""
    return Path(url.database or "").resolve() if url.get_backend_name() == "sqlite" else None


def sqlite_uri(file: Path) -> str:
    return "file://" + quote(file.as_posix() if file.as_posix().startswith("/") else f"/{file.as_posix()}", safe="/:")


def database_name(url: URL) -> str:
    """Name the database in a message, without its credentials."""
    return str(sqlite_file(url) or f"the PostgreSQL database {url.database or ''}".strip())


def make_engine(url: URL, *, read_only: bool = False, busy_seconds: float = BUSY_SECONDS) -> Engine:
    """Return an engine whose transactions see one state of the database from start to end."""
    file = sqlite_file(url)
    return _sqlite_engine(file, read_only, busy_seconds) if file else _postgres_engine(url, read_only)


def driver_connection(connection: Connection) -> Any:
    """Return the sqlite3 or psycopg connection underneath."""
    return connection.connection.driver_connection


def allow_only_queries(connection: Connection) -> None:
    """Have SQLite refuse what even a read-only connection can do, such as ATTACH and VACUUM INTO."""

    def authorize(action: int, first: str | None, *_: str | None) -> int:
        harmless = (
            action in _READING
            or (action == sqlite3.SQLITE_PRAGMA and first in _DESCRIBING)
            or (action == sqlite3.SQLITE_TRANSACTION and first == "ROLLBACK")
        )
        return sqlite3.SQLITE_OK if harmless else sqlite3.SQLITE_DENY

    if connection.dialect.name == "sqlite":
        driver_connection(connection).set_authorizer(authorize)


@lru_cache(_KEPT_ENGINES)
def _sqlite_engine(file: Path, read_only: bool, busy_seconds: float) -> Engine:
    # The rollback journal stays on: WAL is not safe on a network share. With no cache spill, a job locks readers
    # out only while it commits. Readers open the file writable where they may, and are held to `query_only`,
    # because only then can they roll back the journal that a killed job left.
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{sqlite_uri(file)}?mode={'rw' if read_only else 'rwc'}",
            uri=True,
            timeout=min(busy_seconds, 1e6),
            isolation_level=None,
            check_same_thread=False,
        )
        for pragma in (*_PRAGMAS, f"query_only = {read_only}"):
            connection.execute(f"PRAGMA {pragma}")
        return connection

    engine = create_engine("sqlite://", creator=connect, poolclass=NullPool, hide_parameters=True)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN" if read_only else "BEGIN IMMEDIATE")

    @event.listens_for(engine, "handle_error")
    def explain(context: ExceptionContext) -> Exception | None:
        code = getattr(context.original_exception, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            if context.connection is not None:  # a commit that fails leaves its transaction open
                driver_connection(context.connection).rollback()
            return BusyError(
                f"Another program has kept {file} locked for {busy_seconds:g} s: perhaps a database browser, a "
                "spreadsheet or a script with a query open. Nothing was changed. Close it, and try again."
            )
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN):
            return RefusedError(
                f"This user may not {'open' if read_only else 'write'} {file}. Give all who use it write permission "
                "for that file and its folder."
            )
        return disk_error(context.original_exception, file)

    return engine


def disk_error(error: BaseException, file: Path) -> RefusedError | None:
    """Put it in words, if an error of SQLite's is the disk's."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return DamagedError(f"{file} is damaged ({error}). `nozzleqc db restore` puts a backup in its place.")
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return RefusedError(f"{file} cannot be written: {error}. Is there room on that disk, and is it connected?")
    return None


@lru_cache(_KEPT_ENGINES)
def _postgres_engine(url: URL, read_only: bool) -> Engine:
    # The keep-alives end a job whose server has gone; the server's own free the lock of a client that has.
    defaults = {"connect_timeout": "20", "keepalives_idle": "60", "client_encoding": "utf8"}
    try:
        return create_engine(
            url.update_query_dict({name: value for name, value in defaults.items() if name not in url.query}),
            poolclass=NullPool,
            hide_parameters=True,
            isolation_level="REPEATABLE READ",
            execution_options={"postgresql_readonly": read_only},
        )
    except ImportError:
        raise UsageError('PostgreSQL needs its driver: install nozzleqc with the extra "postgres".') from None

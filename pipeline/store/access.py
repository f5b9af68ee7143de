"""The two ways into the database: any number of readers, and one writer at a time."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from sqlalchemy import URL, Connection, text

from ..errors import RefusedError, UsageError
from . import schema
from .engines import database_name, database_url, make_engine, sqlite_file

_ADVISORY_KEY = 0x6E6F7A7A6C657163  # "nozzleqc"


class BusyError(RefusedError):
    """Another job holds the database."""


@contextmanager
def reading(db: str) -> Iterator[Connection]:
    """Open a read-only transaction, which sees no part of a job that has not finished."""
    url = database_url(db)
    file = sqlite_file(url)
    missing = UsageError(f"There is no data in {database_name(url)} yet. Start with `nozzleqc run`, or give --db.")
    if file and not file.exists():
        raise missing
    schema.refuse_other_files(file)
    with make_engine(url, read_only=True).connect() as connection:
        version = schema.stored_version(connection, url)
        if version is None:
            raise missing
        if not schema.is_latest(version):
            raise UsageError(f"{database_name(url)} is from an older nozzleqc. Run `nozzleqc db upgrade`.")
        yield connection


@contextmanager
def writing(db: str, wait_seconds: float, say: Callable[[str], None], *, create: bool = True) -> Iterator[Connection]:
    """Take the job lock, bring the schema up to date, and give a connection with no transaction begun.

    The lock belongs to the process (SQLite) or to the connection (PostgreSQL), so a dead job leaves none.
    """
    url = database_url(db)
    file = sqlite_file(url)
    if file and not (file.parent if create else file).exists():
        raise UsageError(f"{file.parent if create else file} does not exist. Check --db.")
    schema.refuse_other_files(file)
    with ExitStack() as held:
        if file:
            from filelock import FileLock, Timeout

            lock = FileLock(f"{file}.lock")

            def take_file_lock() -> bool:
                try:
                    held.enter_context(lock.acquire(blocking=False))
                except Timeout:
                    return False
                return True

            _wait_for(take_file_lock, url, wait_seconds, say)
        connection = held.enter_context(make_engine(url).connect())
        if not file:
            _wait_for(lambda: _take_advisory_lock(connection), url, wait_seconds, say)
        schema.upgrade(connection, url, say)
        yield connection


def _take_advisory_lock(connection: Connection) -> bool:
    with connection.begin():
        connection.execute(text("SET tcp_keepalives_idle = 60"))
        return bool(connection.scalar(text(f"SELECT pg_try_advisory_lock({_ADVISORY_KEY})")))


def _wait_for(take: Callable[[], bool], url: URL, seconds: float, say: Callable[[str], None]) -> None:
    if take():
        return
    say(f"Another job is using {database_name(url)}. Waiting up to {seconds:g} s.")
    deadline = time.monotonic() + seconds
    while not take():
        if time.monotonic() > deadline:
            raise BusyError(f"Another job is still using {database_name(url)}. Nothing was changed; try again later.")
        time.sleep(0.2)

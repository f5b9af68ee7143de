import gc
import ipaddress
import itertools
import os
import socket
import sqlite3
from collections import defaultdict
from contextlib import suppress

import local_postgres
import pytest
from cyclopts import App
from hypothesis import settings
from labs import Lab
from receivers import Mailbox, Webhook
from sqlalchemy import Engine, event

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The files that take longest, or spend most time waiting, start first."""
    first = ("flows", "report", "desk", "steps", "actions", "analysis")
    items.sort(key=lambda item: first.index(folder) if (folder := item.path.parent.name) in first else len(first))


def pytest_collection_finish():
    """Look for cycles seldom, as the command does, and never among all that has been imported."""
    gc.set_threshold(100_000)
    gc.freeze()


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    """No test sees the developer's settings, and none connects beyond loopback."""
    for name in os.environ:
        if name.startswith(("NOZZLEQC_", "PREFECT_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("NOZZLEQC_JOB__SETTLE_SECONDS", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    monkeypatch.chdir(tmp_path)
    connect = socket.socket.connect

    def to_loopback_only(self, address):
        if self.family in (socket.AF_INET, socket.AF_INET6):
            assert address[0] == "localhost" or ipaddress.ip_address(address[0]).is_loopback, address
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", to_loopback_only)


@event.listens_for(Engine, "connect")
def _do_not_wait_for_the_disk(driver, _):
    if isinstance(driver, sqlite3.Connection):
        with suppress(sqlite3.Error):  # the product must be the one to meet a locked or damaged file
            driver.execute("PRAGMA synchronous = OFF")


class _Compiled(dict):
    """SQLAlchemy would compile each statement anew for every test's database, as each has a dialect of its own."""

    def get(self, key):
        return super().get(key[1:])

    def __setitem__(self, key, statement):
        super().__setitem__(key[1:], statement)


_COMPILED = defaultdict(_Compiled)


@event.listens_for(Engine, "engine_connect")
def _compile_once(connection):
    connection.execution_options(compiled_cache=_COMPILED[connection.dialect.name])


@pytest.fixture(autouse=True, scope="session")
def _parse_once():
    """Most command lines come hundreds of times, and parsing them would take a tenth of the tests' time."""
    parse, parsed = App.parse_args, {}

    def remembering(app, tokens, **options):
        key = (id(app), *tokens)
        if key not in parsed:
            parsed[key] = parse(app, tokens, **options)
        return parsed[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(App, "parse_args", remembering)
        yield


@pytest.fixture(scope="session")
def postgres():
    if local_postgres.programs() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(local_postgres.MISSING)
    with local_postgres.running(durable=False) as server:
        yield server


@pytest.fixture
def new_postgres_db(postgres):
    """The databases go at once: once their files have reached the disk, removing them takes far longer."""
    made = []
    yield lambda: made.append(postgres.new_database()) or made[-1]
    for url in made:
        postgres.execute(f"DROP DATABASE IF EXISTS {url.rpartition('/')[2]} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def new_db(request, tmp_path):
    """Makes empty databases, of each kind in turn."""
    if request.param == "postgres":
        return request.getfixturevalue("new_postgres_db")
    numbers = itertools.count(1)
    return lambda: str(tmp_path / f"lab-{next(numbers)}.db")


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path, str(tmp_path / "nozzleqc.db"))


@pytest.fixture
def any_lab(tmp_path, new_db):
    """A lab on each kind of database in turn."""
    return Lab(tmp_path, new_db())


@pytest.fixture(scope="module")
def browser():
    from browsing import chromium

    with chromium() as launched:
        yield launched


@pytest.fixture
def mail():
    mailbox = Mailbox()
    mailbox.start()
    yield mailbox
    mailbox.stop()


@pytest.fixture
def hook():
    webhook = Webhook()
    yield webhook
    webhook.stop()

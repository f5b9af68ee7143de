"""A throw-away PostgreSQL server for the tests and benchmarks, made with the programs that the system has."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

MISSING = "PostgreSQL's server is not installed. On Debian and Ubuntu: apt-get install postgresql"


@dataclass(frozen=True)
class Server:
    port: int

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://postgres@127.0.0.1:{self.port}/{database}"

    def execute(self, statement: str) -> None:
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self) -> str:
        """Return the URL of a new, empty database."""
        name = f"n{uuid.uuid4().hex}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)


def programs() -> Path | None:
    """Return the folder of `initdb`. Debian keeps it off the PATH, in a folder for each version."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda file: float(file.parts[-3]))
    found = shutil.which("initdb") or (debian[-1] if debian else None)
    return Path(found).resolve().parent if found else None


@contextmanager
def running(*, durable: bool = True) -> Iterator[Server]:
    """Run a server on loopback. One that need not be `durable` does not wait for the disk."""
    folder = programs()
    if folder is None:
        raise FileNotFoundError(MISSING)
    user = "nobody" if os.name != "nt" and os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="nozzleqc-pg") as home:
        if user:
            shutil.chown(home, user)
        data = Path(home, "data")

        def run(program: str, *arguments: str) -> None:
            command = [str(folder / program), "--pgdata", str(data), *arguments]
            subprocess.run(command, user=user, cwd=home, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--username=postgres", "--auth=trust", "--encoding=UTF8", "--no-locale", "--no-sync")
        options = {"port": port, "listen_addresses": "'127.0.0.1'", "unix_socket_directories": "''", "fsync": durable}
        options |= {} if durable else {"full_page_writes": False, "autovacuum": False, "synchronous_commit": False}
        with (data / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = {value}\n" for name, value in options.items())
        run("pg_ctl", "start", "--wait", "--log", str(Path(home, "log")))
        try:
            yield Server(port)
        finally:
            run("pg_ctl", "stop", "--wait", "--mode=immediate")

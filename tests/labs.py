"""A laboratory to test in: its folder, its command line, and simulated runs to put in its inbox."""

import io
import json
import os
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from nozzleqc.models.views import VIEWS
from nozzleqc.pipeline.cli import run_command
from nozzleqc.pipeline.demo.simulation import measure, simulate_nozzles, yearly_runs
from nozzleqc.pipeline.physics.critical_flow import gas_properties
from nozzleqc.pipeline.store import access, queries, schema
from nozzleqc.pipeline.store.engines import database_url, make_engine

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
QM, P0, T0 = "qm [kg/s]", "p0 [Pa]", "T0 [K]"
COMMAND = [sys.executable, "-m", "nozzleqc"]


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def nozzleqc(*arguments, status=0):
    """Run a command in this process, and check its exit status."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        result = Result(run_command([str(argument) for argument in arguments]), out.getvalue(), err.getvalue())
    assert result.status == status, result
    return result


def as_process(*arguments, status=0, **environment):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", env=os.environ | environment
    )
    assert done.returncode == status, done
    return Result(done.returncode, done.stdout, done.stderr)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.25)
    return result


class Lab:
    def __init__(self, folder, db):
        self.folder, self.db, self.inbox = folder, db, folder / "inbox"
        self.inbox.mkdir(exist_ok=True)

    def __call__(self, *arguments, status=0):
        return nozzleqc(*arguments, "--db", self.db.removeprefix(f"{Path.cwd()}{os.sep}"), status=status)

    @property
    def on_postgres(self):
        return "://" in self.db

    def put(self, name, *frames):
        file = self.inbox / name
        file.parent.mkdir(exist_ok=True)
        pd.concat(frames).to_csv(file, index=False)
        return file

    def night(self, *frames, status=0):
        """Run the job, with a new file if points are given."""
        if frames:
            self.put(f"{len(list(self.inbox.iterdir())):03d}.csv", *frames)
        return self("run", "--direct", "--no-report", status=status)

    def settings(self, text):
        (self.folder / "nozzleqc.toml").write_text(text, encoding="utf-8")

    def sql(self, query):
        return self("sql", query, "--format", "json").json

    def column(self, query):
        return [next(iter(row.values())) for row in self.sql(query)]

    def value(self, query):
        (value,) = self.column(query)
        return value

    def status_of(self, serial):
        (row,) = self.sql(f"select * from nozzle_status where nozzle = '{serial}'")
        return row

    def flags(self, *kinds):
        return [flag for flag in self.sql("select * from open_flags order by id") if not kinds or flag["kind"] in kinds]

    def execute(self, *statements):
        """Write to the database past the product."""
        with make_engine(database_url(self.db)).begin() as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)

    def at_schema(self, version):
        """Make the tables of an earlier version."""
        from alembic import command

        with make_engine(database_url(self.db)).begin() as connection:
            command.upgrade(schema.alembic_config(connection), version)

    def results(self, without=()):
        """Return all that the views hold, but for the time of day."""

        def kept(name):
            return name not in without and (not name.endswith("_at") or "calibrated" in name)

        def rows(view):
            names, found = queries.run_query(
                connection, f"select {', '.join(filter(kept, view.columns))} from {view.name}"
            )
            return json.loads(json.dumps([dict(zip(names, row, strict=True)) for row in found], default=str))

        with access.reading(self.db) as connection:
            return {view.name: sorted(rows(view), key=_rounded) for view in VIEWS}


def _rounded(row):
    return str([f"{value:.6g}" if isinstance(value, float) else value for value in row.values()])


def assert_same_results(first, second):
    for name in first:
        pd.testing.assert_frame_equal(pd.DataFrame(first[name]), pd.DataFrame(second[name]), rtol=1e-7, obj=name)


def days_ago(n):
    return date.today() - timedelta(days=n)


def run_of(
    nozzle="N-1", day=30, *, beta=4.05, area=1.0, d_mm=1.0, mbar=(1000, 750, 500) * 2, gas="air", power=0.5, **columns
):
    """Return the noiseless points of a nozzle with cD = a − β a^1.25 / √Re, a number of days ago."""
    p0, d, a = 100.0 * np.array(mbar), d_mm / 1000 * area**0.5, 0.9985
    state = gas_properties(gas, p0, 293.15)
    qm = ideal = np.pi / 4 * d**2 * state.mass_flux_kg_m2_s
    for _ in range(20):
        qm = ideal * (a - beta * a ** (1 + power / 2) * (4 * qm / (np.pi * state.viscosity_pa_s * d)) ** -power)
    day = days_ago(day) if isinstance(day, int) else day
    return pd.DataFrame({"nozzle": nozzle, "date": day, "gas": gas, QM: qm, P0: p0, T0: 293.15, **columns})


def history_of(nozzle="N-1", areas=(1, 1, 1, 1, 1), last=100, **options):
    """Return yearly runs, the last of them some days ago."""
    return pd.concat(
        run_of(nozzle, last + 365 * (len(areas) - 1 - year), area=area, **options) for year, area in enumerate(areas)
    )


def simulated_fleet(n, years=4, seed=1, *, peaks=False):
    """Return the generator, and the true state of yearly runs up to last year, for `measure`."""
    rng = np.random.default_rng(seed)
    return rng, yearly_runs(rng, simulate_nozzles(rng, n, peaks=peaks), years, date.today().year - 1)


def fleet_points(n, years=4, seed=1, *, peaks=False):
    return measure(*simulated_fleet(n, years, seed, peaks=peaks))


def worked_run(name="W-1"):
    return pd.read_csv(DATA / "worked-runs.csv").query("nozzle == @name").reset_index(drop=True)


def fitted(points, *options):
    """Return what `nozzleqc fit` makes of some points."""
    points.to_csv("points.csv", index=False)
    return nozzleqc("fit", "points.csv", "--json", *options).json

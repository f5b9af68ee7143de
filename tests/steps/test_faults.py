"""Kills, full disks, dropped connections and rival jobs leave the database whole."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from labs import COMMAND, Lab, fleet_points, history_of, nozzleqc, run_of, wait_until
from sqlalchemy import Engine, event

from nozzleqc.pipeline.steps import results
from nozzleqc.pipeline.store import access

pytestmark = pytest.mark.skipif(os.name == "nt", reason="These tests fork, and send signals.")

# Imports once, then forks a job for each line that it is given: the folder, the database, and the statement to be
# killed at. The job prints how many statements it has made, commits included.
KILLER = """
import gc, json, os, signal, sys
gc.disable()
import alembic.command, psycopg, scipy.sparse.csgraph, scipy.special
import sqlalchemy.dialects.postgresql, sqlalchemy.dialects.sqlite
from sqlalchemy import Engine, event
from nozzleqc.pipeline.cli import run_command
from nozzleqc.pipeline.physics.critical_flow import gas_properties
from nozzleqc.pipeline.steps import night, results
from nozzleqc.pipeline.steps.ingest import storing
gas_properties("air", [4e4, 7e4, 1e5], 293.15)
made = 0

def count(*_):
    global made
    made += 1
    if made == fatal:
        os.kill(os.getpid(), signal.SIGKILL)

for moment in ("after_cursor_execute", "commit"):
    event.listen(Engine, moment, count)
for line in sys.stdin:
    folder, db, fatal = json.loads(line)
    os.chdir(folder)
    if not os.fork():
        answer, sys.stdout = sys.stdout, sys.stderr
        run_command(["run", "--direct", "--no-report", "--db", db])
        print(made, end=" ", file=answer, flush=True)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


@pytest.fixture(scope="module")
def killer():
    own = {name: value for name, value in os.environ.items() if not name.startswith("NOZZLEQC_")}
    arguments = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", KILLER], env=own | {"NOZZLEQC_JOB__SETTLE_SECONDS": "0"}, **arguments
    ) as process:

        def run(db, fatal=0):
            print(json.dumps([str(Path.cwd()), db, fatal]), file=process.stdin, flush=True)
            return [int(word) for word in process.stdout.readline().split()]

        yield run


def first_night(lab):
    lab.put("a.csv", history_of(last=400), fleet_points(32, 1))


def second_night(lab):
    lab.put("a.csv", history_of(last=400, beta=4.06), fleet_points(32, 1))
    lab.put("b.csv", run_of(area=0.997), run_of("N-2", beta=5))


def with_alerts(lab):
    return lab.results() | {"alerts": lab.sql("select id, kind, flag_id from alerts order by id")}


@pytest.mark.parametrize("earlier", [None, first_night], ids=["first night", "later night"])
def test_a_job_killed_at_any_moment_is_finished_by_the_next(tmp_path, new_db, killer, earlier):
    lab = Lab(tmp_path, new_db())
    if earlier:
        earlier(lab)
        lab.night()
    start = lab.db
    second_night(lab)

    def prepared():
        lab = Lab(tmp_path, new_db())
        if earlier:
            nozzleqc("db", "copy", lab.db, "--db", start)
        return lab

    undisturbed = prepared()
    before = with_alerts(undisturbed) if earlier else None
    n_statements, _ = killer(undisturbed.db)
    after = with_alerts(undisturbed)
    seen = []
    for fatal in (4 * n_statements // 5, n_statements - 1) if earlier else (n_statements // 4, n_statements - 1):
        lab = prepared()
        assert killer(lab.db, fatal) == [-signal.SIGKILL]
        if earlier:
            seen.append([before, after].index(with_alerts(lab)))  # never half a night
        lab.night()
        assert with_alerts(lab) == after
        assert "running" not in lab.column("select outcome from jobs")
    assert not earlier or set(seen) == {0, 1}


def test_a_job_killed_while_sqlite_writes_its_commit_is_rolled_back(lab):
    lab.night(run_of())
    before, size = lab.results(), (lab.folder / "nozzleqc.db").stat().st_size
    lab.put("large.csv", fleet_points(300))
    # Past this size the system kills the job, with some pages written and others not.
    limited = (
        "import resource, runpy, signal; signal.signal(signal.SIGXFSZ, signal.SIG_DFL);"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({size + 99_000},) * 2);"
        "runpy.run_module('nozzleqc', run_name='__main__')"
    )
    job = subprocess.run([sys.executable, "-c", limited, "run", "--direct", "--no-report"], capture_output=True)
    assert (job.returncode, (lab.folder / "nozzleqc.db-journal").exists()) == (-signal.SIGXFSZ, True)
    assert lab.results() == before
    assert "interrupted" in lab.night().err
    assert "1,201 runs recomputed" in lab("db", "check").out


def test_a_full_disk_stops_the_job_cleanly(lab):
    lab.night(run_of())
    before = lab.results()

    def on_a_full_disk(driver, _):
        driver.execute("PRAGMA max_page_count = 1")

    event.listen(Engine, "connect", on_a_full_disk)
    try:
        assert "disk is full" in lab.night(fleet_points(100), status=1).err
    finally:
        event.remove(Engine, "connect", on_a_full_disk)
    assert lab.results() == before
    assert "The last job failed" in lab("status").err
    assert "400 runs new" in lab.night().out


def test_a_dropped_connection_stops_the_job_cleanly(tmp_path, postgres, new_postgres_db, monkeypatch):
    lab = Lab(tmp_path, new_postgres_db())
    lab.night(run_of())
    before = lab.results()

    def cut_off(job):
        backend = job.connection.exec_driver_sql("select pg_backend_pid()").scalar()
        postgres.execute(f"select pg_terminate_backend({backend}, 10000);")

    with monkeypatch.context() as patch:
        patch.setattr(results, "RESULT_STEPS", (cut_off, *results.RESULT_STEPS))
        assert "nothing left half done" in lab.night(run_of("N-2"), status=1).err
    assert lab.results() == before
    assert "1 run new" in lab.night().out
    assert lab.column("select outcome from jobs order by id") == ["done", "interrupted", "done"]


def test_readers_see_nothing_of_a_night_until_it_is_whole(any_lab, monkeypatch):
    any_lab.night(history_of())
    before, seen = any_lab.results(), []
    monkeypatch.setattr(results, "RESULT_STEPS", (*results.RESULT_STEPS, lambda _: seen.append(any_lab.results())))
    any_lab.night(run_of(area=0.99))
    assert seen == [before] != [any_lab.results()]


def test_a_second_job_waits_or_says_so(any_lab):
    any_lab.put("a.csv", run_of())
    any_lab.settings("job.lock_wait_seconds = 0")
    with access.writing(any_lab.db, 0, print):
        assert "Another job is still using" in any_lab.night(status=1).err
        any_lab.settings("job.lock_wait_seconds = 200")
        jobs = [
            subprocess.Popen([*COMMAND, "run", "--direct", "--no-report", "--db", any_lab.db], stderr=subprocess.PIPE)
            for _ in range(2)
        ]
        assert all(b"Waiting" in job.stderr.readline() for job in jobs)
        time.sleep(0.3)
        assert any_lab.value("select count(*) from jobs") == 0
    wait_until(lambda: all(job.poll() is not None for job in jobs))
    assert [(job.communicate(), job.returncode)[1] for job in jobs] == [0, 0]
    assert any_lab.column("select n_runs from jobs order by id") == [1, 0]

"""The flow and the schedule, as real processes with a real Prefect server."""

import json
import os
import re
import socket
import sqlite3
import subprocess
import urllib.request
from contextlib import chdir, closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from labs import COMMAND, DATA, ROOT, Lab, as_process, days_ago, history_of, nozzleqc, run_of, wait_until
from receivers import free_port

from nozzleqc.config import Settings
from nozzleqc.pipeline.flows.schedule import next_night
from nozzleqc.pipeline.steps.job import Request, utc_now
from nozzleqc.pipeline.steps.night import run_night


@pytest.fixture(autouse=True)
def prefect_home(_isolated, tmp_path_factory, monkeypatch):
    """One for all tests: Prefect takes long to create its own database."""
    home = tmp_path_factory.getbasetemp() / "prefect"
    monkeypatch.setenv("PREFECT_HOME", str(home))
    return home


def prefect_rows(home, query):
    with closing(sqlite3.connect(home / "prefect.db")) as connection:
        return connection.execute(query).fetchall()


def ask(address, what, **filters):
    request = urllib.request.Request(
        f"{address}/api/{what}/filter", json.dumps(filters).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.urlopen(request) as answer:
        return json.load(answer)


@contextmanager
def scheduling(lab, **environment):
    """Give the address that `nozzleqc schedule` prints, and stop it as systemd would."""
    log = lab.folder / f"{free_port()}.log"
    with log.open("w") as output:
        command = [*COMMAND, "schedule", "--db", lab.db]
        process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | environment)
    try:
        wait_until(lambda: "next job" in log.read_text() or process.poll() is not None)
        yield re.search(r"UI: (http://[\d.:]+)", log.read_text())[1], log
    finally:
        process.terminate()
        process.wait(120)
    assert (process.returncode, "Traceback" in log.read_text()) == (0, False), log.read_text()


def test_the_published_curves_go_through_the_flow_without_noise(lab, prefect_home):
    result = as_process("run", ROOT / "examples" / "published-curves.csv")
    ours = ("Starting Prefect", "Still waiting", "Reading", "Storing", "Fitting", "Judging", "Writing")
    assert [line for line in result.err.splitlines() if not line.startswith(ours)] == []
    rows = lab.sql("select nozzle, beta, band from nozzle_status")
    published = pd.read_csv(DATA / "published-coefficients.csv", index_col="source")["beta"]
    assert {row["nozzle"]: row["beta"] for row in rows} == pytest.approx(dict(published), abs=1e-4)
    assert [row["nozzle"] for row in rows if row["band"].endswith("pass")] == ["Lavante-CFD"]

    tasks = prefect_rows(prefect_home, "select name from task_run where state_name = 'Completed'")
    steps = {"ingest", "fit new runs", "judge", "survey", "refresh report", "send alerts"}
    assert steps <= {name.rsplit("-", 1)[0] for (name,) in tasks}
    assert any("15 runs new" in text for (text,) in prefect_rows(prefect_home, "select data from artifact"))


def test_a_failed_flow_says_why_and_prefect_stores_no_password(lab, prefect_home, hook):
    db = f"postgresql://qc:db-Secret3@127.0.0.1:{free_port()}/qc"
    result = as_process("run", "--db", db, status=1, NOZZLEQC_ALERT_URLS=hook.url)
    assert "Connection refused" in result.err.splitlines()[-1]
    assert [title for title, _ in hook.received] == ["nozzleqc: 1 failed job"]
    assert prefect_rows(prefect_home, "select count(*) from flow_run where state_name = 'Failed'") == [(1,)]
    stored = b"".join(file.read_bytes() for file in prefect_home.rglob("*") if file.is_file())
    assert b"Connection refused" in stored
    assert not re.search(rb"-Secret\d", stored + result.err.encode())


def test_the_schedule_fires_by_itself_retries_lends_its_server_and_stops_it(tmp_path, new_postgres_db, hook):
    lab = Lab(tmp_path, new_postgres_db())
    lab.settings('schedule = { cron = "* * * * *", timezone = "Asia/Tokyo", retry_delay_seconds = 3, retries = 60 }')
    lab.put("a.csv", history_of(areas=(1, 1, 0.99)))
    lab("db", "upgrade")
    lab.execute("alter table points add constraint passing_fault check (false)")
    with scheduling(lab, NOZZLEQC_ALERT_URLS=hook.url) as (address, log):
        _missed_nights_lead_to_one_run(tmp_path / "yearly", address)  # while the minute is waited for
        wait_until(lambda: lab.sql("select * from jobs where outcome = 'failed'"))
        lab.execute("alter table points drop constraint passing_fault")
        artifacts = wait_until(lambda: [a for a in ask(address, "artifacts") if "N-1 passed" in a["data"]])
        wait_until(lambda: "3 runs new" in log.read_text())
        (deployment,) = ask(address, "deployments", deployments={"name": {"any_": ["nightly"]}})
        with urllib.request.urlopen(address) as page:
            assert b"<html" in page.read()
    assert deployment["schedules"][0]["schedule"]["timezone"] == "Asia/Tokyo"
    assert artifacts[0]["flow_run_id"]
    assert lab.status_of("N-1")["history"] == "step"
    assert [title for title, _ in hook.received] == ["nozzleqc: 1 drift or rig alarm"]
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", int(address.rsplit(":", 1)[1]))) != 0


def _missed_nights_lead_to_one_run(folder, address):
    folder.mkdir()
    lab, never_soon = Lab(folder, str(folder / "yearly.db")), f"0 0 {days_ago(10).day} {days_ago(10).month} *"
    lab.settings(f'schedule = {{ cron = "{never_soon}", name = "yearly" }}')
    with chdir(folder):
        lab.night()
        lab.execute(f"update jobs set command = 'nightly', started_at = '{days_ago(1000)} 02:00:00.000000'")
        lab.put("a.csv", run_of())
        assert "has not succeeded since" in lab("status", "--check", status=1).err
        with scheduling(lab, PREFECT_API_URL=f"{address}/api") as (same, log):
            wait_until(lambda: "1 run new" in log.read_text())
        assert same == address
        assert lab.column("select command from jobs order by id") == ["nightly", "schedule", "nightly"]
        lab("status", "--check")


def test_nights_that_prefect_replays_after_the_first_do_nothing(lab):
    settings, request = Settings(db=lab.db), Request([lab.put("a.csv", run_of())])
    due = [utc_now() - timedelta(days=n) for n in (3, 2, 1)]
    summaries = [run_night(settings, request, print, report=False, due_at=moment) for moment in due]
    assert [summary and summary.n_new for summary in summaries] == [1, None, None]


def test_the_cron_line_is_read_in_its_time_zone():
    settings = Settings(schedule={"cron": "30 4 * * *", "timezone": "Europe/Berlin"})
    night = next_night(settings, datetime(2025, 7, 1, 12, tzinfo=UTC))
    assert night == datetime(2025, 7, 2, 4, 30, tzinfo=ZoneInfo("Europe/Berlin"))


@pytest.mark.parametrize("cron", ["nightly", "0 2 * * 5L", "0 2 15W * *", "0 2 30 2 *", "0 2 * * * *", "R 2 * * *"])
def test_a_wrong_cron_line_is_refused_before_prefect_starts(cron):
    Path("nozzleqc.toml").write_text(f'schedule.cron = "{cron}"')
    assert "not a cron line" in nozzleqc("schedule", status=2).err


def test_jobs_started_by_another_scheduler_are_watched_where_the_settings_say_so(lab):
    lab.night()
    lab.execute(f"update jobs set started_at = '{days_ago(4)} 02:00:00.000000'")
    lab("status", "--check")
    lab.settings("schedule.external = true")
    lab("status", "--check", status=1)

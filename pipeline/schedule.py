"""Serves the nightly flow on the schedule in the settings."""

import os
import signal
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from ..config import Settings
from .errors import UsageError
from .prefect_server import prefect_api
from .redaction import redact
from .steps.health import SCHEDULE_STARTED
from .steps.job import Say, open_job
from .store import jobs


def next_night(settings: Settings, after: datetime) -> datetime:
    """Return the first time that the cron line names after a time in UTC."""
    zone = ZoneInfo(settings.schedule.timezone)
    try:
        if len(settings.schedule.cron.split()) != 5:
            raise CronSimError("It needs five fields")
        return next(CronSim(settings.schedule.cron, after.replace(tzinfo=UTC).astimezone(zone)))
    except (CronSimError, StopIteration) as error:
        raise UsageError(f'cron under [schedule] is not a cron line like "0 2 * * *". {error}.') from None


def serve(settings: Settings, config: Path | None, port: int, say: Say, show: Say) -> None:
    """Run until Ctrl+C or SIGTERM."""
    next_night(settings, datetime.now(UTC))  # a wrong cron line is refused at once
    with open_job(settings, SCHEDULE_STARTED, say) as job, job.connection.begin():
        last = jobs.last_success(job.connection, jobs.SCHEDULED) or jobs.first_start(job.connection, SCHEDULE_STARTED)
    os.environ["NOZZLEQC_DB"] = settings.db  # each night is a process of its own, which inherits this
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with prefect_api(say, ui=True, port=port) as address:
        from prefect import serve as serve_deployments
        from prefect.client.orchestration import get_client
        from prefect.deployments.runner import RunnerDeployment
        from prefect.schedules import Cron
        from prefect.types.entrypoint import EntrypointType

        from .flows import nightly

        deployment = nightly.to_deployment(
            settings.schedule.name,
            schedule=Cron(settings.schedule.cron, timezone=settings.schedule.timezone),
            parameters={"config": str(config) if config else None},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        assert isinstance(deployment, RunnerDeployment)
        if last and next_night(settings, last) < datetime.now(UTC):
            # Prefect may replay missed nights as well. The job itself sees that their work is done.
            with get_client(sync_client=True) as client:
                client.create_flow_run_from_deployment(deployment.apply())  # type: ignore[arg-type]
            show("A night was missed, so the job runs now.")
        show(f"Prefect's UI: {redact(address)}")
        show(f"The next job is at {next_night(settings, datetime.now(UTC)):%Y-%m-%d %H:%M %Z}. Stop with Ctrl+C.")
        serve_deployments(deployment, limit=1, print_starting_message=False)

"""Whether the nightly job is alive."""

from datetime import datetime, timedelta

from sqlalchemy import Connection

from ...config import Settings
from ..store import jobs

SCHEDULE_STARTED = "schedule"


def overdue_job(connection: Connection, settings: Settings, now: datetime) -> str | None:
    """Warn where the job has been put on a schedule, and has not succeeded for too long."""
    began = jobs.first_start(connection, jobs.SCHEDULED, SCHEDULE_STARTED)
    expected = began is not None or settings.schedule.external
    last = jobs.last_success(connection, jobs.SCHEDULED, *(["run"] if settings.schedule.external else []))
    since = last or began
    if not expected or (since and now - since <= timedelta(hours=settings.schedule.stale_after_hours)):
        return None
    when = f"since {last:%Y-%m-%d %H:%M} UTC" if last else "yet"
    return f"The scheduled job has not succeeded {when}. Verdicts may be out of date, and no alerts are being sent."

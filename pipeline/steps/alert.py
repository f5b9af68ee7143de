"""The alert step: sends each target one digest of what it has not yet received."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from ...config import Settings
from ..intake.reading import Problem
from ..store import alerts, queries
from .digest import Digest, Item
from .job import Job

_LONGEST = 20_000
_JITTER = timedelta(hours=2)  # a night's job does not start at the very same time


@dataclass(frozen=True)
class Target:
    name: str
    """Safe to show and to store."""
    key: str
    service: Any
    """Apprise's, or None where it does not understand the URL."""

    def send(self, title: str, body: str) -> bool:
        import apprise

        if self.service is None:
            return False
        one = apprise.Apprise([self.service])
        return bool(one.notify(body, title, apprise.NotifyType.WARNING, body_format=apprise.NotifyFormat.TEXT))

    def send_digest(self, digest: Digest, footer: str) -> bool:
        # Some services drop a long message. Their limit may count the title, and text that is escaped as HTML.
        limit = min(self.service.body_maxlen or _LONGEST, _LONGEST) if self.service else _LONGEST
        return self.send(digest.title(), digest.body(max(int(0.9 * limit) - len(digest.title()), 100), footer))

    @property
    def trouble(self) -> str:
        if self.service is None:
            return f"Apprise does not understand the URL of {self.name}."
        return f"The message to {self.name} was not accepted."


def targets(settings: Settings) -> Iterator[Target]:
    if not settings.alert_urls:
        return
    import apprise

    logging.getLogger("apprise").disabled = True  # its messages quote URLs
    asset = apprise.AppriseAsset(
        app_id="nozzleqc", app_desc="nozzleqc", app_url="", image_url_mask="", image_url_logo=""
    )
    for number, url in enumerate(dict.fromkeys(url.get_secret_value() for url in settings.alert_urls), start=1):
        service = apprise.Apprise.instantiate(url, asset=asset)
        key = hashlib.scrypt(url.encode(), salt=b"nozzleqc", n=2**14, r=8, p=1, dklen=12).hex()
        yield Target(f"alert target {number}" + (f" ({service.service_name})" if service else ""), key, service)


def send_alerts(job: Job) -> None:
    connection = job.connection
    if days := job.settings.alerts.remind_after_days:
        wait = timedelta(days=days)
        with connection.begin():
            alerts.queue_reminders(connection, job.now - wait + min(_JITTER, wait / 10), job.now)
    for target in targets(job.settings):
        with connection.begin():
            digest, through = _pending(job, target)
        if not digest:
            continue
        job.say(f"Sending the digest to {target.name}")
        delivered = target.send_digest(digest, footer(job.settings))
        with connection.begin():
            alerts.record_delivery(
                connection,
                target_key=target.key,
                target=target.name,
                attempted_at=job.now,
                through_alert_id=through,
                delivered=delivered,
            )
        if delivered:
            job.summary.delivered.append(target.name)
        else:
            job.summary.troubles.append(f"{target.trouble} The next job sends it again.")


def footer(settings: Settings) -> str:
    return f"{settings.report.laboratory or 'nozzleqc'}: `nozzleqc flags` and the report have the details."


def _pending(job: Job, target: Target) -> tuple[Digest, int]:
    """A new target hears of what still needs attention, and not of all that ever did."""
    received, first_tried = alerts.progress_of(job.connection, target.key)
    queued = alerts.alerts_after(job.connection, received)
    digest = Digest()
    items: dict[int, Item] = {}
    for alert in queued:
        is_past = alert.queued_at < (first_tried or job.now)
        if alert.why == "failure" and not is_past:
            digest.failures.append(f"{alert.message} ({alert.queued_at:%Y-%m-%d %H:%M} UTC)")
        elif (
            alert.flag_id
            and not alert.acknowledged_at
            and not (alert.closed_at and (is_past or alert.kind == "overdue"))
        ):
            state = (
                "Closed since: " if alert.closed_at else "Still not acknowledged: " if alert.why == "reminder" else ""
            )
            text = f"[{alert.flag_id}] {state}{alert.message}"
            items.setdefault(alert.flag_id, Item(alert.kind, alert.severity, alert.subject, text))
    digest.flags = list(items.values())
    if any(alert.why == "refusal" for alert in queued):
        digest.refusals = [
            str(Problem(row["source_file"], row["message"], row["sheet"], row["row_no"], row["column_name"]))
            for row in queries.rows(job.connection, "refused_files")
        ]
    return digest, queued[-1].id if queued else 0

"""A job: one writer's turn at the database, and the summary of what it did."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection

from ...config import Profile, Settings
from ..intake.questions import Problem
from ..messages.redaction import explain
from ..store import access, jobs
from ..store.queries import Record
from .signature import Signature, login_name

if TYPE_CHECKING:
    import pandas as pd

Say = Callable[[str], None]
"""Shows progress."""


def utc_now() -> datetime:
    """Return the time as it is stored: UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)


@dataclass(frozen=True)
class Request:
    """What to read, and how."""

    paths: list[Path] = field(default_factory=list)
    """None of them means the inbox."""
    options: Profile = field(default_factory=Profile)
    restore: bool = False
    signature: Signature | None = None
    """It is kept with any amendment that follows."""
    contents: dict[Path, bytes] = field(default_factory=dict)
    """The bytes of those `paths` that are no file on disk, as they were dropped on the desk."""


@dataclass
class Summary:
    n_files: int = 0
    n_unchanged: int = 0
    unrelated: list[str] = field(default_factory=list)
    n_read_anew: int = 0
    """Unchanged files that were read because the reader is newer."""
    n_new: int = 0
    n_amended: int = 0
    n_known: int = 0
    n_described: int = 0
    n_fitted: int = 0
    refusals: list[Problem] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)
    """Each remark, with the files that it is about."""
    new_serials: dict[str, list[str]] = field(default_factory=dict)
    """Serials never seen before, each with those that it may have been meant for."""
    amendments: list[Record] = field(default_factory=list)
    """Rows of `amendment_log`."""
    changed_settings: list[jobs.ChangedSetting] = field(default_factory=list)
    ended_by_settings: Counter[str] = field(default_factory=Counter)
    """The flags of each kind that they closed or eased."""
    raised: list[Record] = field(default_factory=list)
    """The flags that opened or got worse."""
    closed: Counter[str] = field(default_factory=Counter)
    peaks: list[Record] = field(default_factory=list)
    about_peaks: str | None = None
    report: Path | None = None
    delivered: list[str] = field(default_factory=list)
    troubles: list[str] = field(default_factory=list)
    """What could not be written or delivered."""

    @property
    def complete(self) -> bool:
        return not (self.refusals or self.troubles)


@dataclass
class Job:
    id: int
    settings: Settings
    connection: Connection
    say: Say
    now: datetime
    today: date
    request: Request = field(default_factory=Request)
    summary: Summary = field(default_factory=Summary)
    method_id: int = 0
    method_changed: bool = False
    changed: bool = False
    """Something that verdicts depend on was stored."""
    rebuild: bool = False
    """Take a snapshot even if the fleet is as it was."""
    just_stored: "tuple[pd.DataFrame, pd.DataFrame] | None" = None
    """New runs and their points, so that the fit need not read them back."""
    just_fitted: "pd.DataFrame | None" = None
    """New lines, likewise for the verdicts."""
    redescribed: dict[int, list[str]] = field(default_factory=dict)
    """What its files have changed in each nozzle's description, for the flags that this closes to name."""
    command: str = ""
    login: str | None = field(default_factory=login_name)
    entry: str | None = None
    """What a person recorded, for the flags that this closes to name."""

    def roots(self) -> list[Path]:
        """Return the files and folders that it was asked to read."""
        return [path.resolve() for path in self.request.paths or self.settings.inbox]

    def signed(self, who: str, why: str) -> dict[str, Any]:
        """Return the columns that every entry has."""
        return {"who": who, "why": why, "login": self.login, "recorded_at": self.now}

    def on_trial(self, **changes: Any) -> "Job":
        """Return a silent copy, for steps whose work is looked at and then rolled back."""
        return replace(self, summary=Summary(), say=lambda _: None, just_stored=None, just_fitted=None, **changes)


@contextmanager
def open_job(settings: Settings, command: str, say: Say, *, create: bool = True) -> Iterator[Job]:
    """Hold the lock, and keep the job's row true, however it ends."""
    with access.writing(settings.db, settings.job.lock_wait_seconds, say, create=create) as connection:
        now = utc_now()
        with connection.begin():
            number, n_died = jobs.start_job(connection, command, now, login_name())
        if n_died:
            say("An earlier job was interrupted. It left nothing half done.")
        job = Job(number, settings, connection, say, now, date.today(), command=command)
        try:
            yield job
        except Exception as error:
            _record_failure(job, explain(error, settings))
            raise
        outcome = "done" if job.summary.complete else "incomplete"
        with connection.begin():
            jobs.update_job(connection, number, outcome=outcome, finished_at=utc_now())


def _record_failure(job: Job, reason: str) -> None:
    """A lost connection has lost the lock too, and a full disk takes no row. The next job then marks this one."""
    if job.connection.invalidated:
        return
    try:
        with job.connection.begin():
            jobs.update_job(job.connection, job.id, outcome="failed", error=reason, finished_at=utc_now())
    except Exception as error:
        job.say(f"The failure could not be recorded: {explain(error, job.settings)}")

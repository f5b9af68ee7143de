"""Flags and alerts, which keep their past."""

from datetime import datetime

from sqlalchemy import CheckConstraint, Connection, Index, event, text
from sqlalchemy.orm import Mapped

from .base import Base, column, key, link, one_of

# In the order that lists show them: drift first, and the band, which can be half a fleet, last.
FLAG_KINDS = (
    "rig_shift", "step", "trend", "odd_run", "amended", "area_jump", "implausible", "poor_fit", "second_run",
    "vanished_run", "overdue", "out_of_band",
)  # fmt: skip
DRIFT_KINDS = FLAG_KINDS[:3]
# Their alarms are told in full, and repeated until they are acknowledged.
URGENT_KINDS = (*DRIFT_KINDS, "amended")
# The second field of their causes is a run's id. In the cause of any other flag of a nozzle it is the nozzle's.
RUN_KINDS = ("odd_run", "poor_fit", "vanished_run")
FLAG_ACTIONS = ("opened", "worsened", "eased", "changed", "acknowledged", "unacknowledged", "closed", "reopened")


_IS_OPEN = text("closed_at IS NULL")
_ONE_OPEN_FLAG = Index("ix_flags_open_cause", "cause", unique=True, sqlite_where=_IS_OPEN)


@event.listens_for(_ONE_OPEN_FLAG, "before_create")
def _on_postgres_too(index: Index, connection: Connection, **_: object) -> None:
    """Said at once, this would have every command import PostgreSQL's dialect."""
    if connection.dialect.name == "postgresql":
        index.dialect_kwargs["postgresql_where"] = _IS_OPEN


class Flag(Base):
    """Something that needs a person's attention. A cause has at most one open flag."""

    __tablename__ = "flags"
    __table_args__ = (
        _ONE_OPEN_FLAG,
        CheckConstraint("nozzle_id IS NOT NULL OR facility_id IS NOT NULL", name="subject"),
        one_of("kind", *FLAG_KINDS),
        one_of("severity", "alarm", "notice"),
    )
    id: Mapped[int] = key()
    cause: Mapped[str] = column("Identifies what the flag is about from night to night")
    nozzle_id: Mapped[int | None] = link("nozzles", index=True)
    facility_id: Mapped[int | None] = link("facilities")
    kind: Mapped[str] = column(", ".join(f"`{kind}`" for kind in FLAG_KINDS))
    severity: Mapped[str] = column("`alarm` or `notice`")
    message: Mapped[str] = column("The present explanation")
    worse_beyond: Mapped[float | None] = column(
        "The signed size of the fault, in per cent of flow or in β, at which it is raised again"
    )
    opened_at: Mapped[datetime] = column("In UTC")
    acknowledged_at: Mapped[datetime | None] = column("In UTC; emptied when the flag gets worse")
    closed_at: Mapped[datetime | None] = column("In UTC")
    until_acknowledged: Mapped[bool] = column("Its cause is past, and an acknowledgement closes it")


class FlagEntry(Base):
    """One thing that happened to a flag. Rows are only ever added."""

    __tablename__ = "flag_entries"
    __table_args__ = (one_of("action", *FLAG_ACTIONS),)
    id: Mapped[int] = key()
    flag_id: Mapped[int] = link("flags", index=True)
    recorded_at: Mapped[datetime] = column("In UTC")
    action: Mapped[str] = column(
        "`opened`, `worsened`, `eased` (to a notice), `changed` (to another kind), `acknowledged`, `unacknowledged`, "
        "`closed` or `reopened`"
    )
    who: Mapped[str | None] = column("Who acknowledged it, or took that back")
    note: Mapped[str | None] = column("Their note, or the flag's message at the time")
    login: Mapped[str | None] = column("The login name that they did it under")
    reason: Mapped[str | None] = column("What closed or eased it, if not a new run: a setting, an amendment, an entry")
    kind: Mapped[str | None] = column("The flag's kind from then on; empty before schema 0002")
    severity: Mapped[str | None] = column("Its severity, likewise")


class Alert(Base):
    """Something to tell the alert targets, queued in the transaction that found it."""

    __tablename__ = "alerts"
    __table_args__ = (one_of("kind", "flag", "reminder", "refusal", "failure"),)
    id: Mapped[int] = key()
    queued_at: Mapped[datetime] = column("In UTC")
    kind: Mapped[str] = column("`flag`, `reminder`, `refusal` or `failure`")
    flag_id: Mapped[int | None] = link("flags", index=True)
    message: Mapped[str | None] = column("For a refusal or failure")


class Delivery(Base):
    """An attempt to send a digest to one target."""

    __tablename__ = "deliveries"
    id: Mapped[int] = key()
    target_key: Mapped[str] = column("A slow, one-way hash of the target's URL", index=True)
    target: Mapped[str] = column("Its service, its place in the list and which of its recipients, with no secret")
    attempted_at: Mapped[datetime] = column("In UTC")
    through_alert_id: Mapped[int] = link("alerts", "The digest held the alerts up to this one")
    delivered: Mapped[bool] = column("The service accepted it")
    reason: Mapped[str | None] = column("Why it did not")

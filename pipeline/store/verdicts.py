"""What the verdicts are made from, the verdicts, and the density's snapshots."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection, delete, exists, func, select
from sqlalchemy.orm import aliased

from ...models import (
    Base,
    DensityPoint,
    Event,
    FileState,
    Fit,
    Flag,
    Nozzle,
    NozzleVerdict,
    Peak,
    PeakMember,
    Point,
    Run,
    Snapshot,
    VanishedRun,
)
from ...models.measurements import RUN_IDENTITY
from ...models.results import FacilityVerdict, SecondFit
from . import bulk, deferred, due
from .counting import is_current, is_not_set_aside
from .rows import add_row, delete_where_in, table_of
from .runs import DESCRIPTION

_WITHDRAWAL = aliased(Event)
_OF_THE_RUN = [*RUN_IDENTITY, "composition"]
_LINE = [name for name in table_of(SecondFit).c.keys() if name not in ("u_gradient", "worst_point")]  # noqa: SIM118


def tally_of_runs(connection: Connection) -> pd.DataFrame:
    """Return, for each nozzle on each facility, the number of its runs that count and the sum of their ids."""
    query = select(Run.nozzle_id, Run.facility_id, func.count().label("n_runs"), func.sum(Run.id).label("ids"))
    return bulk.read(connection, query.where(is_current(), is_not_set_aside()).group_by(Run.nozzle_id, Run.facility_id))


def counted_lines(connection: Connection, **having: Iterable[int]) -> pd.DataFrame:
    """Return the lines of the current runs that are not set aside: one for each side of Re 1e6 that a run has.

    `having` may give the values that one column of the runs must have.
    """
    parts = []
    for model in (Fit, SecondFit):
        query = select(*(getattr(Run, name) for name in _OF_THE_RUN), *(getattr(model, name) for name in _LINE))
        query = query.join_from(model, Run, Run.id == model.run_id).where(model.y_mean.is_not(None), is_not_set_aside())
        if having:
            ((name, values),) = having.items()
            parts.append(bulk.read_where_in(connection, query, getattr(Run, name), values))
        else:
            parts.append(bulk.read(connection, query))
    return pd.concat(parts, ignore_index=True) if len(parts[1]) else parts[0]


def as_counted(fitted: pd.DataFrame) -> pd.DataFrame:
    """Return what `counted_lines` would read of these lines, if none of their runs is set aside."""
    return fitted.loc[fitted["y_mean"].notna(), [*_OF_THE_RUN, *_LINE]]


def nozzles(connection: Connection) -> pd.DataFrame:
    columns = (getattr(Nozzle, name) for name in DESCRIPTION)
    return bulk.read(connection, select(Nozzle.id.label("nozzle_id"), Nozzle.serial, *columns).order_by(Nozzle.id))


def standing_events(connection: Connection) -> pd.DataFrame:
    query = select(Event.id, Event.nozzle_id, Event.facility_id, Event.kind, Event.happened_on, Event.recorded_at)
    standing = Event.withdraws_id.is_(None) & ~exists().where(_WITHDRAWAL.withdraws_id == Event.id)
    return bulk.read(connection, query.where(standing))


def worst_points(connection: Connection, run_ids: Iterable[int]) -> pd.DataFrame:
    ids, parts = list(run_ids), []
    for model in (Fit, SecondFit):
        query = select(model.run_id, model.turbulent, model.worst_point, Point.source_row.label("worst_row"))
        query = query.join(Point, (Point.run_id == model.run_id) & (Point.point_no == model.worst_point))
        parts.append(bulk.read_where_in(connection, query, model.run_id, ids))
    return pd.concat(parts)


def vanished_runs(connection: Connection) -> pd.DataFrame:
    query = select(
        VanishedRun.run_id, VanishedRun.path, Run.nozzle_id, Run.facility_id, Run.calibrated_at, Nozzle.serial
    )
    is_refused = exists().where(FileState.path == VanishedRun.path, FileState.outcome == "refused")
    query = query.add_columns(is_refused.label("is_refused"))
    query = query.join_from(VanishedRun, Run).join(Nozzle).join(NozzleVerdict)
    query = query.where(is_current(), is_not_set_aside(), NozzleVerdict.active)
    return bulk.read(connection, query.order_by(VanishedRun.run_id, VanishedRun.path))


def checksums(connection: Connection) -> dict[int, str | None]:
    return dict(connection.execute(select(FacilityVerdict.facility_id, FacilityVerdict.inputs)).all())


def drop_verdicts(
    connection: Connection, models: Iterable[type[Base]], kept_facilities: Collection[int], nozzle_ids: Collection[int]
) -> None:
    """Delete the rows of some nozzles, of all facilities that are not kept, and of those facilities' runs."""
    for table in map(table_of, models):
        if not kept_facilities:
            connection.execute(delete(table))
        elif "facility_id" in table.c:
            connection.execute(delete(table).where(table.c.facility_id.not_in(kept_facilities)))
        elif "nozzle_id" in table.c:
            delete_where_in(connection, table.c.nozzle_id, nozzle_ids)
        else:
            elsewhere = select(Run.id).where(Run.facility_id.not_in(kept_facilities))
            connection.execute(delete(table).where(table.c.run_id.in_(elsewhere)))


def add_verdicts(
    connection: Connection, model: type[Base], rows: pd.DataFrame, method_id: int, inputs: Mapping[int, str]
) -> None:
    table = table_of(model)
    rows = rows.assign(method_id=method_id) if "method_id" in table.c else rows
    rows = rows.assign(inputs=rows["facility_id"].map(inputs)) if "inputs" in table.c and len(rows) else rows
    deferred.insert(connection, model, rows)


def latest_drift_flags(connection: Connection) -> dict[str, Any]:
    """Return the latest flag, open or closed, of each cause of a step or trend."""
    query = select(Flag.cause, Flag.severity, Flag.acknowledged_at, Flag.closed_at).order_by(Flag.id)
    return {flag.cause: flag for flag in connection.execute(query.where(Flag.kind.in_(("step", "trend"))))}


def newly_overdue(connection: Connection, today: date) -> pd.DataFrame:
    return bulk.read(connection, due.newly_overdue(today))


def betas_in_air(connection: Connection) -> pd.DataFrame:
    query = select(NozzleVerdict.nozzle_id, NozzleVerdict.beta, NozzleVerdict.u_beta, Nozzle.series).join(Nozzle)
    query = query.where(NozzleVerdict.active, NozzleVerdict.beta_gas == "air").order_by(NozzleVerdict.nozzle_id)
    return bulk.read(connection, query)


def latest_fingerprint(connection: Connection) -> str | None:
    return connection.scalar(select(Snapshot.fingerprint).order_by(Snapshot.id.desc()).limit(1))


def latest_peaks(connection: Connection) -> pd.DataFrame:
    return whole_table(connection, Peak)


def save_snapshot(
    connection: Connection, curve: pd.DataFrame, peaks: pd.DataFrame, members: pd.DataFrame, **values: Any
) -> None:
    number = add_row(connection, Snapshot, **values)
    bulk.insert(connection, DensityPoint, curve.assign(snapshot_id=number, point_no=range(1, len(curve) + 1)))
    bulk.insert(connection, Peak, peaks.assign(snapshot_id=number))
    bulk.replace(connection, PeakMember, members.assign(snapshot_id=number))


def whole_table(connection: Connection, model: type[Base]) -> pd.DataFrame:
    """Return a table of results. Of the snapshots' tables, that is the latest snapshot."""
    table = table_of(model)
    query = select(*table.c).order_by(*table.primary_key)
    if "snapshot_id" in table.c:
        query = query.where(table.c.snapshot_id == select(func.max(Snapshot.id)).scalar_subquery())
    return bulk.read(connection, query)

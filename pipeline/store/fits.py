"""Fits, and the settings that made each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import Connection, Select, delete, exists, func, select, update

from ...models import Fit, FitMethod, Nozzle, Run
from ...models.measurements import RUN_IDENTITY
from ...models.results import FacilityVerdict, SecondFit
from . import bulk, deferred
from .counting import is_current
from .rows import add_row, table_of

FIT_SETTINGS = ["u_qm_pct", "u_p0_pct", "u_t0_k", "max_back_pressure_ratio", "record_u_beta_pct"]


def _runs() -> Select[*tuple[Any, ...]]:
    query = select(Run.id.label("run_id"), *(getattr(Run, name) for name in RUN_IDENTITY), Run.composition)
    return query.add_columns(Nozzle.series).join(Nozzle).where(is_current()).order_by(Run.id)


def current_runs(connection: Connection, ids: Iterable[int] | None = None) -> pd.DataFrame:
    return bulk.read(connection, _runs()) if ids is None else bulk.read_where_in(connection, _runs(), Run.id, ids)


def as_current(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """Return what `current_runs` would read of these rows of the table `runs`."""
    named = bulk.read(connection, select(Nozzle.id.label("nozzle_id"), Nozzle.series).where(Nozzle.series.is_not(None)))
    return rows.rename(columns={"id": "run_id"})[["run_id", *RUN_IDENTITY, "composition"]].merge(named, how="left")


def runs_without_fit(connection: Connection) -> NDArray[np.int64]:
    query = select(Run.id).where(~exists().where(Fit.run_id == Run.id), is_current())
    found = query.subquery().c.id
    n, first, last = connection.execute(select(func.count(), func.min(found), func.max(found))).one()
    if not n or last - first + 1 == n:  # as new runs are numbered
        return np.arange(n) + int(first or 0)
    return bulk.read(connection, query.order_by(Run.id))["id"].to_numpy(np.int64)


def fitted_runs(connection: Connection, run_ids: list[int]) -> pd.DataFrame:
    query = _runs().add_columns(Fit.x_mean, Fit.y_mean, Fit.slope, Fit.d_eff_mm).join(Fit)
    return bulk.read_where_in(connection, query, Run.id, sorted(run_ids))


def methods_in_use(connection: Connection) -> pd.DataFrame:
    """Return each combination of fit settings, facility and series that some fit has."""
    query = select(*table_of(FitMethod).c, Run.facility_id, Nozzle.series)
    return bulk.read(connection, query.select_from(Fit).join(FitMethod).join(Run).join(Nozzle).distinct())


def drop_fits(connection: Connection, fit_method_id: int, facility_id: int, series: str | None) -> None:
    runs = select(Run.id).join(Nozzle).where(Run.facility_id == facility_id, Nozzle.series == series)
    connection.execute(delete(Fit).where(Fit.fit_method_id == fit_method_id, Fit.run_id.in_(runs)))


def drop_all_fits(connection: Connection) -> None:
    connection.execute(delete(Fit))


def save_fits(connection: Connection, fits: pd.DataFrame, version: int) -> None:
    """Store lines that carry the settings that they used. Their facilities' verdicts are then out of date."""
    touched = FacilityVerdict.facility_id.in_(fits["facility_id"].unique().tolist())
    connection.execute(update(FacilityVerdict).where(touched).values(inputs=None))
    second, fits = fits[fits["is_second"]], fits[~fits["is_second"]]
    used = fits[FIT_SETTINGS].fillna(-1)
    which = used.groupby(FIT_SETTINGS, sort=False).ngroup()
    ids = []
    for values in bulk.records(fits.loc[~which.duplicated(), FIT_SETTINGS]):
        known = connection.scalar(select(FitMethod.id).filter_by(version=version, **values))
        ids.append(known or add_row(connection, FitMethod, version=version, **values))
    fits = fits.drop(columns=[*RUN_IDENTITY, "composition", "series", "is_second", *FIT_SETTINGS])
    deferred.insert(connection, Fit, fits.assign(fit_method_id=pd.Series(ids, dtype=int).to_numpy()[which]))
    deferred.insert(connection, SecondFit, second[table_of(SecondFit).c.keys()])

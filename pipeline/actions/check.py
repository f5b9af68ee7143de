"""Recomputes the results from the stored points, with the settings that made them, and compares."""

from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ...config import Settings
from ...models import Base, DensityPoint, Fit, Peak
from ...models.results import Line, SecondFit
from ..analysis import METHOD_VERSION
from ..analysis.fleet.density import survey_fleet
from ..messages.wording import counted, some_of
from ..steps.fit import fit_all_lines, with_exclusions, with_fit_settings
from ..steps.judge import judge_in_parts, load_fleet
from ..steps.verdict_tables import TABLES, rows_for
from ..store import fits, integrity, jobs, runs, verdicts
from ..store.rows import table_of


def check_database(connection: Connection) -> tuple[list[str], int]:
    """Return every difference found, and how many runs were recomputed."""
    faults = integrity.faults(connection)
    method = jobs.method_in_use(connection)
    if method is None or faults:
        return faults, 0
    if method[1] != METHOD_VERSION:  # the next job makes all results anew
        return faults, 0
    settings = Settings.as_stored(method[2])
    fleet, todo = load_fleet(connection), fits.current_runs(connection)
    if len(todo):
        points = with_exclusions(
            runs.points_of(connection, todo["run_id"].tolist()), todo, runs.exclusions_in_force(connection)
        )
        fitted = fit_all_lines(with_fit_settings(todo, fleet.facility_names, settings), points, settings)
        faults += _differences(connection, Fit, fitted[~fitted["is_second"]])
        faults += _differences(connection, SecondFit, fitted[fitted["is_second"]])
        counts = fitted["run_id"].isin(fleet.lines["run_id"])
        fleet = replace(fleet, lines=verdicts.as_counted(fitted[counts]))
    parts = judge_in_parts(fleet, settings)
    for model in TABLES:
        faults += _differences(connection, model, rows_for(model, parts))
    nozzles = pd.concat([part.nozzles for part in parts], ignore_index=True)
    found = survey_fleet(nozzles.query("active and beta_gas == 'air'"), settings.density.max_u_beta)
    faults += _differences(connection, Peak, found.peaks)
    faults += _differences(connection, DensityPoint, found.curve.assign(point_no=found.curve.index + 1))
    return faults, len(todo)


def _differences(connection: Connection, model: type[Base], computed: pd.DataFrame) -> list[str]:
    stored, table = verdicts.whole_table(connection, model), model.__tablename__
    if stored.empty and computed.empty:
        return []
    if stored.empty or computed.empty:
        return [f"{table}: {len(stored)} rows are stored, and there should be {len(computed)}."]
    key = [column.name for column in table_of(model).primary_key if column.name != "snapshot_id"]
    stored, computed = stored.set_index(key), computed.set_index(key)

    def which(index: pd.Index) -> str:
        return f"{counted(len(index), 'row')} ({'/'.join(key)} {some_of([str(value) for value in index])})"

    faults = []
    if len(odd := stored.index.symmetric_difference(computed.index)):
        faults.append(f"{table}: missing or left over, {which(odd)}.")
    both = stored.index.intersection(computed.index)
    for name in stored.columns.intersection(computed.columns):
        old, new = stored.loc[both, name], computed.loc[both, name]
        if old.dtype.kind in "fib":
            # Wide enough for another machine's rounding, and far below any uncertainty.
            tiny = issubclass(model, Line) and name not in ("chi2", "gradient", "beta_air", "slope")
            floor = 1e-6 * stored.loc[both, "u_slope"].fillna(0) if name == "slope" else 0 if tiny else 1e-5
            same = np.isclose(old.to_numpy(float), new.to_numpy(float), rtol=1e-5, atol=floor, equal_nan=True)
        else:
            same = ((old == new) | (old.isna() & new.isna())).to_numpy()
        if not same.all():
            first = int(same.argmin())
            values = f"stored {old.iloc[first]}, recomputed {new.iloc[first]}"
            faults.append(f"{table}.{name} differs in {which(both[~same])}: {values}.")
    return faults

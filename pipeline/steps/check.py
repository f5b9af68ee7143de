"""Recomputes the results from the stored points, with the settings that made them, and compares."""

from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from ...config import Settings
from ...models import Base, DensityPoint, FacilityVerdict, Fit, NozzleVerdict, Peak, RigShift, RunVerdict
from ..analysis.density import survey_fleet
from ..analysis.fleet import METHOD_VERSION, judge_fleet
from ..errors import RefusedError
from ..store import fits, integrity, jobs, runs, verdicts
from ..wording import counted, some_of
from .fit import fit_all, with_exclusions, with_fit_settings
from .judge import load_fleet


def check_database(connection: Connection) -> tuple[list[str], int]:
    """Return every difference found, and how many runs were recomputed."""
    faults = integrity.faults(connection)
    method = jobs.method_in_use(connection)
    if method is None or faults:
        return faults, 0
    if method[1] != METHOD_VERSION:
        raise RefusedError("The results were made by another version of the method. Run `nozzleqc run` first.")
    settings = Settings.as_stored(method[2])
    fleet, todo = load_fleet(connection), fits.current_runs(connection)
    if len(todo):
        points = with_exclusions(
            runs.points_of(connection, todo["run_id"].tolist()), todo, runs.exclusions_in_force(connection)
        )
        fitted = fit_all(with_fit_settings(todo, fleet.facility_names, settings), points, settings)
        faults += _differences(connection, Fit, fitted, ["run_id"])
        own = fleet.runs.columns.difference(fitted.columns).tolist()
        fleet = replace(fleet, runs=fleet.runs[["run_id", *own]].merge(fitted[fitted["n_points"] > 0]))
    judged = judge_fleet(fleet, settings)
    faults += _differences(connection, RunVerdict, judged.runs, ["run_id"])
    faults += _differences(connection, NozzleVerdict, judged.nozzles, ["nozzle_id"])
    faults += _differences(connection, FacilityVerdict, judged.facilities, ["facility_id"])
    faults += _differences(connection, RigShift, judged.shifts, ["facility_id", "since", "quantity"])
    found = survey_fleet(judged.nozzles.query("active and beta_gas == 'air'"), settings.density.max_u_beta)
    faults += _differences(connection, Peak, found.peaks, ["rank"])
    faults += _differences(connection, DensityPoint, found.curve.assign(point_no=found.curve.index + 1), ["point_no"])
    return faults, len(todo)


def _differences(connection: Connection, model: type[Base], computed: pd.DataFrame, key: list[str]) -> list[str]:
    stored, table = verdicts.whole_table(connection, model), model.__tablename__
    if stored.empty and computed.empty:
        return []
    if stored.empty or computed.empty:
        return [f"{table}: {len(stored)} rows are stored, and there should be {len(computed)}."]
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
            floor = 1e-6 if table != "fits" or name == "chi2" else 0
            same = np.isclose(old.to_numpy(float), new.to_numpy(float), rtol=1e-6, atol=floor, equal_nan=True)
        else:
            same = ((old == new) | (old.isna() & new.isna())).to_numpy()
        if not same.all():
            first = int(same.argmin())
            values = f"stored {old.iloc[first]}, recomputed {new.iloc[first]}"
            faults.append(f"{table}.{name} differs in {which(both[~same])}: {values}.")
    return faults

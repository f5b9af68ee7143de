"""The fit step: fits the runs that have no fit, or whose fit used a setting that has changed."""

import numpy as np
import pandas as pd

from ...config import Settings
from ..analysis import METHOD_VERSION
from ..analysis.fit import fit_batch, in_batches
from ..analysis.fleet.band import series_setting
from ..messages.wording import counted
from ..store import bulk, fits, runs
from .job import Job
from .workers import map_batches


def fit_new_runs(job: Job) -> None:
    if not (job.changed or job.method_changed):
        return
    connection, job.just_fitted = job.connection, None
    names = runs.facility_names(connection)
    if job.method_changed or job.settings.series:
        _drop_outdated_fits(job, names)
    ids, stored, job.just_stored = fits.runs_without_fit(connection), job.just_stored, None
    if not len(ids):
        return
    job.say(f"Fitting {counted(len(ids), 'run')}")
    if stored and np.array_equal(stored[0]["id"], ids):
        todo, points = fits.as_current(connection, stored[0]), stored[1]
    else:
        todo, points = fits.current_runs(connection, ids), runs.points_of(connection, ids.tolist())
    points = with_exclusions(points, todo, runs.exclusions_in_force(connection))
    job.just_fitted = fit_all_lines(with_fit_settings(todo, names, job.settings), points, job.settings)
    fits.save_fits(connection, job.just_fitted, METHOD_VERSION)
    job.summary.n_fitted += len(todo)


def with_fit_settings(todo: pd.DataFrame, facility_names: dict[int, str], settings: Settings) -> pd.DataFrame:
    """Add the settings of each run's `facility_id` and `series`."""
    which, facilities = pd.factorize(todo["facility_id"])
    own = [settings.of_facility(facility_names[number]) for number in facilities]
    of_facility = ("u_qm_pct", "u_p0_pct", "u_t0_k", "record_u_beta_pct")
    return todo.assign(
        **{name: np.array([getattr(each, name) for each in own])[which] for name in of_facility},
        max_back_pressure_ratio=series_setting(todo, settings, "max_back_pressure_ratio"),
    )


def with_exclusions(points: pd.DataFrame, todo: pd.DataFrame, exclusions: pd.DataFrame) -> pd.DataFrame:
    """Add `run`, the position in `todo`, which is sorted by `run_id` as the points are; and `excluded`."""
    points = points.assign(run=pd.Index(todo["run_id"]).get_indexer(pd.Index(points["run_id"])))
    if exclusions.empty:
        return points
    keys = [frame["run_id"].to_numpy(np.int64) * 2**31 + frame["point_no"].to_numpy() for frame in (points, exclusions)]
    return points.assign(excluded=np.isin(keys[0], keys[1]))


def fit_all_lines(todo: pd.DataFrame, points: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    here = settings.model_copy(update={"job": settings.job.model_copy(update={"workers": 1})})  # cores never pay here
    return pd.concat(map_batches(fit_batch, in_batches(todo, points), here), ignore_index=True)


def fit_all(todo: pd.DataFrame, points: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Return each run with its main line, and with `beta_turb` and `u_beta_turb` from whichever line is turbulent."""
    lines = fit_all_lines(todo.assign(position=range(len(todo))), points, settings).set_index("position")
    turbulent = lines[lines["turbulent"]]
    main = lines[~lines["is_second"]].assign(beta_turb=turbulent["gradient"], u_beta_turb=turbulent["u_gradient"])
    return main.set_axis(todo.index)


def _drop_outdated_fits(job: Job, names: dict[int, str]) -> None:
    used = fits.methods_in_use(job.connection)
    wanted = with_fit_settings(used, names, job.settings)[fits.FIT_SETTINGS]
    differs = used[fits.FIT_SETTINGS].notna() & (used[fits.FIT_SETTINGS] != wanted)
    for row in bulk.records(used[differs.any(axis="columns") | (used["version"] != METHOD_VERSION)]):
        fits.drop_fits(job.connection, row["id"], row["facility_id"], row["series"])

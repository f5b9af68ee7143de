"""What the calibration in force is worked out from, and the changes that were found in it."""

from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection, select

from ...models import Flag, Run, RunVerdict
from ...models.results import FoundChange
from . import bulk, verdicts
from .rows import table_of

_VERDICT = ("run_id", "turbulent", "u_gradient", "area_pct", "u_area_pct", "beta", "baseline_beta", "rig_offset_pct")


def judged_lines(connection: Connection, nozzle_ids: Collection[int] | None) -> pd.DataFrame:
    """Return the counted lines of some nozzles, or of all, each with the figures of its verdict."""
    query = select(*(getattr(RunVerdict, name) for name in _VERDICT)).join_from(RunVerdict, Run)
    if nozzle_ids is None:
        return verdicts.counted_lines(connection).merge(bulk.read(connection, query), how="left")
    judged = bulk.read_where_in(connection, query, Run.nozzle_id, nozzle_ids)
    return verdicts.counted_lines(connection, nozzle_id=nozzle_ids).merge(judged, how="left")


def found_changes(connection: Connection, nozzle_ids: Collection[int]) -> pd.DataFrame:
    """Return the steps and trends of some nozzles, oldest first."""
    found = bulk.read_where_in(connection, select(*table_of(FoundChange).c), FoundChange.nozzle_id, nozzle_ids)
    return found.sort_values(["last_seen_on", "first_seen_on", "gas", "turbulent"], ignore_index=True)


def poorly_fitted_runs(connection: Connection) -> dict[int, int]:
    """Return the run of each open poor_fit flag, by the flag's id."""
    query = select(Flag.id, Flag.cause).where(Flag.kind == "poor_fit", Flag.closed_at.is_(None))
    return {number: int(cause.split(":")[1]) for number, cause in connection.execute(query)}

"""The tables of verdicts, and which part of a judged fleet fills each."""

from collections.abc import Callable, Sequence

import pandas as pd

from ...models import Base
from ...models.results import (
    Calibration,
    FacilitySize,
    FacilityVerdict,
    FoundChange,
    NozzleVerdict,
    RigLevel,
    RigShift,
    RunVerdict,
)
from ..analysis.fleet.verdicts import Verdicts
from ..analysis.history.change import changes_table
from ..analysis.measuring.coefficients import latest_coefficients
from ..analysis.measuring.in_force import with_scatter
from ..store.rows import table_of


def _of_runs(judged: Verdicts) -> pd.DataFrame:
    return judged.history.lines[table_of(RunVerdict).c.keys()].sort_values(["run_id", "turbulent"])


def _of_nozzles(judged: Verdicts) -> pd.DataFrame:
    return judged.nozzles.assign(method_id=0)[table_of(NozzleVerdict).c.keys()].drop(columns="method_id")


def _calibrations(judged: Verdicts) -> pd.DataFrame:
    lines, facilities = judged.history.lines, judged.history.facilities
    if lines.empty:
        return pd.DataFrame()
    return latest_coefficients(with_scatter(lines, facilities.verdicts, facilities.sizes), judged.nozzles)


# The longest to write comes first, and the longest to work out second.
TABLES: dict[type[Base], Callable[[Verdicts], pd.DataFrame]] = {
    RunVerdict: _of_runs,
    Calibration: _calibrations,
    NozzleVerdict: _of_nozzles,
    FoundChange: lambda judged: changes_table(judged.history.changes),
    FacilityVerdict: lambda judged: judged.history.facilities.verdicts,
    FacilitySize: lambda judged: judged.history.facilities.sizes,
    RigLevel: lambda judged: judged.history.facilities.levels,
    RigShift: lambda judged: judged.history.facilities.shifts,
}


def rows_for(model: type[Base], parts: Sequence[Verdicts]) -> pd.DataFrame:
    """Return a table's rows, but for `method_id` and `inputs`."""
    filled = [rows for rows in map(TABLES[model], parts) if len(rows)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()

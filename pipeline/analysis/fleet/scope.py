"""Which part of a fleet must be judged again, and how it can be shared out.

Facilities that share a nozzle are judged together, as a *circle*. No verdict depends on anything outside its circle, so
a circle whose inputs are as they were keeps its verdicts.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..groups import Groups
from ..history.layout import circles
from .verdicts import Fleet

_LINES_PER_PART = 15_000


@dataclass(frozen=True)
class Scope:
    checksums: dict[int, str]
    """By facility id: of all that its circle is judged from, but for the values of the fits."""
    kept_facilities: set[int]
    kept_nozzles: set[int]
    n_runs: int
    """Those that count on the other facilities."""

    @property
    def facilities(self) -> list[int]:
        """Those that must be judged."""
        return sorted(self.checksums.keys() - self.kept_facilities)


def find_scope(
    tally: pd.DataFrame, nozzles: pd.DataFrame, events: pd.DataFrame, method_id: int, before: Mapping[int, str | None]
) -> Scope:
    """`tally` tells which runs each `nozzle_id` has on each `facility_id`. `before` has the last checksums."""
    if tally.empty:
        return Scope({}, set(), set(), 0)
    which, ids = pd.factorize(tally["facility_id"])
    circle = circles(tally["nozzle_id"].to_numpy(), Groups(which))
    of_facility = pd.Series(circle, ids)
    of_nozzle = pd.Series(circle[which]).groupby(tally["nozzle_id"].to_numpy()).first()
    total: NDArray[np.uint64] = np.zeros(len(ids) + 1, np.uint64)  # the last is for what has no circle
    for rows, of_row in (
        (tally, pd.Series(circle[which])),
        (nozzles, nozzles["nozzle_id"].map(of_nozzle)),
        (events, events["nozzle_id"].map(of_nozzle).fillna(events["facility_id"].map(of_facility))),
    ):
        np.add.at(total, of_row.fillna(-1).to_numpy(np.int64), pd.util.hash_pandas_object(rows, index=False))
    checksums = {int(number): f"{method_id}:{total[at]:016x}" for number, at in zip(ids, circle, strict=True)}
    touched = np.isin(circle, circle[[before.get(number) != now for number, now in checksums.items()]])[which]
    kept, n_runs = tally[~touched], int(tally.loc[touched, "n_runs"].sum())
    return Scope(checksums, set(kept["facility_id"].tolist()), set(kept["nozzle_id"].tolist()), n_runs)


def in_parts(fleet: Fleet) -> list[Fleet]:
    """Cut a large fleet between its circles. All of them at once would take twice as long, and only one core."""
    lines, nozzles = fleet.lines, fleet.nozzles
    if len(lines) <= _LINES_PER_PART or lines["facility_id"].nunique() == 1:
        return [fleet]
    which = pd.factorize(lines["facility_id"])[0]
    circle = circles(lines["nozzle_id"].to_numpy(), Groups(which))[which]
    sizes = np.bincount(circle)
    part = ((np.cumsum(sizes) - sizes) // _LINES_PER_PART)[circle]
    of_nozzle = nozzles["nozzle_id"].map(pd.Series(part).groupby(lines["nozzle_id"].to_numpy()).first()).fillna(0)
    return [replace(fleet, lines=lines[part == each], nozzles=nozzles[of_nozzle == each]) for each in np.unique(part)]

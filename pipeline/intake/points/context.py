"""What a file as a whole settles: the decimal mark, the order of day and month, and the spelling of its names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from ....config import Profile
from ...physics.arrays import Floats, Ints
from ...physics.mixtures import Mixture
from ..cells import Cell, objects
from ..layout.table import Column
from ..meaning.meaning import Meaning
from ..words.dates import Calendar, split_stamp, split_time
from ..words.fields import NUMBER_FIELDS
from ..words.numbers import Numbers
from .names import Names
from .stretches import changes


@dataclass
class Context:
    profile: Profile
    gases: Mapping[str, Mixture]
    """The mixtures that the settings name."""
    calendar: Calendar
    names: Names = field(default_factory=Names)
    decimal_marks: set[str] = field(default_factory=set)
    _numbers: dict[int, tuple[Column, Numbers]] = field(default_factory=dict)
    _times: dict[int, tuple[Column, Column, Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, meanings: list[Meaning], profile: Profile, gases: Mapping[str, Mixture], today: date) -> "Context":
        context = cls(profile, gases, Calendar(today, frozenset()))
        days, hints = set(), []
        for meaning in meanings:
            for name, column in (*meaning.columns.items(), *meaning.stated.items()):
                if name in NUMBER_FIELDS and not column.header.text.endswith("(settings)"):
                    context.decimal_marks |= context.numbers(column).evidence
                elif name == "date":
                    dates = context.day_and_time(column)[0].cells
                    days |= set(dates[changes(dates)].tolist())
                    hints.append(column.header.unit_text or "")
            if any(max(head.name, default="") >= "\u3040" for head in meaning.table.heads):
                hints.append("yy/mm/dd")  # as Chinese, Japanese and Korean are written
        context.calendar = Calendar.of(days, hints, profile.date_order, today)
        return context

    def numbers(self, column: Column) -> Numbers:
        if id(column) not in self._numbers:
            self._numbers[id(column)] = column, Numbers(column.cells)
        return self._numbers[id(column)][1]

    def day_and_time(self, column: Column) -> tuple[Column, Floats]:
        """Return a column without its times of day, and those in seconds, or NaN."""
        if id(column) not in self._times:
            which, distinct = distinct_cells(column)
            days, seconds = zip(
                *map(split_stamp if column.header.field == "date" else split_time, distinct), strict=True
            )
            without = Column(column.header, objects(list(days))[which], column.row, column.position)
            self._times[id(column)] = column, without, np.array(seconds)[which]
        return self._times[id(column)][1:]


def distinct_cells(column: Column) -> tuple[Ints, list[Cell]]:
    """Return which of the distinct cells each row has, and those."""
    if len(column.cells) > 200:
        starts = np.flatnonzero(changes(column.cells))
        which, distinct = pd.factorize(column.cells[starts], use_na_sentinel=False)
        return which.repeat(np.diff(starts, append=len(column.cells))), list(distinct.tolist())
    seen: dict[Cell, int] = {}
    return np.array([seen.setdefault(cell, len(seen)) for cell in column.cells.tolist()]), list(seen)

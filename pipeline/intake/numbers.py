"""Numbers with decimal points or commas and thousands marks. "1.013" is never guessed."""

import math
import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..physics.arrays import Bools, Floats
from .table import Cell, cell_text

_SPELLING = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+)(?:[{mark}](?:\d*|(?:\d{{3}} )+\d{{1,4}}))?", re.ASCII
    )
    for mark, other in (".,", ",.")
}
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?) ?((?:[^\W\d]|[%°]).{0,15})")
_NUMERIC_START = re.compile(r"[-+−–]?[.,]?\d")


def looks_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        return _NUMERIC_START.match(cell) is not None and len(cell) < 32
    return isinstance(cell, int | float)


def looks_like_a_serial(cell: Cell) -> bool:
    """Tell "W-1" from "toroidal" and "1 mm", where a file has two things that could name the nozzle."""
    text = cell_text(cell)
    return bool(re.search(r"\d", text)) and not re.search(r'\d ?(mm|µm|in|inch|")(\W|$)', text)


def both_readings(text: str) -> tuple[float, float]:
    """Return a text's value if the decimal mark is a point, and if it is a comma; NaN where it cannot be.

    >>> both_readings("1.013"), both_readings("0,5"), both_readings("1'013.25")
    ((1.013, 1013.0), (nan, 0.5), (1013.25, nan))
    """
    if _PLAIN.fullmatch(text) and text[-4:-3] not in (".", ","):
        point, comma = "," not in text, "." not in text
        value = float(text.replace(",", "."))
        return value if point else math.nan, value if comma else math.nan
    readings = []
    for mark, other in (".,", ",."):
        if _GROUPED[mark].fullmatch(text) or (_PLAIN.fullmatch(text) and other not in text):
            readings.append(float(re.sub(f"[{other}' ]", "", text).replace(",", ".")))
        else:
            readings.append(math.nan)
    return readings[0], readings[1]


class Numbers:
    """A column's cells, read both ways until the file has shown which is meant."""

    def __init__(self, cells: NDArray[Any]) -> None:
        self.suffixes: dict[int, str] = {}
        """The units that cells carry themselves, by position."""
        if cells.dtype == float:
            self.point: Floats = cells
            self.comma: Floats = cells
            self.empty: Bools = np.isnan(cells)
            return
        readings = np.array([self._read(position, cell) for position, cell in enumerate(cells)]).reshape(-1, 2)
        readings[np.isinf(readings)] = np.nan
        self.point, self.comma = readings[:, 0], readings[:, 1]
        self.empty = cells == ""

    def _read(self, position: int, cell: Cell) -> tuple[float, float]:
        if not isinstance(cell, str):
            value = float(cell) if type(cell) in (int, float) else math.nan
            return value, value
        text = cell if cell.isascii() else cell.translate(_SPELLING)
        point, comma = both_readings(text.removeprefix("'"))
        if point != point and comma != comma and (found := _WITH_UNIT.fullmatch(text)):
            self.suffixes[position] = found[2]
            return both_readings(found[1])
        return point, comma

    @cached_property
    def evidence(self) -> set[str]:
        """The decimal marks that some cell can only be read with."""
        if self.point is self.comma:
            return set()
        no_point, no_comma = np.isnan(self.point), np.isnan(self.comma)
        return {mark for mark, only in ((".", no_comma & ~no_point), (",", no_point & ~no_comma)) if only.any()}

    def values(self, told: str | None, in_file: set[str]) -> tuple[Floats, Bools]:
        """Return the values, and where they are ambiguous. The column's own evidence outranks the file's."""
        if told or self.point is self.comma:
            return (self.comma if told == "," else self.point).copy(), np.zeros(len(self.point), dtype=bool)
        marks = self.evidence or in_file
        first, second = (self.comma, self.point) if marks == {","} else (self.point, self.comma)
        values = np.where(np.isnan(first), second, first)
        ambiguous = (np.abs(first - second) > 0) & (len(marks) != 1)
        values[ambiguous] = np.nan
        return values, ambiguous

"""Values that stand outside a table: `Nozzle: …` lines, the settings, and the names of files and sheets."""

import re
from dataclasses import replace

from ...config import Profile
from .headers import Header, understand
from .table import Cell, Column, objects
from .vocabulary import MEASURED

Constants = dict[str, Column]
_KEY_AND_VALUE = re.compile(r"([^:=]{1,60})[:=]\s*(.*)", re.DOTALL)
_NEXT_PAIR = re.compile(r"(?:\s{2,}|[,;]\s+)(?=[^\W\d][^:=,;]{0,40}:)")


def pairs_in(row: list[Cell], number: int, profile: Profile, separator: str | None) -> list[Column]:
    """Return the row's `name: value` pairs. A name without a colon counts only with a value beside it."""
    cells = [cell for cell in row if cell != ""]
    if separator == " ":
        cells = ["  ".join(cells) if sum(":" in cell for cell in cells) > 1 else " ".join(cells)]
    cells = [part for cell in cells for part in (_NEXT_PAIR.split(cell) if isinstance(cell, str) else [cell])]
    found = []
    while cells:
        cell = cells.pop(0)
        if not isinstance(cell, str):
            continue
        marked = _KEY_AND_VALUE.fullmatch(cell)
        name, value = (marked[1], marked[2]) if marked else (cell, "")
        header = understand(name.strip("#/% "), profile)
        if value == "" and cells and not str(cells[0]).endswith(":") and (marked or header):
            value = cells.pop(0)
        if header is None or header.field in MEASURED or (value == "" and not marked):
            continue
        if cells and isinstance(cells[0], str):
            if header.field == "standard_conditions" or (
                separator == "," and header.field == "date" and re.fullmatch(r"\d{4}", cells[0])
            ):
                value = f"{value}, {cells.pop(0)}"  # the comma in it was taken for a separator
            elif not header.unit_text and len(cells[0]) < 8 and header.with_unit(cells[0]).unit:
                header = header.with_unit(cells.pop(0))
        found.append(Column(header, objects([value]), number))
    return found


def from_values(values: dict[str, str], origin: str) -> Constants:
    return {
        name: Column(Header(f"{name} ({origin})", name, 0), objects([value.strip()]))
        for name, value in values.items()
        if value
    }


def from_pattern(pattern: str | None, name: str, origin: str) -> Constants:
    found = re.search(pattern, name) if pattern else None
    return from_values(found.groupdict(), origin) if found else {}


def from_cover(constants: Constants, sheet: str) -> Constants:
    """Mark a cover sheet's values with where they stand, as they will be used on another sheet."""
    return {
        name: Column(
            replace(column.header, text=f"{column.header.text} (sheet {sheet}, row {column.row})"), column.cells
        )
        for name, column in constants.items()
    }

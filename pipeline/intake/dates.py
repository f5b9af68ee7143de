"""Dates in the usual spellings. The order of day and month comes from the whole file, or from the user."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from .table import Cell, cell_text
from .vocabulary import words_of

_TIME = re.compile(r"(?i)(?:[T ,]+\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?|uhr|z|utc|[-+]\d\d:?\d\d)?)$")
_TRIPLE = re.compile(r"(\d{1,4})([-/._ ]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january januar jaenner", "feb february februar", "mar march maerz maer mrz", "apr april", "may mai",
            "jun june juni", "jul july juli", "aug august", "sep sept september", "oct october okt oktober",
            "nov november", "dec december dez dezember",
        ],
        start=1,
    )
    for name in names.split()
}  # fmt: skip
_EARLIEST = date(1950, 1, 1)


class DateError(ValueError):
    """The rest of a sentence that starts with the cell."""


@dataclass(frozen=True)
class Calendar:
    """What is known about a file's dates."""

    today: date
    orders: frozenset[str]
    """The orders that the user or the file's own dates and headers speak for."""

    @classmethod
    def of(cls, cells: Iterable[Cell], hints: Iterable[str], told: str | None, today: date) -> "Calendar":
        if told:
            return cls(today, frozenset({told}))
        orders = set()
        for hint in hints:
            if found := re.search(r"(?i)([dt]+\W*m+\W*[yj])|(m+\W*[dt]+\W*[yj])|[yj]\W*m+\W*[dt]", hint):
                orders.add("dmy" if found[1] else "mdy" if found[2] else "ymd")
        for cell in cells:
            found = _TRIPLE.fullmatch(_TIME.sub("", cell)) if isinstance(cell, str) else None
            if found and len(found[1]) < 4:
                possible = _possible(found, today)
                orders |= set(possible) if len(possible) == 1 else set()
        return cls(today, frozenset(orders))

    def read(self, cell: Cell, epoch_1904: bool = False) -> date:
        day = self._parse(cell, epoch_1904)
        if day > self.today:
            raise DateError("is in the future.")
        if day < _EARLIEST:
            raise DateError(f"is read as {day}, which cannot be right.")
        return day

    def _parse(self, cell: Cell, epoch_1904: bool) -> date:
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell
        text = _TIME.sub("", cell_text(cell))
        day = None
        if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:[T_]\d{4,6}Z?)?", text):
            day = _date(found[1], found[2], found[3], self.today)
        elif found := re.fullmatch(r"([1-7]\d{4})(?:[.,]\d+)?", text):  # Excel's count of days
            day = (date(1904, 1, 1) if epoch_1904 else date(1899, 12, 30)) + timedelta(int(found[1]))
        elif found := _TRIPLE.fullmatch(text):
            day = self._numeric(found)
        else:
            day = self._with_month_name(text)
        if day is None:
            raise DateError("is not a date. Write it like 2025-03-04.")
        return day

    def _numeric(self, found: re.Match[str]) -> date | None:
        if len(found[1]) == 4 or (self.orders == {"ymd"} and len(found[4]) < 4):
            return _date(found[1], found[3], found[4], self.today)
        possible = _possible(found, self.today)
        if len(self.orders) == 1 and self.orders != {"ymd"}:
            (order,) = self.orders
            if possible and order not in possible:
                raise DateError(f"is not a date in the order {order}. Check --date-order.")
            return possible.get(order)
        if len(set(possible.values())) <= 1:
            return next(iter(possible.values()), None)
        if found[2] == "." and "mdy" not in self.orders:
            return possible["dmy"]  # nobody writes the month first with points
        choices = " or ".join(f"{day} (--date-order {order})" for order, day in possible.items())
        cause = "this file has dates in both orders" if self.orders else "no date in this file settles it"
        raise DateError(f"could be {choices}, and {cause}.")

    def _with_month_name(self, text: str) -> date | None:
        parts = [part for word in words_of(text) for part in re.findall(r"\d+|\D+", word)]
        months = [_MONTHS[part] for part in parts if part in _MONTHS]
        numbers = [part for part in parts if part.isdecimal()]
        if len(months) != 1 or len(numbers) != 2:
            return None
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _date(year, str(months[0]), day, self.today)


def _possible(found: re.Match[str], today: date) -> dict[str, date]:
    first, mark, second, third = found.groups()
    readings = {"dmy": _date(third, second, first, today), "mdy": _date(third, first, second, today)}
    if mark == "-" and len(third) == 2:
        readings["ymd"] = _date(first, second, third, today)
    return {order: day for order, day in readings.items() if day}


def _date(year: str, month: str, day: str, today: date) -> date | None:
    if len(year) not in (2, 4):
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if number <= max(today.year % 100, 49) else 1900
    try:
        return date(number, int(month), int(day))
    except (ValueError, OverflowError):
        return None

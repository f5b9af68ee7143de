"""Finds the tables in a sheet, among its titles, `Nozzle: …` blocks, unit rows, mean rows and notes."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...config import Profile
from .blocks import Constants, pairs_in
from .headers import Header, understand
from .numbers import looks_numeric
from .table import Cell, Column, Findings, Sheet, Table, cell_text, objects
from .vocabulary import (
    DESCRIPTIONS,
    EXTREME_WORDS,
    FLOWS,
    MEASURED,
    NUMBER_FIELDS,
    RAW,
    SUMMARY_WORDS,
    TABULATED,
    words_of,
)

_UNIT_OF_A_READING = re.compile(r"(?i)[\[(/ _](m?bar|[hkm]?pa|psi|°[cf]|deg[cf]|k?g/[shm]|l/[hm]|m[3³]/h)")


def read_headers(row: list[Cell], profile: Profile) -> list[Header | None]:
    return [understand(cell, profile) if cell and isinstance(cell, str) else None for cell in row]


def is_header(row: list[Cell], headers: list[Header | None]) -> bool:
    """Two measured quantities named in a row, with no number beside their names, make it a table's header."""
    measured = [position for position, header in enumerate(headers) if header and header.field in MEASURED]
    if any(looks_numeric(cell) for position in measured for cell in row[position + 1 : position + 2]):
        return False
    return len({header.field for header in headers if header} & set(MEASURED)) >= 2


def is_summary_word(cell: str) -> bool:
    return _summary_kind(cell) is not None


def _summary_kind(cell: Cell) -> str | None:
    if not isinstance(cell, str) or not 0 < len(cell) < 40 or cell[0].isdigit():
        return None
    if cell in ("Ø", "ø", "⌀", "Σ"):
        return "summary"
    words = words_of(cell) or ("",)
    if "".join(words) in SUMMARY_WORDS or words[0] in ("mean", "mittelwert", "average"):
        return "summary" if "".join(words) in SUMMARY_WORDS else "leading"
    return "extreme" if "".join(words) in EXTREME_WORDS else None


def choose_columns(
    names: list[Cell], headers: list[Header | None], sheet: Sheet, number: int, findings: Findings
) -> dict[int, Header] | None:
    """Return the column to read for each field, by position, or None where the header will not do."""

    def merit(header: Header) -> tuple[bool, int, int, bool]:
        by_unit = -FLOWS.index(header.unit.kind) if header.field == "qm" and header.unit else 0
        return header.rank == 9, by_unit, header.rank, "absolute" in header.marks

    chosen: dict[int, Header] = {}
    sound = True
    for name in dict.fromkeys(header.field for header in headers if header):
        rivals = [(position, header) for position, header in enumerate(headers) if header and header.field == name]
        (position, best), *others = sorted(rivals, key=lambda rival: merit(rival[1]), reverse=True)
        chosen[position] = best
        if others and merit(others[0][1]) == merit(best):
            sound = False
            other = others[0][1].text
            remedy = "Rename one." if other == best.text else f'Say which to leave out: --column "{other}=ignore".'
            findings.refuse(f'This and "{other}" could both be {name}. {remedy}', sheet.name, number, best.text)
    for position, cell in enumerate(names):
        if header := chosen.get(position):
            is_mass = header.unit is not None and header.unit.kind == "mass flow"
            marks = [] if is_mass else sorted(header.marks - {"inlet"})
            details = [header.unit_text, *marks] if header.field in NUMBER_FIELDS else []
            meaning = " ".join([header.field, *(f"[{detail}]" for detail in details if detail)])
            findings.explain(sheet.name, number, f'column "{header.text}" is {meaning}')
        elif cell != "":
            findings.explain(sheet.name, number, f'column "{cell_text(cell)}" is not used')
    fields = {header.field for header in chosen.values()}
    if fields & set(MEASURED) and not any(fields >= set(form) for form in sheet.forms):
        _refuse_incomplete(names, headers, sheet, number, findings)
        return None
    return chosen if sound else None


def _refuse_incomplete(
    names: list[Cell], headers: list[Header | None], sheet: Sheet, number: int, findings: Findings
) -> None:
    fields = {header.field for header in headers if header}
    form = TABULATED if fields & set(TABULATED) and len(fields & set(RAW)) < 2 else RAW
    missing = [name for name in form if name not in fields]
    if not missing:
        return findings.refuse("This header has numbers in it. Is a line break missing?", sheet.name, number)
    unknown = [f'"{cell_text(cell)}"' for cell, header in zip(names, headers, strict=True) if cell and not header]
    return findings.refuse(
        f"There is no column for {' or '.join(missing)}."
        + (f" Not understood: {', '.join(unknown[:8])}." if unknown else "")
        + f' If a column is {missing[0]}, say so: --column "ITS HEADER={missing[0]}".',
        sheet.name,
        number,
    )


@dataclass
class _Walk:
    """Goes down a sheet row by row. A header, or a block of values, ends one table and starts the next."""

    sheet: Sheet
    profile: Profile
    findings: Findings
    tables: list[Table] = field(default_factory=list)
    constants: Constants = field(default_factory=dict)
    stated: Constants = field(default_factory=dict)  # since the last point
    names: list[Cell] = field(default_factory=list)
    headers: list[Header | None] = field(default_factory=list)
    header_row: int = 0
    under_header: bool = False
    core: list[int] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    carried: dict[int, Cell] = field(default_factory=dict)  # identity from a row of its own, for the next point

    def take(self, row: list[Cell], number: int) -> None:
        n_cells = len(row)
        numeric = sum(position < n_cells and looks_numeric(row[position]) for position in self.core)
        if numeric < len(self.core) or not self.core:
            if not any(cell != "" for cell in row):
                return
            headers = read_headers(row, self.profile)
            if is_header(row, headers) and not numeric:
                return self.start(row, headers, number)
            if self.under_header and not numeric and self.take_units(row):
                return self.findings.explain(self.sheet.name, number, "units")
            if numeric < 2 and self.take_pairs(row, number):
                return None
        reason = self.why_no_point(row, numeric)
        if reason:
            shown = " ".join(cell_text(cell) for cell in row if cell != "")[:50]
            return self.findings.explain(self.sheet.name, number, f'passed over as {reason}: "{shown}"')
        for position, cell in self.carried.items():
            row[position] = row[position] or cell
        self.under_header, self.stated, self.carried = False, {}, {}
        self.rows.append(row)
        self.numbers.append(number)
        return None

    def start(self, row: list[Cell], headers: list[Header | None], number: int) -> None:
        self.finish()
        if self.under_header and number == self.header_row + 1:  # a row of symbols under a row of names
            for position, (above, own) in enumerate(zip(self.headers, headers, strict=False)):
                if above and (not own or (own.field == above.field and not own.unit_text)):
                    headers[position] = above
                elif above and own and own.field == above.field:
                    headers[position] = replace(own, marks=own.marks | above.marks)
        self.names, self.headers, self.header_row, self.under_header = row, headers, number, True
        self.core = [position for position, header in enumerate(headers) if header and header.field in MEASURED]

    def take_units(self, row: list[Cell]) -> bool:
        with_units = {
            position: header.with_unit(cell)
            for position, (header, cell) in enumerate(zip(self.headers, row, strict=False))
            if header and isinstance(cell, str) and cell not in ("", header.text) and not header.unit
        }
        if not any(header.unit for header in with_units.values()):
            return False
        for position, header in with_units.items():
            self.headers[position] = header
        return True

    def take_pairs(self, row: list[Cell], number: int) -> bool:
        pairs = pairs_in(row, number, self.profile, self.sheet.separator)
        if pairs:
            self.finish()
        for pair in pairs:
            name, earlier = pair.header.field, self.stated.get(pair.header.field)
            if earlier and (earlier.header.rank > pair.header.rank or pair.cells[0] == ""):
                continue
            if earlier and earlier.header.rank == pair.header.rank and earlier.cells[0] not in ("", pair.cells[0]):
                if self.tables and (earlier.row or 0) < number - 1 and earlier.header.text == pair.header.text:
                    earlier = None  # that one belonged to a footer, or to a block with no points
                else:
                    pair = Column(pair.header, objects([earlier.cells[0], pair.cells[0]]), number)
            self.constants[name] = self.stated[name] = pair
            self.findings.explain(self.sheet.name, number, f'{name} is "{cell_text(pair.cells[-1])}"')
        return bool(pairs)

    def why_no_point(self, row: list[Cell], numeric: int) -> str | None:
        if not self.core:
            return "a title"
        n_filled = sum(cell != "" for cell in row)
        first = next(cell for cell in row if cell != "")
        if isinstance(first, str) and first.startswith(("#", "//", "% ")) and not self.is_serial(first, numeric):
            return "a comment"
        row += [""] * (len(self.names) - len(row)) if self.sheet.separator != " " else []
        filled = [row[position] for position in self.core if position < len(row) and row[position] != ""]
        if self.is_summary(row, first):
            if numeric:
                self.findings.note("Rows of means and other statistics were passed over.")
            return "a summary"
        if self.sheet.separator == " ":
            return None if sum(map(looks_numeric, row)) >= 2 and numeric else "a note"
        if numeric or (len(filled) >= 2 and n_filled > len(filled) and self.has_identity(row)):
            return None
        if not filled and self.has_identity(row):
            self.carried = {at: cell for at, cell in enumerate(row) if cell != "" and at < len(self.headers)}
            return "the heading of the points under it"
        return "a note"

    def is_serial(self, first: str, numeric: int) -> bool:
        """Tell the serial "#12" from a point that was commented out."""
        header = self.headers[0]
        if not (numeric and header and header.field == "nozzle" and re.match(r"#\S", first)):
            return False
        return not any(row and row[0] == first[1:] for row in self.sheet.rows)

    def is_summary(self, row: list[Cell], first: Cell) -> bool:
        for position, cell in enumerate(row):
            kind = _summary_kind(cell)
            if kind is None:
                continue
            header = self.headers[position] if position < len(self.headers) else None
            if header and header.field in (*DESCRIPTIONS, "facility"):
                continue
            if kind == "summary" or (kind == "leading" and cell is first):
                return True
            # A point may be called "max". A row of maxima only repeats values from above.
            if kind == "extreme" and all(
                row[at : at + 1] in [[""], *(above[at : at + 1] for above in self.rows)] for at in self.core
            ):
                return True
        return False

    def has_identity(self, row: list[Cell]) -> bool:
        """A serial or date has a digit and few words, which tells it from a note in its column."""
        cells = [
            cell_text(cell)
            for header, cell in zip(self.headers, row, strict=False)
            if header and header.field in ("nozzle", "date") and cell != ""
        ]
        return any(re.search(r"\d", cell) and len(re.findall(r"[^\W\d]{3,}", cell)) <= 1 for cell in cells)

    def finish(self, *, is_register: bool = False) -> None:
        rows, numbers, self.rows, self.numbers = self.rows, self.numbers, [], []
        chosen = choose_columns(self.names, self.headers, self.sheet, self.header_row, self.findings) if rows else None
        if chosen is None:
            return
        columns = {
            header.field: Column(header, objects([row[position] if position < len(row) else "" for row in rows]))
            for position, header in chosen.items()
        }
        table = Table(self.sheet, self.header_row, np.array(numbers), columns, dict(self.constants), is_register)
        table.broken = {position: why for position, row in enumerate(rows) if (why := self.why_broken(row))}
        self.tables.append(table)

    def why_broken(self, row: list[Cell]) -> str | None:
        width = len(self.names)
        if self.sheet.separator == " " and len(row) != width:
            return f"It has {len(row)} cells under {width} headers, and spaces do not show which is which."
        if len(row) <= width or self.sheet.separator is None:
            return None
        last_is_a_note = self.headers[-1] is None and row[width - 1] != "" and not looks_numeric(row[width - 1])
        spilled = any(row[width:]) or (self.headers[-1] is None and re.fullmatch(r"\d+", row[width - 1]))
        if last_is_a_note or not spilled or (self.sheet.separator != "," and not looks_numeric(row[width])):
            return None
        return f"It has {len(row)} cells under {width} headers. Is there a decimal comma without quotation marks?"


def find_tables(sheet: Sheet, profile: Profile, findings: Findings) -> tuple[list[Table], Constants]:
    """Return the sheet's tables, and for a sheet without any the values that it states as a cover sheet."""
    trial = Findings(findings.path)
    walk = _Walk(sheet, profile, trial)
    for number, row in enumerate(sheet.rows, start=1):
        walk.take(list(row), number)
    walk.finish()
    if not walk.header_row and (tables := _other_table(sheet, profile, findings)) is not None:
        return tables, {}
    findings.problems += trial.problems
    findings.n_problems += trial.n_problems
    findings.notes += [note for note in trial.notes if note not in findings.notes]
    findings.explanation += trial.explanation
    return walk.tables, {} if walk.header_row else walk.constants


def _other_table(sheet: Sheet, profile: Profile, findings: Findings) -> list[Table] | None:
    """Read a register, or refuse what looks like a calibration whose headers are not understood."""
    for number, row in enumerate(sheet.rows[:50], start=1):
        names = [cell for cell in row if cell != ""]
        if len(names) < 2 or not all(isinstance(cell, str) and ":" not in cell for cell in names):
            continue
        headers = read_headers(row, profile)
        fields = {header.field for header in headers if header}
        below = [(at, cells) for at, cells in enumerate(sheet.rows[number:], number + 1) if any(c != "" for c in cells)]
        readings = sum(bool(_UNIT_OF_A_READING.search(name)) for name in names)
        has_numbers = any(sum(map(looks_numeric, cells)) >= 2 for _, cells in below[:3])
        if has_numbers and len(names) > 2 and (readings >= 2 or fields & set(MEASURED) or fields >= {"nozzle", "date"}):
            if not fields & set(MEASURED) and readings == 0 and len(names) < len(fields) + 2:
                pass  # too few unknown columns to hold a calibration
            else:
                _refuse_incomplete(row, headers, sheet, number, findings)
                return []
        if "nozzle" in fields and fields & set(DESCRIPTIONS) and below:
            at = next(position for position, header in enumerate(headers) if header and header.field == "nozzle")
            if at + 1 < len(row) and not headers[at + 1] and re.search(r"\d", cell_text(row[at + 1])):
                continue  # "Nozzle, W-1, Series, A" on a cover sheet
            kept = [h if h and h.field in ("nozzle", *DESCRIPTIONS) else None for h in headers]
            walk = _Walk(sheet, profile, findings, names=row, headers=kept, header_row=number)
            for at, cells in below[1:] if walk.take_units(below[0][1]) else below:
                filled = [cell_text(cell) for cell in cells if cell != ""]
                if cells == row or (len(filled) == 1 and (len(filled[0].split()) > 2 or filled[0].startswith("#"))):
                    findings.explain(sheet.name, at, "passed over as a note")
                else:
                    walk.rows.append(cells)
                    walk.numbers.append(at)
            walk.finish(is_register=True)
            return walk.tables
    return None

"""Reads one file. A pure function of its name, its bytes and the settings, so it can run on any machine."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ...config import Profile
from ..physics.arrays import Bools
from . import blocks, text, workbook
from .dates import Calendar
from .fast_path import read_clean_table
from .identity import EMPTY, IDENTITY, Names, changes, read_texts
from .layout import find_tables
from .numbers import Numbers
from .quantities import read_descriptions, read_points
from .reading import Columns, Problem, Reading, concatenate
from .runs import gather_facts, gather_runs
from .table import MAX_PROBLEMS, Faults, Findings, IncompleteError, Table, UnreadableError
from .values import Values
from .vocabulary import NUMBER_FIELDS


@dataclass(frozen=True)
class Source:
    path: str
    content: bytes
    profile: Profile


def read_files(sources: list[Source], today: date) -> list[Reading]:
    return [read_file(source, today) for source in sources]


def read_file(source: Source, today: date) -> Reading:
    """Return the file's sound runs and all of its problems. No content makes this raise."""
    findings = Findings(source.path)
    reading = Reading(source.path, notes=findings.notes, explanation=findings.explanation)
    try:
        tables, code_page = _find_tables(source, findings)
        if tables:
            _read_tables(tables, source.profile, today, code_page, findings, reading)
        elif not findings.problems:
            reading.outcome = "unrelated"
    except IncompleteError as error:
        return retry_later(source.path, str(error))
    except UnreadableError as error:
        return Reading(source.path, problems=[Problem(source.path, str(error))])
    except Exception as error:  # one strange file must not cost the lab its night
        message = f"nozzleqc failed on this file ({type(error).__name__}: {error}). Please report that, with the file."
        return Reading(source.path, problems=[Problem(source.path, message)])
    in_order = sorted(findings.problems, key=lambda problem: (problem.sheet or "", problem.row or 0))
    reading.problems = in_order[:MAX_PROBLEMS]
    if findings.n_problems > MAX_PROBLEMS:
        reading.problems.append(Problem(source.path, f"There are {findings.n_problems - MAX_PROBLEMS} more problems."))
    return reading


def retry_later(path: str, reason: str) -> Reading:
    return Reading(path, "retry", problems=[Problem(path, f"Not read, as {reason}. It will be tried again next time.")])


def _find_tables(source: Source, findings: Findings) -> tuple[list[Table], str | None]:
    profile, code_page = source.profile, None
    if not source.content.strip(b"\0"):
        raise IncompleteError("it is empty")
    cover: blocks.Constants = {}
    tables: list[Table] = []
    if workbook.is_workbook(source.content):
        for sheet in workbook.read_sheets(source.content, profile, findings):
            found, stated = find_tables(sheet, profile, findings)
            if found and sheet.hidden:
                findings.note(f'The hidden sheet "{sheet.name}" was read too.')
            tables += found
            cover = blocks.from_cover(stated, sheet.name) | cover
    else:
        content, code_page = text.decode(source.content, profile)
        content = content.rstrip("\x1a").replace("\ufeff", "")
        separator = text.find_separator(content, profile)
        if clean := read_clean_table(content, separator, profile, findings):
            tables = [clean]
        else:
            tables, _ = find_tables(text.read_sheet(content, separator, findings), profile, findings)
        if tables and not tables[-1].is_register:
            _check_ending(content, separator, tables[-1])
    stem = re.sub(r"\.\w+$", "", re.split(r"[\\/]", source.path)[-1])
    general = blocks.from_values(profile.values, "settings") | blocks.from_pattern(
        profile.name_pattern, stem, "file name"
    )
    for table in tables:
        own = blocks.from_pattern(profile.sheet_pattern, table.sheet.name, "sheet name")
        own = blocks.from_title(table.sheet.name, "sheet name") | own
        stated = {name: column for name, column in table.constants.items() if column.cells[-1] != ""}
        if "date" in table.footer.keys() - {*general, *cover, *own}:
            findings.note("The date was taken from under the table.")
        table.constants = table.footer | general | cover | own | stated
    return tables, code_page


def _check_ending(content: str, separator: str, table: Table) -> None:
    """A last point with no line break behind it, and less in it than the others, was probably cut off."""
    if content.endswith(("\n", "\r")):
        return
    if content.endswith("\0"):
        raise IncompleteError("its end is not yet written")
    *others, last = list(text.split_rows("\n".join(content[-20_000:].splitlines()[-12:]), separator))
    n_rows = len(table.sheet.rows) or int(table.rows[-1])
    above = others[-min(len(table.rows) - (table.rows[-1] == n_rows), 10) :] if len(table.rows) > 1 else []
    above = [row for row in above if any(row)]
    if not above:
        return
    if table.rows[-1] == n_rows:
        fewer_cells = len(last) < min(map(len, above))
        digits = [len(row[-1]) if re.fullmatch(r"[-+.,\deE]*", row[-1]) else 0 for row in above]
        # Where some values are shorter than others, trailing zeros were dropped, and one digit less means nothing.
        shorter = len(last[-1] if last else "") < min(digits) - (len(set(digits)) > 1 or len(above) < 3)
        cut = fewer_cells or shorter
    else:  # too little of the row is there for it to look like a point
        cut = table.rows[-1] == n_rows - 1 and 0 < len(last) < len(above[-1]) and bool(last[0])
        cut = cut and (above[-1][0].startswith(last[0]) or (len(last) > 1 and bool(re.search(r"\d", last[0]))))
    if cut:
        raise IncompleteError("its last row seems cut short (if it is complete, add a line break behind it)")


def _read_tables(
    tables: list[Table], profile: Profile, today: date, code_page: str | None, findings: Findings, reading: Reading
) -> None:
    columns = [column for table in tables for column in (*table.columns.values(), *table.constants.values())]
    numbers = {id(column): Numbers(column.cells) for column in columns if column.header.field in NUMBER_FIELDS}
    marks = set().union(*(column.evidence for column in numbers.values()))
    dates = [column for column in columns if column.header.field == "date"]
    calendar = Calendar.of(
        {cell for column in dates for cell in pd.unique(column.cells)},
        [column.header.unit_text or "" for column in dates],
        profile.date_order,
        today,
    )
    names = Names()
    parts = [
        _read_rows(number, Faults(table, findings), profile, names, calendar, numbers, marks)
        for number, table in enumerate(tables)
    ]
    facts = []
    for is_register in (False, True):
        if chosen := [part for part, table in zip(parts, tables, strict=True) if table.is_register == is_register]:
            rows = concatenate(chosen)
            keep = ~rows["bad"]
            if not is_register:
                reading.runs, reading.points, keep = gather_runs(rows, names, profile.merge_days, findings)
            facts.append(gather_facts(rows, keep, names))
    reading.facts = concatenate([part for part in facts if part]) if any(facts) else {}
    if code_page and (foreign := next((name for name in names.texts if not name.isascii()), None)):
        findings.note(
            f'The text was taken to be {code_page}, which gives "{foreign}". If that is wrong, give --encoding.'
        )


def _read_rows(
    number: int,
    faults: Faults,
    profile: Profile,
    names: Names,
    calendar: Calendar,
    numbers: dict[int, Numbers],
    marks: set[str],
) -> Columns:
    table = faults.table
    n_rows = len(table.rows)
    _refuse_broken_rows(faults)
    rows: Columns = {"stated": np.zeros(n_rows, dtype=np.int64), **read_texts(faults, names, calendar)}
    starts = np.ones(n_rows, dtype=bool) if table.is_register else changes(*(rows[name] for name in IDENTITY))
    values = Values(faults, profile, numbers, marks, starts)
    rows |= read_descriptions(values)
    if table.is_register:
        rows["date"][:] = EMPTY
    else:
        gases = {names.texts[code]: rows["gas"] == code for code in np.unique(rows["gas"][starts]) if code > EMPTY}
        rows |= read_points(values, gases, np.cumsum(starts))
        if "re" in rows and "d_nominal_m" in rows:
            rows["d_m"] = np.where(np.isfinite(rows["re"]), rows["d_nominal_m"], np.nan)
        faults.at(~faults.bad & ~_complete(rows, n_rows), None, "This point cannot be converted to a mass flow.")
    return rows | {
        "bad": faults.bad,
        "source_row": table.rows,
        "table": np.full(n_rows, number),
        "new_table": np.arange(n_rows) == (-1 if table.continues else 0),
        "sheet": np.full(n_rows, names.code("sheet", table.sheet.name)),
    }


def _refuse_broken_rows(faults: Faults) -> None:
    """Their cells are out of place, so only the row itself is reported."""
    for reason in set(faults.table.broken.values()):
        where = np.zeros(len(faults.bad), dtype=bool)
        where[[position for position, own in faults.table.broken.items() if own == reason]] = True
        faults.at(where, None, reason)
        faults.silent |= where


def _complete(rows: Columns, n_rows: int) -> Bools:
    def has(*names: str) -> Bools:
        return np.asarray(np.logical_and.reduce([rows.get(name, np.zeros(n_rows)) > 0 for name in names]))

    return has("qm_kg_s", "p0_pa", "t0_k") | has("re", "cd")

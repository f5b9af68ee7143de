"""Workbooks (xlsx, xls, ods), read by calamine once they are known to be of a safe size."""

import io
import re
import zipfile
import zlib

from ...config import Profile
from .table import Cell, Findings, IncompleteError, Sheet, UnreadableError

MAX_CELLS = 50_000_000
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # the DATEMODE record
_CELL_WITH_VALUE = re.compile(rb'c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_NEVER_CALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheets(content: bytes, profile: Profile, findings: Findings) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    epoch_1904 = _inspect_zip(content, profile, findings) if content.startswith(_ZIP) else _XLS_1904 in content[:8192]
    sheets = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in workbook.sheets_metadata:
            sheet = workbook.get_sheet_by_name(about.name)
            rows: list[list[Cell]] = [
                [cell.strip() if isinstance(cell, str) else cell for cell in row]
                for row in sheet.to_python(skip_empty_area=False)
            ]
            # A cell merged over several rows speaks for each of them.
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
                for row in rows[top + 1 : bottom + 1]:
                    if left < len(row):
                        row[left] = rows[top][left]
            sheets.append(Sheet(about.name, rows, None, epoch_1904, about.visible != SheetVisibleEnum.Visible))
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        if isinstance(error, PasswordError) or "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableError("The workbook has a password. Save a copy without one.") from None
        if isinstance(error, CalamineError | OSError) or type(error).__name__ == "PanicException":
            raise IncompleteError(f"the workbook is damaged or incomplete ({error})") from None
        raise
    return sheets


def _inspect_zip(content: bytes, profile: Profile, findings: Findings) -> bool:
    """Refuse a workbook that would not fit in memory. Return whether it counts days from 1904."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked_mb = sum(part.file_size for part in archive.infolist()) / 1e6
            if unpacked_mb > profile.max_unpacked_mb:
                raise UnreadableError(
                    f"The workbook unpacks to {unpacked_mb:.0f} MB, above the limit of {profile.max_unpacked_mb:g} MB. "
                    "Split it, or raise max_unpacked_mb under [reading]."
                )
            names = archive.namelist()
            for name in names:
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    _check_sheet(archive, name, findings)
            book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
            return bool(re.search(rb'date1904="(1|true)"', book))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise IncompleteError("the workbook is damaged or incomplete") from None
    except RuntimeError:
        raise UnreadableError("The workbook has a password. Save a copy without one.") from None


def _check_sheet(archive: zipfile.ZipFile, name: str, findings: Findings) -> None:
    """A sheet is held as a full rectangle, so one stray value in a far corner could take all memory."""
    n_columns = n_rows = 0
    with archive.open(name) as part:
        while block := part.read(1 << 22):
            if b"</f>" in block and _NEVER_CALCULATED.search(block):
                findings.note(
                    "Some formulas have no stored result, and were read as empty. Open and save the workbook."
                )
            if cells := _CELL_WITH_VALUE.findall(block):
                letters = max({column for column, _ in cells}, key=lambda column: (len(column), column))
                n_columns = max(n_columns, sum((letter - 64) * 26**i for i, letter in enumerate(letters[::-1])))
                n_rows = max(n_rows, int(cells[-1][1]))
            if n_columns * n_rows > MAX_CELLS:
                raise UnreadableError(
                    f"A sheet spans {n_rows} rows and {n_columns} columns, above the limit of {MAX_CELLS:,} cells. "
                    "Delete stray cells far from the table (Ctrl+End finds the last)."
                )

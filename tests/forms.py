"""The worked run W-1 as rows of cells, and ways to save rows as people do."""

import csv
import io
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from labs import P0, QM, T0, nozzleqc, worked_run

W1 = worked_run()
DAY = date(2014, 2, 6)
HEADER = ["nozzle", "date", "gas", QM, P0, T0]
BETA, D_EFF_MM = 4.81652, 1000 * (9.982483e-07 / 0.9985) ** 0.5


def readings(qm=W1[QM], p0=W1[P0], t0=W1[T0], *more):
    return pd.DataFrame(dict(enumerate([qm, p0, t0, *more]))).to_numpy(object).tolist()


def clean(header=HEADER, identity=("W-1", "2014-02-06", "air"), values=None):
    return [list(header), *([*identity, *row] for row in values or readings())]


def as_text(rows, separator=",", decimal=".", newline="\n"):
    def written(cell):
        return f"{cell:.12g}".replace(".", decimal) if isinstance(cell, float) else cell

    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline).writerows([map(written, row) for row in rows])
    return text.getvalue()


def save(content, name="run.csv", encoding="utf-8"):
    """Save text or rows. For a workbook, give a dict of sheets."""
    file = Path(name)
    file.parent.mkdir(parents=True, exist_ok=True)
    if file.suffix == ".xlsx":
        workbook(content).save(file)
    elif file.suffix == ".xls":
        book = xlwt.Workbook()
        for title, rows in content.items():
            sheet = book.add_sheet(title)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(at, column, cell, xlwt.easyxf(num_format_str="D-MMM-YY" if cell == DAY else "General"))
        book.save(name)
    elif file.suffix == ".ods":
        with pd.ExcelWriter(file, engine="odf") as book:
            for title, rows in content.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    book, sheet_name=title, header=False, index=False
                )
    else:
        file.write_bytes((content if isinstance(content, str) else as_text(content)).encode(encoding))
    return file


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return book


def assert_is_w1(file, *options, nozzle="W-1", tolerance=1e-4):
    """β alone would miss a wrong scale of the flow, so the size is checked too."""
    (fit,) = nozzleqc("fit", file, "--json", *options).json
    assert (fit["nozzle"], fit["calibrated_at"], fit["gas"], fit["n_points"]) == (nozzle, str(DAY), "air", 6)
    assert fit["beta"] == pytest.approx(BETA, abs=tolerance)
    assert fit["d_eff_mm"] == pytest.approx(D_EFF_MM, rel=tolerance / 50)
    return fit

"""Whole columns in and out of the database, with no object per row."""

import json
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlalchemy import ARRAY, Connection, Select, any_, delete, func, literal, select
from sqlalchemy.types import TypeEngine

from ...models import Base
from . import postgres
from .engines import driver_connection
from .rows import next_id, refuse_unknown, table_of

_BLOCK = 20_000  # rows turned into Python values at a time, which bounds the memory
_FETCHED = 2_000  # so few rows stay in the processor's cache until they are converted
_SQLITE_PARAMETERS = 4_000


def append(connection: Connection, model: type[Base], rows: pd.DataFrame) -> NDArray[np.int64]:
    """Insert rows, and return the ids that they were given."""
    ids = next_id(connection, model) + np.arange(len(rows))
    insert(connection, model, rows.assign(id=ids))
    return ids


def insert(connection: Connection, model: type[Base], rows: pd.DataFrame) -> None:
    """Insert a frame, whose every column the table must have. NaN, NaT and None become NULL."""
    table = table_of(model)
    refuse_unknown(table, rows.columns)
    if rows.empty:
        return
    arrays = {str(name): column.to_numpy() for name, column in rows.items()}
    names = [name for name, values in arrays.items() if not (pd.isna(values[0]) and pd.isna(values).all())]
    quoted = ", ".join(map(connection.dialect.identifier_preparer.quote, names))
    sqlite = connection.dialect.name == "sqlite"
    blocks = (
        [_values(arrays[name][start : start + _BLOCK], table.c[name].type, sqlite) for name in names]
        for start in range(0, len(rows), _BLOCK)
    )
    if sqlite:
        _insert_sqlite(connection, f"{table.name} ({quoted})", len(names), blocks)
    else:
        tuples = (row for columns in blocks for row in zip(*columns, strict=True))
        with postgres.keys_checked_at_once(connection, table.name, len(rows)):
            postgres.copy_rows(connection, f"{table.name} ({quoted})", [table.c[name].type for name in names], tuples)


def replace(connection: Connection, model: type[Base], rows: pd.DataFrame) -> None:
    """Replace all of a table of results."""
    connection.execute(delete(table_of(model)))
    insert(connection, model, rows)


def read(connection: Connection, query: Select[*tuple[Any, ...]]) -> pd.DataFrame:
    """Return a query's result with the types of its columns. An integer or boolean with NULLs comes as a float."""
    result = connection.execute(query)
    assert result.cursor is not None
    columns = query.selected_columns
    parts: list[list[NDArray[Any]]] = [[_array((), column.type)] for column in columns]
    while rows := result.cursor.fetchmany(_FETCHED):
        block = np.fromiter(chain.from_iterable(rows), object, len(rows) * len(parts)).reshape(len(rows), -1)
        for part, column, values in zip(parts, columns, block.T, strict=True):
            part.append(_array(values, column.type))
    names = list(result.keys())
    result.close()
    arrays = (np.concatenate(part) for part in parts)
    # pandas would make text of an array of objects, and NaN of its None.
    typed = (pd.Series(array, dtype=object, copy=False) if array.dtype == object else array for array in arrays)
    return pd.DataFrame(dict(zip(names, typed, strict=True)), copy=False)


def read_where_in(
    connection: Connection, query: Select[*tuple[Any, ...]], column: Any, values: Iterable[Any]
) -> pd.DataFrame:
    """Read the rows whose column has one of some numbers or texts. However many, those are one parameter."""
    plain = values.tolist() if hasattr(values, "tolist") else list(values)
    if connection.dialect.name == "sqlite":
        listed = func.json_each(json.dumps(plain, default=int)).table_valued("value")
        return read(connection, query.where(column.in_(select(listed.c.value))))
    return read(connection, query.where(column == any_(literal(plain, ARRAY(column.type)))))


def records(rows: pd.DataFrame) -> list[Mapping[str, Any]]:
    """Return rows as parameters for SQLAlchemy."""
    plain = rows.astype(object).where(rows.notna(), None)
    return [{str(name): value for name, value in row.items()} for row in plain.to_dict("records")]


def _array(values: Sequence[Any] | NDArray[Any], kind: TypeEngine[Any]) -> NDArray[Any]:
    python = kind.python_type
    if python in (date, datetime):
        return np.array(values, dtype="datetime64[s]" if python is date else "datetime64[us]")
    if python is str:
        return np.array(values, dtype=object)
    numbers = np.array(values, dtype=float)
    return numbers if python is float or np.isnan(numbers).any() else numbers.astype(python)


def _values(column: NDArray[Any], kind: TypeEngine[Any], sqlite: bool) -> list[Any]:
    """Return a column as the Python objects that the driver takes."""
    python = kind.python_type
    missing = pd.isna(column)
    if python in (date, datetime):
        codes, moments = pd.factorize(column, use_na_sentinel=False)
        unique = np.asarray(moments, dtype="datetime64[D]" if python is date else "datetime64[us]")
        if sqlite:  # SQLAlchemy's own text forms
            unique = np.array([text.replace("T", " ") for text in np.datetime_as_string(unique).tolist()], object)
        values = unique.astype(object)[codes]
    elif python is str:
        values = column
    else:
        filled = np.where(missing, 0, column) if missing.any() else column
        values = filled.astype(int if sqlite and python is bool else python, copy=False)
    if missing.any():
        values = values.astype(object)
        values[missing] = np.nan if sqlite else None  # SQLite stores NaN as NULL, and its driver is slow to take None
    plain: list[Any] = values.tolist()
    return plain


def _insert_sqlite(connection: Connection, target: str, width: int, blocks: Iterable[list[list[Any]]]) -> None:
    """Many rows to a statement take half the time of one each."""
    one = f"({', '.join('?' * width)})"
    driver = driver_connection(connection)
    many = min(_SQLITE_PARAMETERS, driver.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)) // width
    for columns in blocks:
        values = [None] * (width * len(columns[0]))
        for at, column in enumerate(columns):
            values[at::width] = column
        done = 0
        for n_rows in (many, 1):
            starts = range(done, len(values) - n_rows * width + 1, n_rows * width)
            if starts:
                batches = (values[start : start + starts.step] for start in starts)
                driver.executemany(f"INSERT OR FAIL INTO {target} VALUES {', '.join([one] * n_rows)}", batches)
                done = starts[-1] + starts.step

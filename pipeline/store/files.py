"""What is remembered of files: how each was read, and what was refused."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

import pandas as pd
from sqlalchemy import Connection, select

from ...models import FileState, Refusal
from . import bulk

REFUSAL_KEY = ["path", "sheet", "row_no", "column_name", "message"]


@dataclass(frozen=True, slots=True)
class State:
    path: str
    sha256: str
    profile: str
    options: str
    outcome: str


def file_states(connection: Connection) -> dict[str, State]:
    columns = (FileState.path, FileState.sha256, FileState.profile, FileState.options, FileState.outcome)
    return {row.path: State(*row) for row in connection.execute(select(*columns))}


def save_states(connection: Connection, states: list[State]) -> None:
    bulk.delete_where_in(connection, FileState.path, [state.path for state in states])
    bulk.insert(connection, FileState, pd.DataFrame(states))


def refused_paths(connection: Connection) -> list[str]:
    return list(connection.scalars(select(Refusal.path).distinct()))


def replace_refusals(connection: Connection, paths: Iterable[str], now_refused: pd.DataFrame, now: datetime) -> int:
    """Make these the refusals of some paths. Those that stand keep their date. Return how many are new."""
    old = bulk.read(connection, select(Refusal.id, *(getattr(Refusal, name) for name in REFUSAL_KEY)))
    old = old[old["path"].isin(list(paths))]

    def keys(frame: pd.DataFrame) -> list[tuple[object, ...]]:
        return [tuple(row.values()) for row in bulk.records(frame[REFUSAL_KEY])]

    before, after = set(keys(old)), set(keys(now_refused))
    bulk.delete_where_in(connection, Refusal.id, old.loc[[key not in after for key in keys(old)], "id"])
    new = now_refused.loc[[key not in before for key in keys(now_refused)]]
    bulk.append(connection, Refusal, new.assign(first_seen_at=now))
    return len(new)

"""The bytes of the files that gave runs."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, Row, exists, or_, select

from ...models import NozzleFact, Original, Run, SourceFile
from .rows import next_id, table_of, update_by_id

_BYTES_PER_INSERT = 20_000_000


def wanted(connection: Connection) -> Sequence[Row[*tuple[Any, ...]]]:
    """Return `id`, `path`, `sha256` and `size_bytes` of the files that gave a run or a register, and are not kept."""
    gave = or_(
        exists().where(Run.source_file_id == SourceFile.id), SourceFile.id.in_(select(NozzleFact.source_file_id))
    )
    query = select(SourceFile.id, SourceFile.path, SourceFile.sha256, SourceFile.size_bytes)
    return connection.execute(query.where(SourceFile.original_id.is_(None), gave).order_by(SourceFile.id)).all()


def ids_by_checksum(connection: Connection) -> dict[str, int]:
    return {row.sha256: row.id for row in connection.execute(select(Original.sha256, Original.id))}


def packed(content: bytes) -> bytes:
    """Compress at the quickest level: the default takes four times as long, to save a tenth."""
    return zlib.compress(content, 1)


def add(connection: Connection, files: Iterable[tuple[str, bytes]]) -> dict[str, int]:
    """Keep files, given `packed` and with their checksums. Return the id of each checksum."""
    ids: dict[str, int] = {}
    rows: list[dict[str, Any]] = []
    size = 0
    for number, (sha256, content) in enumerate(files, start=next_id(connection, Original)):
        ids[sha256] = number
        rows.append({"id": number, "sha256": sha256, "content": content})
        size += len(content)
        if size > _BYTES_PER_INSERT:
            connection.execute(table_of(Original).insert(), rows)
            rows, size = [], 0
    if rows:
        connection.execute(table_of(Original).insert(), rows)
    return ids


def link(connection: Connection, original_of_source: dict[int, int]) -> None:
    rows = [{"id": source, "original_id": original} for source, original in original_of_source.items()]
    update_by_id(connection, SourceFile, rows)


def content_of(connection: Connection, sha256: str) -> bytes | None:
    """Return the file with this checksum, or None if it is not kept or is damaged."""
    stored = connection.scalar(select(Original.content).where(Original.sha256 == sha256))
    return None if stored is None else _unpacked(stored, sha256)


def damaged(connection: Connection) -> Iterator[str]:
    """Yield the path of each kept file that no longer has the checksum with which it was read."""
    sound = {
        (row.id, row.sha256)
        for row in connection.execute(select(*table_of(Original).c), execution_options={"yield_per": 10})
        if _unpacked(row.content, row.sha256) is not None
    }
    sources = select(SourceFile.original_id, SourceFile.sha256, SourceFile.path).order_by(SourceFile.id)
    for source in connection.execute(sources.where(SourceFile.original_id.is_not(None))):
        if (source.original_id, source.sha256) not in sound:
            yield source.path


def _unpacked(stored: bytes, sha256: str) -> bytes | None:
    try:
        content = zlib.decompress(stored)
    except (zlib.error, TypeError):  # SQLite lets text into any column
        return None
    return content if hashlib.sha256(content).hexdigest() == sha256 else None

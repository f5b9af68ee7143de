"""Keeps the bytes of every file that gave a run, and offers them to a newer reader when the file has gone."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from ...intake import READER_VERSION
from ...intake.folders import Listing, path_text
from ...store import originals
from ...store.files import TRY_AGAIN, State
from ..job import Job

_TOO_LARGE = "It has over {:g} MB (max_mb under [originals]), so only its checksum is kept. Archive it yourself."


def pack(contents: Mapping[str, bytes], max_mb: float) -> dict[str, bytes]:
    """Compress files for `keep_originals`. One that is too large comes back empty."""
    return {
        key: originals.packed(content) if len(content) <= max_mb * 1e6 else b"" for key, content in contents.items()
    }


def keep_originals(job: Job, just_read: Mapping[str, bytes]) -> None:
    """A file that was stored before originals were kept gets its own too, if it still has that checksum."""
    wanted = originals.wanted(job.connection)
    if not wanted:
        return
    kept, limit = originals.ids_by_checksum(job.connection), job.settings.originals.max_mb

    def found() -> Iterator[tuple[str, bytes]]:
        done = set(kept)
        for source in wanted:
            if source.sha256 in done:
                continue
            if source.size_bytes > limit * 1e6:
                if source.sha256 in just_read:
                    job.summary.notes.setdefault(_TOO_LARGE.format(limit), []).append(source.path)
            elif source.sha256 in just_read:
                done.add(source.sha256)
                yield source.sha256, just_read[source.sha256]
            elif content := _unchanged(source.path, source.sha256, source.size_bytes):
                done.add(source.sha256)
                yield source.sha256, originals.packed(content)

    kept |= originals.add(job.connection, found())
    originals.link(job.connection, {source.id: kept[source.sha256] for source in wanted if source.sha256 in kept})


def kept_copies_to_reread(job: Job, listing: Listing, states: Mapping[str, State]) -> dict[str, bytes]:
    """Return the files, with their bytes, that an older reader had and that the night would not come across."""
    outdated = [state for state in states.values() if TRY_AGAIN < state.reader_version < READER_VERSION]
    if not outdated or job.command == "ingest":
        return {}
    listed = set(map(path_text, listing.files))
    roots = job.roots()
    contents = {}
    for state in outdated:
        file = Path(state.path)
        if state.path in listed or (any(map(file.is_relative_to, roots)) and file.exists()):  # read anyway, or ignored
            continue
        if content := originals.content_of(job.connection, state.sha256) or _unchanged(state.path, state.sha256):
            contents[state.path] = content
    return contents


def _unchanged(path: str, sha256: str, size_bytes: int | None = None) -> bytes | None:
    file = Path(path)
    try:
        if not file.is_file() or size_bytes not in (None, file.stat().st_size):
            return None
        content = file.read_bytes()
    except OSError:
        return None
    return content if hashlib.sha256(content).hexdigest() == sha256 else None

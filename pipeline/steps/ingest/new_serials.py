"""Points out serials that were never seen before, since a mistyped one silently starts a history of its own."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....config.settings import name_key
from ...messages.wording import some_of
from ...store import serials
from ...store.similar import near_serials, skeleton
from ..job import Job

_LOOKED_UP = 20


def serial_keys(serials: NDArray[Any]) -> "pd.Series[Any]":
    which, distinct = pd.factorize(serials)
    return pd.Series(np.array([name_key(serial) for serial in distinct], dtype=object)[which], dtype=object)


def note_serials(job: Job, of_runs: "pd.Series[str]", registered: "pd.Series[str]") -> None:
    """Call it before the serials are stored. A register's are deliberate, and count as known."""
    arriving = {name_key(serial): serial for serial in reversed(of_runs.unique())}
    if not arriving:
        return
    former = serials.former_serials(job.connection)
    if len(arriving) <= _LOOKED_UP and not former.keys() & arriving and serials.are_in_use(job.connection, arriving):
        return
    stored = serials.in_use(job.connection)
    if followed := [
        f"{serial} as {stored[former[key]]}" for key, serial in arriving.items() if former.get(key) in stored
    ]:
        job.summary.notes[f"By an earlier rename, runs are stored under another serial: {some_of(followed)}."] = []
    known = [*stored.values(), *registered.unique()]
    keys = {*former, *map(name_key, known)}
    if arriving.keys() - keys:
        keys |= serials.ever_read(job.connection)
    new = sorted(serial for key, serial in arriving.items() if key not in keys)
    # Among many new serials most are near one another, so only those are named that differ in their spelling alone.
    spellings: dict[str, list[str]] = {}
    skeletons = {serial: skeleton(serial) for serial in [*known, *new]} if new else {}
    for serial, bare in skeletons.items():
        spellings.setdefault(bare, []).append(serial)
    for serial in new:
        alike = [other for other in spellings[skeletons[serial]] if other != serial]
        job.summary.new_serials[serial] = alike or (near_serials(serial, known) if len(new) <= _LOOKED_UP else [])

"""Puts runs in order, and into tracks: the runs that are compared with each other.

A track is one nozzle's runs in one gas and one regime, from one cleaning, repair, new baseline or as-left run to
the next.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..physics.arrays import Bools, Ints
from .groups import Groups, pick

RESETS = ("cleaning", "repair", "baseline")
# The order of things within one day.
AS_FOUND, EVENT, UNLABELLED, AS_LEFT = range(4)
_DAY_ZERO = np.datetime64("1900-01-01")
_MOMENTS = 1_000_000


def days(dates: "pd.Series[pd.Timestamp]") -> Ints:
    return np.asarray(dates.to_numpy().astype("datetime64[D]") - _DAY_ZERO).astype(np.int64)


def dates(day_numbers: Ints, known: Bools | bool = True) -> NDArray[np.datetime64]:
    moments = (_DAY_ZERO + np.asarray(day_numbers).astype("timedelta64[D]")).astype("datetime64[s]")
    return np.where(known, moments, np.datetime64("NaT"))


def into_tracks(runs: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Return the runs by track and date, with these columns added.

    `track` numbers the tracks. `start` is the moment that the track's baseline began (0 for a nozzle's first),
    `current` says that none began later, `ended_as_left` that the next began with an as-left run, and
    `since_last_event` that no event lies after the run.
    """
    which, labels = pd.factorize(runs["label"])
    phases = [AS_FOUND if "as found" in text else AS_LEFT if "as left" in text else UNLABELLED for text in labels]
    phase = np.array(phases, dtype=np.int64)[which]
    day, nozzle = days(runs["calibrated_at"]), runs["nozzle_id"].to_numpy()
    moment = 4 * day + phase
    resets = events[events["kind"].isin(RESETS) & events["nozzle_id"].notna()]
    by_event = np.sort(resets["nozzle_id"].to_numpy(np.int64) * _MOMENTS + 4 * days(resets["happened_on"]) + EVENT)
    place = nozzle * _MOMENTS + moment
    boundaries = np.unique(np.concatenate([by_event, place[phase == AS_LEFT], [-1, np.iinfo(np.int64).max]]))
    position = np.searchsorted(boundaries, place, side="right")
    before, after = boundaries[position - 1], boundaries[position]
    start = np.where(before // _MOMENTS == nozzle, before % _MOMENTS, 0)
    current = after // _MOMENTS != nozzle
    gas = pd.factorize(runs["gas"], sort=True)[0]
    track = ((nozzle * _MOMENTS + start) * 64 + gas) * 2 + runs["turbulent"].to_numpy()
    # The measured area breaks ties within a day, so that the order of arrival cannot matter.
    order = np.lexsort((runs["y_mean"].to_numpy(), moment, track))
    ordered = runs.assign(
        day=day,
        moment=moment,
        as_found=phase == AS_FOUND,
        start=start,
        since_last_event=np.append(by_event, -1)[np.searchsorted(by_event, place, side="right")] // _MOMENTS != nozzle,
        current=current,
        ended_as_left=~current & (after % 4 == AS_LEFT),
    ).iloc[order]
    return ordered.reset_index(drop=True).assign(track=np.cumsum(np.diff(track[order], prepend=-1) != 0) - 1)


def latest_event(events: pd.DataFrame, kinds: tuple[str, ...], nozzle_ids: pd.Index) -> pd.DataFrame:
    """Return `kind` and `happened_on` of each nozzle's latest event of some kinds, empty where it has none."""
    chosen = events[events["kind"].isin(kinds) & events["nozzle_id"].notna()].sort_values(["happened_on", "id"])
    last = Groups(nozzle_ids.get_indexer(pd.Index(chosen["nozzle_id"])).astype(np.int64), len(nozzle_ids)).last()
    return pd.DataFrame(
        {
            "kind": pick(chosen["kind"].to_numpy(object), last, ""),
            "happened_on": pick(chosen["happened_on"].to_numpy("datetime64[s]"), last, np.datetime64("NaT", "s")),
        }
    )

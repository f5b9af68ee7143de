"""Decides what an arriving run is: new, already stored, an amendment, or a second run on the same day.

The stored runs and the arriving ones are all *versions*, numbered in that order. They come as one frame, whose
columns are the fields of `Version`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...physics.arrays import Bools, Ints

NEW, SAME, AMENDED, SECOND, OUTDATED = range(5)
DIFFERENT, SAME_READINGS, SAME_VALUES = range(3)
MEASURED = ("qm_kg_s", "p0_pa", "t0_k", "xw", "re", "cd", "a", "b")
_BESIDE = (
    "p2_pa", "d_m", "u_qm_pct", "u_p0_pct", "u_t0_k", "expanded_pct", "exponent", "re_min", "re_max", "u_a", "u_b",
    "r_ab",
)  # fmt: skip
ALIKE = 1e-7  # the same reading, saved in another unit, differs by less

Likeness = Callable[[Ints, Ints], Ints]
"""Compares versions in pairs, and gives DIFFERENT, SAME_READINGS or SAME_VALUES for each."""


class Version(NamedTuple):
    key: int
    """A number for its nozzle, date, gas, facility and label."""
    serial_read: str
    """After a merge, one file may give a nozzle two runs on one day, under its two serials."""
    label: str
    path: str
    sha256: str
    source_file_id: int
    first_reading_id: int
    """The first source file that had this content."""
    operator: str
    certificate: str
    remarks: str

    def is_older_than(self, other: "Version") -> bool:
        """Its content was known before the other's came. Reading it again, in whatever way, does not make it news."""
        return self.sha256 != other.sha256 and self.first_reading_id < other.source_file_id

    def corrects_details_of(self, other: "Version") -> bool:
        """Only a run's own file can do that. To fill in what was empty is no correction."""
        pairs = ((self.operator, other.operator), (self.certificate, other.certificate), (self.remarks, other.remarks))
        return self.path == other.path and any(old and old != new for new, old in pairs)


@dataclass(frozen=True)
class Decisions:
    """A row per arriving run."""

    what: Ints
    other: Ints
    """The version that it repeats or replaces, or -1."""
    new_copy: Bools
    """It repeats a run that was not yet known to be in its file."""

    @property
    def stored(self) -> Bools:
        return np.isin(self.what, (NEW, AMENDED, SECOND))


def decide(
    versions: pd.DataFrame,
    n_stored: int,
    replaced_by: dict[int, int],
    found_in: Iterable[tuple[int, str]],
    likeness: Likeness,
    *,
    restore: bool,
) -> Decisions:
    """Compare arriving runs, in their order, with the stored ones and with each other.

    `found_in` says which stored versions were ever found in which of the arriving paths. With `restore`, the arriving
    values count even if they were replaced once.
    """
    key, size = versions["key"].to_numpy(), len(versions)
    what, other, new_copy = np.full(size, NEW), np.full(size, -1), np.zeros(size, dtype=bool)
    contested = n_stored + np.flatnonzero(np.bincount(key)[key[n_stored:]] > 1)
    if len(contested):
        lineage = _Lineage(versions, n_stored, replaced_by, found_in, restore)
        # Each wave holds at most one arrival per identity, so that it can be compared all at once.
        wave = pd.Series(contested).groupby(key[contested]).cumcount().to_numpy()
        for number in range(wave.max() + 1):
            now = contested[wave == number].tolist()
            pairs = np.array([(new, old) for new in now for old in lineage.of_key[key[new]]], dtype=int).reshape(-1, 2)
            alike = dict(zip(map(tuple, pairs.tolist()), likeness(*pairs.T).tolist(), strict=True))
            for new in now:
                what[new], other[new] = lineage.place(new, {old: alike[new, old] for old in lineage.of_key[key[new]]})
                if what[new] in (SAME, OUTDATED):
                    new_copy[new] = lineage.found(other[new], new)
                else:
                    lineage.add(new, other[new])
    return Decisions(what[n_stored:], other[n_stored:], new_copy[n_stored:])


def current(version: int, replaced_by: dict[int, int]) -> int:
    while version in replaced_by:
        version = replaced_by[version]
    return version


class _Lineage:
    """The versions of each identity, which replaced which, and the files that each was found in."""

    def __init__(
        self,
        versions: pd.DataFrame,
        n_stored: int,
        replaced_by: dict[int, int],
        found_in: Iterable[tuple[int, str]],
        restore: bool,
    ) -> None:
        self.versions = list(map(Version._make, zip(*(versions[n].tolist() for n in Version._fields), strict=True)))
        self.replaced_by, self.found_in, self.restore = dict(replaced_by), set(found_in), restore
        self.serials: defaultdict[tuple[int, str], set[str]] = defaultdict(set)
        for version in self.versions[n_stored:]:
            self.serials[version.key, version.path].add(version.serial_read)
        self.of_key: defaultdict[int, list[int]] = defaultdict(list)
        for number, version in enumerate(self.versions[:n_stored]):
            self.of_key[version.key].append(number)

    def current(self, version: int) -> int:
        return current(version, self.replaced_by)

    def place(self, number: int, likeness: dict[int, int]) -> tuple[int, int]:
        """Return what a run is, and the version that it repeats or replaces."""
        new = self.versions[number]
        live = [old for old in likeness if old not in self.replaced_by]
        best = max(likeness, key=lambda old: (likeness[old], old in live, old), default=-1)
        if best >= 0 and likeness[best] != DIFFERENT:
            return self._like_a_current(new, best, likeness[best]) if best in live else self._like_a_replaced(new, best)
        own = [old for old in likeness if (old, new.path) in self.found_in]
        free = [old for old in live if not self._stands_beside(new, self.versions[old])]
        rivals = [now for now in map(self.current, own) if now in free] or (free if new.label else [])
        if rivals:
            outdated = new.is_older_than(self.versions[rivals[-1]]) and not self.restore
            return (OUTDATED if outdated else AMENDED), rivals[-1]
        if own:  # its earlier version was replaced, perhaps by one with another date
            latest = self.versions[now := self.current(own[-1])]
            if new.is_older_than(latest) and not self.restore:
                return OUTDATED, own[-1]
            if latest.key != new.key and not self._is_given_by(now, new.path):
                return AMENDED, now
        return (SECOND if live else NEW), -1

    def _stands_beside(self, new: Version, old: Version) -> bool:
        return old.serial_read != new.serial_read and old.serial_read in self.serials[new.key, new.path]

    def _is_given_by(self, number: int, path: str) -> bool:
        """Whether a file has a run of this one's identity that is not another's, which a rename has put beside it."""
        old = self.versions[number]
        beside = {self.versions[other].serial_read for other in self.of_key[old.key] if other not in self.replaced_by}
        return bool(self.serials[old.key, path] - (beside - {old.serial_read}))

    def _like_a_current(self, new: Version, number: int, likeness: int) -> tuple[int, int]:
        old = self.versions[number]
        # A copy that says less than the run's own file has nothing to amend, unless somebody has edited it.
        edited = (number, new.path) in self.found_in and new.first_reading_id == new.source_file_id
        entitled = self.restore or edited or (new.path == old.path and not new.is_older_than(old))
        differs = likeness == SAME_READINGS or new.corrects_details_of(old)
        return (AMENDED if entitled and differs else SAME), number

    def _like_a_replaced(self, new: Version, number: int) -> tuple[int, int]:
        now = self.current(number)
        latest = self.versions[now]
        if not self.restore and ((now, new.path) not in self.found_in or new.is_older_than(latest)):
            return OUTDATED, number
        if latest.key != new.key and self._is_given_by(now, new.path):
            return NEW, -1  # the file now holds both
        return AMENDED, now

    def found(self, version: int, arrival: int) -> bool:
        place = (version, self.versions[arrival].path)
        is_new = place not in self.found_in
        self.found_in.add(place)
        return is_new

    def add(self, number: int, replaces: int) -> None:
        self.of_key[self.versions[number].key].append(number)
        self.found_in.add((number, self.versions[number].path))
        if replaces >= 0:
            self.replaced_by[replaces] = number


def readings_checksums(points: pd.DataFrame, run: str) -> "pd.Series[int]":
    """Return a checksum of each run's readings, in whatever order they stand, by the column that names the run."""
    hashes = pd.util.hash_pandas_object(points.reindex(columns=list(MEASURED)).fillna(0.0), index=False)
    return hashes.groupby(points[run].to_numpy()).sum()


class SortedPoints:
    """Versions' points, sorted so that the order of rows in a file does not matter. `run` is the version."""

    def __init__(self, points: pd.DataFrame, n_versions: int) -> None:
        self.columns = {
            name: points[name].to_numpy(float)
            for name in (*MEASURED, *_BESIDE)
            if name in points and points[name].notna().any()
        }
        run = points["run"].to_numpy()
        self.order = np.lexsort([self.columns[name] for name in MEASURED[::-1] if name in self.columns] + [run])
        self.count = np.bincount(run, minlength=n_versions)
        self.start = np.cumsum(self.count) - self.count

    def likeness(self, new: Ints, old: Ints) -> Ints:
        n = np.where(self.count[new] == self.count[old], self.count[new], 0)
        pair = np.repeat(np.arange(len(n)), n)
        offset = np.arange(len(pair)) - (np.cumsum(n) - n)[pair]
        a, b = (self.order[self.start[version][pair] + offset] for version in (new, old))

        def same(names: tuple[str, ...]) -> Bools:
            differ = np.zeros(len(pair), dtype=bool)
            for values in (self.columns[name] for name in names if name in self.columns):
                differ |= ~np.isclose(values[a], values[b], rtol=ALIKE, atol=0, equal_nan=True)
            return np.asarray((np.bincount(pair, differ, len(n)) == 0) & (n > 0))

        return np.where(same(MEASURED), np.where(same(_BESIDE), SAME_VALUES, SAME_READINGS), DIFFERENT)

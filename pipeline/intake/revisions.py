"""Decides what an arriving run is: new, already stored, an amendment, or a second run on the same day."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..physics.arrays import Bools, Floats, Ints

NEW, SAME, AMENDED, SECOND, OUTDATED = range(5)
MEASURED = ("qm_kg_s", "p0_pa", "t0_k", "xw", "re", "cd")
_BESIDE = ("p2_pa", "d_m", "u_qm_pct", "u_p0_pct", "u_t0_k", "expanded_pct")
ALIKE = 1e-7  # the same reading, saved in another unit, differs by less


@dataclass(frozen=True)
class Decisions:
    """A row per arriving run."""

    what: Ints
    run_id: Ints
    """The id that it gets, or of the stored run that it repeats."""
    revision: Ints
    replaces_id: Floats
    new_copy: Bools
    """It repeats a run that was not yet known to be in its file."""

    @property
    def stored(self) -> Bools:
        return np.isin(self.what, (NEW, AMENDED, SECOND))


def decide(
    arriving: pd.DataFrame,
    points: pd.DataFrame,
    stored: pd.DataFrame,
    in_files: pd.DataFrame,
    stored_points: Callable[[Ints], pd.DataFrame],
    next_id: int,
) -> Decisions:
    """Compare arriving runs, in their order, with the stored ones and with each other.

    Both frames have `key`, a number for the run's identity. `arriving` has `label`, `path`, `restore` (its values
    count even if they were replaced once) and `reread` (its file has new content, or is read with other settings).
    `in_files` says which stored runs were found in which of these paths.
    """
    n_stored = len(stored)
    key = np.append(stored["key"], arriving["key"])
    size = n_stored + len(arriving)
    what, revision = np.full(size, NEW), np.append(stored["revision"], np.ones(len(arriving), dtype=np.int64))
    other = np.full(size, -1)  # the version that each repeats or replaces
    new_copy = np.zeros(size, dtype=bool)
    contested = n_stored + np.flatnonzero(np.bincount(key)[key[n_stored:]] > 1)
    if len(contested):
        known = np.flatnonzero(np.isin(key[:n_stored], key[contested]))
        ids = pd.Index(stored["id"])
        old = stored_points(ids.to_numpy()[known])
        values = _Values(pd.concat([old.assign(run=ids.get_indexer(pd.Index(old["run_id"]))),
                                    points.assign(run=points["run"] + n_stored)]), size)  # fmt: skip
        lineage = _Lineage(stored, in_files, known, key)
        # Each wave holds at most one arrival per identity, so that it can be compared all at once.
        wave = pd.Series(contested).groupby(key[contested]).cumcount().to_numpy()
        facts = dict(
            zip(
                contested,
                arriving.iloc[contested - n_stored][["path", "label", "restore", "reread"]].to_numpy(),
                strict=True,
            )
        )
        for number in range(wave.max() + 1):
            now = contested[wave == number]
            pairs = np.array(
                [(new, old) for new in now.tolist() for old in lineage.versions[key[new]]], dtype=np.int64
            ).reshape(-1, 2)
            likeness = dict(zip(map(tuple, pairs.tolist()), values.likeness(*pairs.T).tolist(), strict=True))
            for new in now.tolist():
                versions = lineage.versions[key[new]]
                what[new], other[new] = lineage.place({old: likeness[new, old] for old in versions}, *facts[new])
                if what[new] in (SAME, OUTDATED):
                    new_copy[new] = lineage.found(other[new], facts[new][0])
                else:
                    revision[new] = revision[versions].max(initial=0) + 1
                    lineage.add(new, key[new], other[new], facts[new][0])
    is_stored = np.isin(what[n_stored:], (NEW, AMENDED, SECOND))
    run_id = np.append(stored["id"], next_id + np.cumsum(is_stored) - 1)
    other_id = run_id[other[n_stored:]]
    return Decisions(
        what[n_stored:],
        np.where(is_stored, run_id[n_stored:], other_id),
        revision[n_stored:],
        np.where(what[n_stored:] == AMENDED, other_id, np.nan),
        new_copy[n_stored:],
    )


class _Lineage:
    """The versions of each identity, which replaced which, and the files that each was found in."""

    def __init__(self, stored: pd.DataFrame, in_files: pd.DataFrame, known: Ints, key: Ints) -> None:
        ids = pd.Index(stored["id"])
        replaced = ids.get_indexer(pd.Index(stored["replaces_id"]))
        self.replaced_by = {int(replaced[new]): int(new) for new in np.flatnonzero(replaced >= 0)}
        self.gone = set(np.flatnonzero(stored["gone"]).tolist())
        self.found_in = set(zip(ids.get_indexer(pd.Index(in_files["run_id"])).tolist(), in_files["path"], strict=True))
        self.versions: defaultdict[int, list[int]] = defaultdict(list)
        for version in known.tolist():
            self.versions[key[version]].append(version)

    def current(self, version: int) -> int:
        while version in self.replaced_by:
            version = self.replaced_by[version]
        return version

    def place(self, likeness: dict[int, int], path: str, label: str, restore: bool, reread: bool) -> tuple[int, int]:
        """Return what a run is, and the version that it repeats or replaces."""
        live = [old for old in likeness if old not in self.replaced_by and old not in self.gone]
        own = [now for old in likeness if (old, path) in self.found_in and (now := self.current(old)) in live]
        best = max(likeness, key=lambda old: (likeness[old], old in live, old), default=-1)
        if likeness.get(best):
            now = self.current(best)
            if best not in live:
                if not (restore or (reread and ((now, path) in self.found_in or now not in live))):
                    return OUTDATED, best
                return (AMENDED, now) if now in live else (NEW, -1)
            return (AMENDED if likeness[best] == 1 and (restore or (best, path) in self.found_in) else SAME), best
        if own or (label and live):
            return AMENDED, (own or live)[-1]
        return (SECOND if live else NEW), -1

    def found(self, version: int, path: str) -> bool:
        is_new = (version, path) not in self.found_in
        self.found_in.add((version, path))
        return is_new

    def add(self, version: int, key: int, replaces: int, path: str) -> None:
        self.versions[key].append(version)
        self.found_in.add((version, path))
        if replaces >= 0:
            self.replaced_by[replaces] = version


class _Values:
    """Every version's points, sorted so that the order of rows in a file does not matter."""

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
        """Return 2 for the same values, 1 where only what stands beside the readings differs, and else 0."""
        n = np.where(self.count[new] == self.count[old], self.count[new], 0)
        pair = np.repeat(np.arange(len(n)), n)
        offset = np.arange(len(pair)) - (np.cumsum(n) - n)[pair]
        a, b = (self.order[self.start[version][pair] + offset] for version in (new, old))

        def same(names: tuple[str, ...]) -> Bools:
            differ = np.zeros(len(pair), dtype=bool)
            for values in (self.columns[name] for name in names if name in self.columns):
                differ |= ~np.isclose(values[a], values[b], rtol=ALIKE, atol=0, equal_nan=True)
            return np.asarray((np.bincount(pair, differ, len(n)) == 0) & (n > 0))

        return same(MEASURED) * (1 + same(_BESIDE))

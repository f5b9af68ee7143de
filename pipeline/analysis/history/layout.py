"""What is known before anything is learned: which runs can be compared, and how much say each has about its rig."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ...physics.arrays import Bools, Floats, Ints
from ..groups import Groups, ratio
from .baselines import AS_FOUND, AS_LEFT
from .level import Calendar
from .lines import SCALE, Lines
from .nozzle_fit import Sets
from .ranges import SizeRange
from .search import Timeline

_MAX_STANDARDS = 4
ENOUGH_NOZZLES = 1000  # more would teach a facility little, and take long


@dataclass(frozen=True)
class Layout:
    """A row per line, but for `network`."""

    lines: Lines
    timeline: Timeline
    calendar: Calendar
    facility: Groups
    size_shares: Floats
    network: Ints
    """Per facility. Those that enough nozzles went between form one network, in which their offsets are learned."""
    standards: Floats
    """More columns of A: the offset of each network that a track has been to, which is known to its flow standard."""
    say: Floats
    """How much the line counts towards its facility's level."""
    pairs: Sets
    ranges: tuple[dict[int, SizeRange], ...] = ()
    """The first range of each facility that has one, then the second, and so on."""

    @classmethod
    def of(
        cls, runs: pd.DataFrame, lines: Lines, facility: Groups, shares: Floats, common: Floats, min_nozzles: int
    ) -> Self:
        track, day, nozzle, phase = (runs[name].to_numpy() for name in ("track", "day", "nozzle_id", "phase"))
        where = pd.DataFrame({"track": track, "nozzle": nozzle, "facility": facility.of_row, "year": day // 365})
        network = _networks(where, facility.n, min_nozzles)
        where["network"] = network[facility.of_row]
        repeated = where[where.duplicated(["track", "network"], keep=False)]
        followed = repeated.groupby("facility")["nozzle"].nunique().reindex(range(facility.n)) >= min_nozzles
        # A check standard that is measured every week must not outvote the rest.
        in_its_year = where.groupby(["nozzle", "facility", "year"]).transform("size").to_numpy()
        usual = ratio(1.0 * facility.sum(in_its_year > 0), facility.sum(1 / in_its_year))[facility.of_row]
        say = followed.to_numpy()[facility.of_row] * np.minimum(2 * usual / in_its_year, 1)

        turn = where.groupby("track")["network"].rank(method="dense").to_numpy() - 1
        travels = (Groups(track).max(turn) > 0)[track]
        columns = np.arange(min(turn.max() + 1, _MAX_STANDARDS) if travels.any() else 0)[:, None]
        standards = lines.errors[:, [SCALE]] * common[facility.of_row] * travels * (turn % _MAX_STANDARDS == columns)

        # What a cleaning undoes is not the rig's, so the as-found run before an as-left one is in no pair.
        chain = np.flatnonzero((phase != AS_FOUND) | (np.roll(phase, -1) != AS_LEFT))
        follows = np.diff(track[chain]) == 0
        calendar = Calendar.of(facility.of_row, day, nozzle, common, min_nozzles)
        pairs = Sets.pairs(chain[:-1][follows], chain[1:][follows])
        return cls(lines, Timeline.of(runs), calendar, facility, shares, network, standards, say, pairs)

    def only(self, chosen: Bools) -> Self:
        """Return the layout of some whole nozzles, among whose runs are some of every day."""
        pairs = self.pairs.only(chosen[self.pairs.lines[self.pairs.first]])
        return type(self)(
            self.lines.only(chosen),
            Timeline(**{name: values[chosen] for name, values in vars(self.timeline).items()}),
            self.calendar.only(chosen),
            Groups(self.facility.of_row[chosen], self.facility.n),
            self.size_shares[:, chosen],
            self.network,
            self.standards[..., chosen],
            self.say[chosen],
            Sets(np.cumsum(chosen)[pairs.lines] - 1, pairs.sizes),
            self.ranges,
        )

    def with_ranges(self, ranges: dict[int, SizeRange]) -> Self:
        """Add one more range to some facilities. Their errors are the kinds from `BY_SIZE` on."""
        errors = self.lines.errors
        errors = np.concatenate([errors, 0 * errors[:, :1]], axis=1) if self.ranges else errors.copy()
        for number, sizes in ranges.items():
            own = self.facility.of_row == number
            errors[:, -1, own] = errors[:, SCALE, own] * (sizes.holds(self.lines.ln_d[own]) - sizes.share)
        return replace(self, lines=replace(self.lines, errors=errors), ranges=(*self.ranges, ranges))

    def in_ranges(self) -> Bools:
        """Return whether each line lies in each range of its facility, and whether it lies near an edge of that."""
        found = np.zeros((2, len(self.ranges), len(self.say)), dtype=bool)
        for at, ranges in enumerate(self.ranges):
            for number, sizes in ranges.items():
                own = self.facility.of_row == number
                found[:, at, own] = sizes.holds(self.lines.ln_d[own]), sizes.is_near(self.lines.ln_d[own])
        return found

    def teaching(self, lot: Ints) -> Bools:
        """Return the lines that rigs are learned from. `lot` ranks the nozzles in an order that means nothing.

        A very large facility takes its first nozzles, and of each day as many as could show a jump.
        """
        chosen = np.zeros(lot.max() + 1, dtype=bool)
        for group, enough in ((self.facility, ENOUGH_NOZZLES), (self.calendar.of_line, self.calendar.min_nozzles)):
            number, its_lot = np.divmod(np.sort(pd.unique(group.of_row * len(chosen) + lot)), len(chosen))
            chosen[its_lot[np.arange(len(number)) - np.searchsorted(number, number) < enough]] = True
        return chosen[lot]


def _networks(where: pd.DataFrame, n_facilities: int, min_nozzles: int) -> Ints:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    visited = where.drop_duplicates(["track", "facility"])
    both = visited.merge(visited, on=["track", "nozzle"]).drop_duplicates(["nozzle", "facility_x", "facility_y"])
    shared = coo_array((np.ones(len(both)), (both["facility_x"], both["facility_y"])), (n_facilities, n_facilities))
    return np.asarray(connected_components(shared.tocsr() >= min_nozzles)[1], dtype=np.int64)


def circles(nozzle: Ints, facility: Groups) -> Ints:
    """Return each facility's circle: all those that any nozzle links it with, directly or through others."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = (facility.of_row, facility.of_row[Groups(nozzle).first()[nozzle]])
    graph = coo_array((np.ones(len(nozzle)), links), (facility.n, facility.n))
    return np.asarray(connected_components(graph)[1], dtype=np.int64)

"""A run keeps the composition that it was read with, however the settings' gas of that name changes later."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...physics.arrays import Floats, Ints
from ...physics.conditions import density
from ...physics.gases import molar_mass
from ...physics.mixtures import Mixture
from .revisions import ALIKE, DIFFERENT, SAME_READINGS, SAME_VALUES

_STATE = ["p0_pa", "t0_k", "qm_kg_s"]
_ROOM_PA = 1.1e5
_BY_THE_GAS = 1e-4  # how far another composition may move a reading that was converted with it, beyond the density


def with_compositions(runs: pd.DataFrame) -> pd.DataFrame:
    """Add `composition`, the text that stores a run's `mixture`."""
    texts = np.full(len(runs), None)
    if "mixture" in runs:
        texts[runs["mixture"].notna()] = [mixture.text for mixture in runs["mixture"].dropna()]
    return runs.assign(composition=pd.Series(texts, runs.index, object))


class Compositions:
    """Those of the stored and then the arriving runs, which are the versions of `revisions`."""

    def __init__(
        self, stored: pd.DataFrame, arriving: pd.DataFrame, points_of: Callable[[Ints], pd.DataFrame], *, restore: bool
    ) -> None:
        self.texts = np.concatenate([each["composition"].fillna("").to_numpy(object) for each in (stored, arriving)])
        stated = arriving["mixture_stated"] if "mixture_stated" in arriving else np.zeros(len(arriving))
        self.is_news = np.append(np.zeros(len(stored)), stated).astype(bool) | restore
        self.points_of = points_of

    def likeness(self, new: Ints, old: Ints, of_points: Ints) -> Ints:
        """A composition that a file corrects amends its run. One that only the settings changed does not."""
        differs = self.texts[new] != self.texts[old]
        likeness = np.where(differs & self.is_news[new], np.minimum(of_points, SAME_READINGS), of_points)
        for at in np.flatnonzero(differs & ~self.is_news[new] & (of_points == DIFFERENT)):
            if self.texts[new[at]] and self.texts[old[at]] and self._only_converted_anew(new[at], old[at]):
                likeness[at] = SAME_VALUES
        return likeness

    def inherited(self, new: int, old: int) -> str:
        """Return the composition that an amendment takes over, or "". Flows worked out with its own one keep that."""
        if self.is_news[new] or not self.texts[new] or self.texts[old] in ("", self.texts[new]):
            return ""
        now, then = (self._readings(version)[2] for version in (new, old))
        return str(self.texts[old]) if np.isclose(now[:, None], then, rtol=ALIKE, atol=0).any() else ""

    def _readings(self, version: int) -> Floats:
        points = self.points_of(np.array([version])).reindex(columns=[*_STATE, "source_row"])
        return points.sort_values("source_row", kind="stable")[_STATE].to_numpy(float).T

    def _only_converted_anew(self, new: int, old: int) -> bool:
        """Say whether all flows differ just as a volume's or a mole's mass does between the two compositions."""
        now, then = self._readings(new), self._readings(old)
        if now.shape != then.shape or not np.allclose(now[:2], then[:2], rtol=_BY_THE_GAS, atol=0):
            return False
        gases = [Mixture.from_text(self.texts[version]) for version in (new, old)]
        p, t, dry = np.maximum(then[0], _ROOM_PA), then[1], np.zeros(then.shape[1])
        real, ideal = (
            np.divide(*(density(gas, p, t, dry) for gas in gases)),
            molar_mass(gases[0]) / molar_mass(gases[1]),
        )
        ratio, margin = now[2] / then[2], _BY_THE_GAS + np.abs(real - ideal) / 2
        as_density = (ratio > np.minimum(real, ideal) - margin) & (ratio < np.maximum(real, ideal) + margin)
        return bool(as_density.all() or np.allclose(ratio, 1, rtol=ALIKE, atol=0))

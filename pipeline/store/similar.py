"""Which known names a mistyped one may have been meant for."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher, get_close_matches

_PARTS = re.compile(r"\d+|[^\W\d_]+")
_LOOKALIKES = str.maketrans("oil", "011")


def skeleton(serial: str) -> str:
    """Return a serial without what people spell in several ways: case, separators, leading zeros, O for 0, l for 1.

    >>> skeleton("D-0012") == skeleton("d 12") == skeleton("D_OOl2") != skeleton("D-0021")
    True
    """
    parts = _PARTS.findall(serial.casefold().translate(_LOOKALIKES))
    return " ".join([part.lstrip("0") for part in parts])


def near_serials(serial: str, known: Sequence[str]) -> list[str]:
    """Return the likeliest few. Another spelling beats swapped characters, and those beat any other slip.

    >>> near_serials("D-0021", ["D-0012", "D-0020", "K-7"]), near_serials("Rig", ["D-0012"])
    (['D-0012', 'D-0020'], [])
    """
    key, spelt = serial.casefold(), {name.casefold(): name for name in known}
    if alike := [name for name in spelt.values() if skeleton(name) == skeleton(serial)]:
        return alike[:3]
    close = get_close_matches(key, spelt, n=100, cutoff=0.65)
    close.sort(key=lambda name: (sorted(name) != sorted(key), -SequenceMatcher(None, name, key).ratio(), name))
    return [spelt[name] for name in close[:3]]

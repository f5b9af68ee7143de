"""The array types used throughout."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def positive(**named: ArrayLike) -> Floats:
    """Return the one argument as an array, or name it in an error."""
    ((name, value),) = named.items()
    array = np.asarray(value, dtype=float)
    if not np.all(np.isfinite(array) & (array > 0)):
        raise ValueError(f"{name} must be a positive number.")
    return array

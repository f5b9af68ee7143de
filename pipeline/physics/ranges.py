"""What a model does at and beyond the edge of its range."""

import warnings

import numpy as np

from .arrays import Floats


class RangeWarning(UserWarning):
    """A model was used outside the range that its source gives."""


def warn_outside(model: str, quantity: str, values: Floats, low: float, high: float) -> None:
    if np.any((values < low) | (values > high)):
        span = f"from {low:.3g} up" if np.isinf(high) else f"from {low:.3g} to {high:.3g}"
        warnings.warn(f"{model} holds for {quantity} {span}. This is an extrapolation.", RangeWarning, stacklevel=4)


def possible_cd(model: str, cd: Floats) -> Floats:
    if not np.all(cd > 0):
        raise ValueError(f"{model} gives no positive cD here: Re is far too low for it.")
    return np.asarray(cd)

"""Array types, and the checked, read-only copy that the model keeps of a user's series."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adequacy.plumbing import limits
from adequacy.plumbing.errors import InputError, number

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bits = NDArray[np.uint64]


def series(values: ArrayLike, subject: str | None, field: str, high: float, low: float = 0.0) -> Floats:
    """Copy one number an hour, each from `low` to `high`."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("needs one number an hour.", subject, field) from None
    if array.ndim != 1 or not array.size:
        raise InputError("needs one number an hour, for at least one hour.", subject, field)
    limits.within(array.size, limits.HOURS, "hours")
    for hour in np.flatnonzero(~((array >= low) & (array <= high)))[:1]:
        number(float(array[hour]), subject, f"{field}[{hour}]", low, high)
    array.flags.writeable = False
    return array

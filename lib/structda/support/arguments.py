"""Checks on what callers pass in. Each error names the argument, what came and what is expected."""

import math
import os
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from structda.support.arrays import Array

MEMORY_LIMIT_GB = 4.0


def as_floats(name: str, value: Any) -> Array:
    """A private float copy of any array-like. Masked entries and pandas' NA become NaN."""
    try:
        if hasattr(value, "isna"):
            value = value.astype(object).where(~value.isna(), np.nan).to_numpy()
        if np.iscomplexobj(value):
            raise TypeError("they are complex")
        if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
            value = np.ma.stack([np.ma.asarray(row, dtype=float) for row in value])
        if np.ma.isMaskedArray(value):
            value = np.ma.filled(value.astype(float), np.nan)
        return np.array(value, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be a rectangular array of real numbers; "
            f"got a {type(value).__name__} that is not ({error})"
        ) from None


def as_finite(name: str, value: Any) -> Array:
    """As `as_floats`, with no NaN or infinity allowed."""
    array = as_floats(name, value)
    if not np.isfinite(array).all():
        came = value if value is None else array[~np.isfinite(array)].flat[0]
        raise ValueError(f"{name} must hold finite numbers; got {came}")
    return array


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an int of at least `least`. 1e4 counts as whole; True does not."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}; got {value!r}")
    return int(value)


def number_between(name: str, value: Any, low: float, high: float) -> float:
    """`value` as a float from `low` to `high`, both included."""
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}; got {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} must be a finite number above 0; got {value!r}")
    return float(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def check_memory(floats: float, request: str) -> None:
    """Refuse a `request` that needs more than the limit, before any of it is allocated."""
    setting = os.environ.get("STRUCTDA_MEMORY_GB", MEMORY_LIMIT_GB)
    try:
        limit = float(setting)
    except ValueError:
        raise ValueError(f"STRUCTDA_MEMORY_GB must be a number; got {setting!r}") from None
    needed = 8 * floats / 1e9
    if needed > limit:
        raise ValueError(
            f"{request} would need about {needed:,.1f} GB of memory, and the limit is {limit:g} GB."
            " Ask for less, or raise the limit with the environment variable STRUCTDA_MEMORY_GB"
        )

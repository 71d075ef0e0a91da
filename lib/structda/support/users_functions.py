"""A user's Python functions as kernels: what they return is checked, and usual slips are named."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from structda.support.arrays import Array, RowFunction

DOUBLE, SINGLE = float(np.finfo(float).eps), float(np.finfo(np.float32).eps)
ONE_STATE = "If it is written for one state, shape (n,), give the model vectorized=False"


def _checked(name: str, result: Any, shape: tuple[int, ...], meaning: str, k: int) -> Array:
    """A function's result in `shape`. An axis of length one may be left out."""
    array = np.asarray(result)
    if array.shape != shape and array.shape != tuple(size for size in shape if size != 1):
        if array.shape == shape[:1] and shape[1:] == (1,):
            return array[:, None]
        came = "None" if result is None else f"shape {array.shape}"
        raise ValueError(f"{name} must return shape {shape}; got {came} at row {k}. {meaning}")
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must return real numbers; got {array.dtype} at row {k}")
    return array.reshape(shape)


@dataclass(eq=False)
class UsersFunction:
    """f(x, k) as a kernel. It always gets a copy of x, which it may spoil or keep.

    `precision` holds the relative rounding of its results, which sets the size of a finite
    difference. It rises when a result shows that the function works in single precision.
    """

    name: str
    function: RowFunction
    vectorized: bool
    precision: Array = field(default_factory=lambda: np.full((1, 1), DOUBLE), compare=False)
    _looks: int = field(default=20, compare=False)  # at results, until one is telling
    _probed: bool = field(default=False, compare=False)

    def __call__(self, x: Array, k: int, constants: Array, inputs: Array, out: Array) -> None:
        result = self._together(x, k, len(out)) if self.vectorized else self._apart(x, k, len(out))
        out.T[:] = result
        if self._looks > 0:
            self._note_precision(x, result)

    def _together(self, x: Array, k: int, width: int) -> Array:
        shape = x.shape[1], width
        try:
            result = self.function(x.copy().T, k)
        except (ArithmeticError, np.linalg.LinAlgError):
            return np.full(shape, np.nan)  # the model blew up: the filter reports the row
        except Exception as error:
            self._blame_the_ensemble(error, x.T, k)
            raise
        meaning = f"It takes and returns a row for each member. {ONE_STATE}"
        return _checked(self.name, result, shape, meaning, k)

    def _apart(self, x: Array, k: int, width: int) -> Array:
        results, meaning = [], "With vectorized=False it takes one state, shape (n,)"
        for state in x.T.copy():
            try:
                result = self.function(state, k)
            except (ArithmeticError, np.linalg.LinAlgError):
                result = np.full(width, np.nan)
            results.append(_checked(self.name, result, (width,), meaning, k).copy())
        return np.array(results)

    def _takes_one_state(self, state: Array, k: int) -> bool:
        with suppress(Exception):
            return np.asarray(self.function(state.copy(), k), dtype=float).ndim < 2
        return False

    def _blame_the_ensemble(self, error: Exception, members: Array, k: int) -> None:
        if self._takes_one_state(members[0], k):
            raise ValueError(
                f"{self.name} failed at row {k} on states of shape {members.shape}, a row for each "
                f"member, but works on one. {ONE_STATE}. It raised {error!r}"
            ) from error

    def _note_precision(self, x: Array, result: Array) -> None:
        def fits(values: Array, kind: type) -> bool:
            return np.array_equal(values, values.astype(kind))

        self._looks -= 1
        if result.dtype.kind == "f" and result.dtype.itemsize < 8:
            self.precision[:], self._looks = np.finfo(result.dtype).eps, 0
        elif result.dtype.kind != "f" or not fits(result, np.float32):
            self._looks = 0
        elif not fits(x, np.float32) and not fits(result, np.float16):  # single, and then widened
            self.precision[:], self._looks = SINGLE, 0

    def count_outputs(self, state: Array) -> int:
        """How many numbers the function gives for one state."""
        members = np.tile(state, (7 if len(state) != 7 else 5, 1))  # not square: a transpose shows
        with np.errstate(all="ignore"):
            if not self.vectorized:
                return max(1, np.size(self.function(members[0], 0)))
            try:
                shape = np.shape(self.function(members.copy(), 0))
            except Exception as error:
                self._blame_the_ensemble(error, members, 0)
                raise
        if shape[:1] != (len(members),) or len(shape) > 2 or 0 in shape:
            raise ValueError(
                f"{self.name} must return shape (members, sensors), a row for each member; "
                f"got shape {shape} for {len(members)} members. {ONE_STATE}"
            )
        return shape[1] if len(shape) == 2 else 1

    def mixing(self, mean: Array, std: Array, k: int) -> str | None:
        """A warning, once, if one member's result depends on the others, for states about `mean`.

        It is asked after a run, so that a function with a memory or with random numbers of its own
        is not disturbed. Such a function gives two answers to one question, and is let be.
        """
        ours = str(getattr(self.function, "__module__", "")).startswith("structda.")
        if self._probed or ours or not self.vectorized:
            return None
        self._probed, count = True, 5 if len(mean) != 5 else 7
        members = mean + std * np.cos(np.arange(count * len(mean)) ** 2.0).reshape(count, -1)
        others = members + 3 * std + mean / 2
        others[count // 2] = members[count // 2]
        try:
            with np.errstate(all="ignore"):
                first, again, changed = (
                    np.array(self.function(x.copy(), k), dtype=float).reshape(count, -1)
                    for x in (members, members, others)
                )
                # An iteration that all members leave together may differ by its tolerance.
                size = np.nan_to_num(np.abs(first), posinf=0).max(axis=0)
                allowed = max(1e-6, 100 * self.precision.item()) * size
                moved = (np.abs(changed - first)[count // 2] > allowed).any()
            mixes = moved and np.array_equal(first, again, equal_nan=True)
        except Exception:  # as A @ x does, which passes when there are as many members as states
            mixes = self._takes_one_state(mean, k)
        if not mixes:
            return None
        return (
            f"{self.name} mixes its members: its result for one row of x depends on the other "
            f"rows. Unless that is meant, give sums and norms axis=1. {ONE_STATE}"
        )


@dataclass(eq=False)
class UsersJacobian:
    """J(x, k), for one state, as a kernel."""

    name: str
    function: RowFunction

    def __call__(self, x: Array, k: int, constants: Array, inputs: Array, out: Array) -> None:
        meaning = "It has a row for each output and a column for each state"
        out[:] = _checked(self.name, self.function(x[:, 0].copy(), k), out.shape, meaning, k)

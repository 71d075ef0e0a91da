"""One table of a description, read key by key. Each refusal names its key as the file does."""

import difflib
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from structda.description.parts import Number, Unknown

REQUIRED: Any = object()


def hint(word: Any, choices: Collection[str]) -> str:
    """The nearest of `choices` to a misspelt word, or else all of them."""
    folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).casefold(), folded, 1, 0.7)
    if near:
        return f"Did you mean {folded[near[0]]!r}?"
    return f"Choose from {', '.join(map(repr, choices))}" if choices else "There are none"


def is_list(value: Any) -> bool:
    """Whether a value stands for a TOML array."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def finite(path: str, value: Any) -> float:
    """A plain number."""
    if isinstance(value, Mapping):
        raise ValueError(f"{path} cannot be an unknown: give a number")
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < 1e100:  # type: ignore[operator]
        raise ValueError(f"{path} must be a finite number, without quotes or unit; got {value!r}")
    return float(value)


def above_zero(path: str, value: Any, or_zero: bool = False) -> float:
    """A positive number."""
    number = finite(path, value)
    if number < 0 or (number == 0 and not or_zero):
        raise ValueError(f"{path} must be {'zero or ' * or_zero}positive; got {value!r}")
    return number


def pair(path: str, value: Any) -> tuple[float, float]:
    """An [x, y]."""
    if not is_list(value) or len(value) != 2:
        raise ValueError(f"{path} must be a pair of numbers, [x, y]; got {value!r}")
    return finite(path, value[0]), finite(path, value[1])


def one_of(path: str, value: Any, choices: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{path} cannot be {value!r}. {hint(value, choices)}")
    return value


class Numbers:
    """Reads numbers that may be unknown, and keeps the unknowns that it has met."""

    def __init__(self, root: Mapping[str, Any]) -> None:
        self.root = root
        self.unknowns: dict[str, Unknown] = {}

    def read(self, path: str, value: Any, *, or_zero: bool = False, blind: bool = False) -> Number:
        """With `blind`, an unknown may come without a guess."""
        if not isinstance(value, Mapping):
            return above_zero(path, value, or_zero)
        if "same_as" in value:
            return self._tied(Table(path, value, ("same_as", "times")))
        unknown = self._unknown(path, value, blind)
        self.unknowns[path] = unknown
        return unknown

    def _unknown(self, path: str, value: Any, blind: bool) -> Unknown:
        table = Table(path, value, ("guess", "spread", "drifts"))
        guess = table.get("guess", None if blind else REQUIRED)
        spread = above_zero(f"{path}.spread", table.get("spread", 1.0))
        if not 1e-9 <= spread <= 1e3:
            raise ValueError(
                f"{path}.spread is a share of the guess, such as 0.3 for 30%; got {spread:g}"
            )
        guess = None if guess is None else above_zero(f"{path}.guess", guess)
        return Unknown(path, guess, spread, bool(table.flag("drifts", False)))

    def _tied(self, table: "Table") -> Unknown:
        name = table.get("same_as")
        targets = dict(self._candidates("", self.root))
        if not isinstance(name, str) or name not in targets:
            raise ValueError(
                f"{table.path}.same_as must name an unknown; got {name!r}. {hint(name, targets)}"
            )
        times = above_zero(f"{table.path}.times", table.get("times", 1.0))
        return replace(self._unknown(name, targets[name], blind=True), times=times)

    def _candidates(self, path: str, value: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(value, Mapping):
            blind = path.startswith("building.stiffness") and "same_as" not in value
            if "guess" in value or blind:
                yield path, value
                return
            items = list(value.items())
        else:
            items = list(enumerate(value, 1)) if isinstance(value, list | tuple) else []
        for key, item in items:
            if key != "channel":
                yield from self._candidates(f"{path}.{key}" if path else str(key), item)


class Table:
    """A table at `path`, which may hold only `keys`; with None, the keys are the user's names."""

    def __init__(self, path: str, content: Any, keys: Collection[str] | None = None) -> None:
        if not isinstance(content, Mapping):
            raise ValueError(f"{path} must be a table of keys and values; got {content!r}")
        self.path, self.content = path, content
        for key in content:
            if not isinstance(key, str) or not key.strip() or not key.isprintable():
                raise ValueError(f"{path} has the name {key!r}: a name must be printable text")
            if keys is not None and key not in keys:
                raise ValueError(f"{self.at(key)} is not a key that we know. {hint(key, keys)}")

    def at(self, key: str) -> str:
        """A key's path in the file."""
        return f"{self.path}.{key}" if self.path else key

    def get(self, key: str, default: Any = REQUIRED) -> Any:
        """A value as it was given. None counts as left out."""
        value = self.content.get(key)
        if value is None and default is REQUIRED:
            raise ValueError(f"{self.at(key)} is missing")
        return default if value is None else value

    def flag(self, key: str, default: bool | None) -> bool | None:
        """true or false."""
        value = self.get(key, default)
        if value is not None and not isinstance(value, bool | np.bool_):
            raise ValueError(f"{self.at(key)} must be true or false; got {value!r}")
        return None if value is None else bool(value)

    def whole(self, key: str, low: int, high: float = math.inf, default: Any = REQUIRED) -> int:
        """A whole number from `low` to `high`."""
        value = self.get(key, default)
        if isinstance(value, bool) or not isinstance(value, Integral) or not low <= value <= high:  # type: ignore[operator]
            span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
            raise ValueError(f"{self.at(key)} must be a whole number {span}; got {value!r}")
        return int(value)

    def named(self, key: str) -> dict[str, tuple[str, Any]]:
        """A table's entries as name -> (path, value). Those of a list are numbered from 1."""
        value = self.get(key, {})
        if is_list(value):
            value = {str(place): item for place, item in enumerate(value, 1)}
        inner = Table(self.at(key), value)
        return {name: (inner.at(name), item) for name, item in value.items()}

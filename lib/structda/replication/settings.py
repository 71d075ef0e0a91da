"""A paper's settings: each with its meaning, its origin and the values that it may take."""

import math
from collections.abc import Mapping
from dataclasses import Field, asdict, dataclass, field, fields
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any, ClassVar, Literal, Self, TypeVar

Origin = Literal["published", "assumed", "calibrated", "run"]
Value = TypeVar("Value", int, float, str)
MOST_SEEDS = 1_000_000


def setting(
    default: Value,
    origin: Origin,
    meaning: str,
    unit: str = "",
    *,
    within: tuple[float, float] = (-math.inf, math.inf),
    choices: tuple[str, ...] = (),
) -> Value:
    """A field of `Settings`, of the same type as its default. "run" marks one that is no part of
    the experiment, such as a count of seeds."""
    about = {
        "origin": origin,
        "meaning": meaning,
        "unit": unit,
        "within": within,
        "choices": choices,
    }
    return field(default=default, metadata=about)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of one notebook. A subclass adds its fields, and lists in `fixed` the rest of
    its set-up as (meaning, value, origin)."""

    fixed: ClassVar[tuple[tuple[str, str, Origin], ...]] = ()

    seed: int = setting(0, "run", "picks all random numbers", within=(0, 2**32))
    seeds: int = setting(10, "run", "trials behind each claim", within=(1, MOST_SEEDS))

    def __post_init__(self) -> None:
        for item in fields(self):
            object.__setattr__(self, item.name, _checked(item, getattr(self, item.name)))

    @classmethod
    def collect(cls, namespace: Mapping[str, Any]) -> Self:
        """The settings that a notebook's parameters cell left in `globals()`. One that an older
        copy of the notebook lacks keeps its default."""
        names = [item.name for item in fields(cls) if item.name in namespace]
        return cls(**{name: namespace[name] for name in names})

    def trial_seeds(self, count: int | None = None) -> range:
        """A seed for each trial. No two values of `seed` share any. Figures show the first."""
        first = self.seed * MOST_SEEDS
        return range(first, first + (self.seeds if count is None else count))

    def changed(self) -> dict[str, Any]:
        """The settings of the experiment that differ from the defaults."""
        return {
            item.name: getattr(self, item.name)
            for item in fields(self)
            if item.metadata["origin"] != "run" and getattr(self, item.name) != item.default
        }

    def as_dict(self) -> dict[str, Any]:
        """Every parameter, by name."""
        return asdict(self)


def _checked(item: Field[Any], value: Any) -> Any:
    (low, high), choices = item.metadata["within"], item.metadata["choices"]
    if isinstance(item.default, str):
        text = fspath(value) if isinstance(value, PathLike) else value
        if isinstance(text, str) and (not choices or text in choices):
            return text
        expected = f"one of {', '.join(choices)}" if choices else "text"
    else:
        whole = isinstance(item.default, int)
        number: Any = value
        if isinstance(value, Real) and not isinstance(value, bool) and low <= number <= high:
            if not whole and math.isfinite(number):
                return float(number)
            if isinstance(value, Integral) or float(number).is_integer():
                return int(number)
        kind = "a whole number" if whole else "a number"
        expected = f"{kind} from {low:.10g} to {high:.10g} {item.metadata['unit']}".rstrip()
    raise ValueError(f"{item.name} must be {expected}; got {value!r}")

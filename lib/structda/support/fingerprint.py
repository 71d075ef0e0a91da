"""A short name for what a part of a model does, by which a resumed run knows its own model."""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np


def fingerprint(value: Any) -> str:
    """A hash of numbers, arrays and code, with what the code has captured. It survives pickling.

    Lists, dictionaries and other objects count by their type alone, since it is through these that
    a live input reaches a model. So do a function's global variables.
    """
    digest = hashlib.sha1(usedforsecurity=False)
    for piece in _pieces(value, depth=8):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _pieces(value: Any, depth: int) -> Iterator[bytes]:
    inner: list[Any] = []
    value = getattr(value, "py_func", value)  # a compiled function's source
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield b"%r" % (value.shape,) + value.tobytes()
    elif isinstance(value, Real):
        yield repr(float(value)).encode()
    elif isinstance(value, str | bytes):
        yield repr(value).encode()
    elif isinstance(value, tuple):
        inner = list(value)
    elif isinstance(value, partial):
        inner = [value.func, value.args, tuple(sorted(value.keywords.items()))]
    elif inspect.ismethod(value):
        inner = [value.__func__, value.__self__]
    elif inspect.isfunction(value):
        ours = str(value.__module__).startswith("structda.")  # its code may change with a release
        inner = [value.__qualname__ if ours else value.__code__, value.__defaults__]
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                inner.append(cell.cell_contents)
    elif inspect.iscode(value):
        inner = [value.co_code, value.co_names, value.co_consts]
    elif is_dataclass(value) and not isinstance(value, type):
        inner = [getattr(value, item.name, None) for item in fields(value) if item.compare]
    else:
        yield str(getattr(value, "__name__", type(value).__name__)).encode()
    for part in inner if depth else ():
        yield from _pieces(part, depth - 1)

"""Compiled kernels: how they are built and cached, and how a model carries one.

Nothing is compiled on import. A kernel compiles at its first call and is then read from a cache.
"""

import hashlib
import os
import sys
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered and fused, which lets them vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


@cache
def _cache_root() -> Path | None:
    """The first writable folder among NUMBA_CACHE_DIR and the user's cache, if there is one."""
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    for base in (os.environ.get("NUMBA_CACHE_DIR"), user or os.path.expanduser("~/.cache")):
        if not base or base.startswith("~"):
            continue
        root = Path(base, "structda")
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of a module's source and of every module whose kernels it imports by name.

    numba notices an edit to a kernel's own file only. Without this, a kernel would go on running
    the old version of one that it calls.
    """
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    callees = {value.py_func.__module__ for value in vars(module).values() if is_jitted(value)}
    for name in sorted(callees - {module_name}):
        digest.update(_fingerprint(name).encode())
    digest.update(Path(__file__).read_bytes())
    return digest.hexdigest()[:16]


def _name_files_apart(jitted: Any) -> None:
    """numba numbers a kernel's cached files without a lock. Two processes that compile it for
    different types could take one number, and leave the index pointing at the wrong code."""
    with suppress(AttributeError):  # there is no cache
        files = jitted._cache._cache_file
        files._data_name_pattern = files._data_name_pattern[:-3] + f"{uuid.uuid4().hex[:8]}.nbc"


def _jit(function: Function, signature: Any = None, **options: Any) -> Function:
    root = _cache_root() if function.__module__.startswith("structda.") else None
    config: Any = numba.config
    users_choice = config.CACHE_DIR
    try:
        if root:  # numba settles a function's cache folder when it is decorated
            config.CACHE_DIR = str(root / _fingerprint(function.__module__))
        jitted = numba.njit(cache=bool(root), **OPTIONS, **options)(function)
    finally:
        config.CACHE_DIR = users_choice
    _name_files_apart(jitted)
    if signature:
        jitted.compile(signature)
        jitted.disable_compile()
    return cast(Function, jitted)


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and cache the result on disk."""
    return _jit(function)


def inlined(function: Function) -> Function:
    """As `kernel`, for a small function that must melt into its caller's inner loop."""
    return _jit(function, forceinline=True)


def borrowing(function: Function) -> Function:
    """Spare a kernel that allocates nothing from counting references to each of its arrays.

    On small matrices that counting costs more than the arithmetic. Such a kernel may call only
    kernels that allocate nothing either.
    """
    function.targetoptions["_nrt"] = False  # type: ignore[attr-defined]
    return function


def specialised(function: Function, signature: Any) -> Function:
    """`function` compiled now for one signature: the way to cache a kernel that takes kernels.

    Like a `borrowing` kernel, it allocates nothing.
    """
    return _jit(function, signature, _nrt=False, no_cfunc_wrapper=True)

"""Kernels: loops over arrays that are compiled at their first call, and then read from a cache.

Nothing is compiled on import. With NUMBA_DISABLE_JIT=1, nothing is compiled at all.
"""

import multiprocessing
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted
from numpy.typing import NDArray

from structda._fast.cache import folder_for

Array: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_config: Any = numba.config
COMPILING: bool = not _config.DISABLE_JIT
# Sums may be reordered and fused, which lets them vectorise. NaN and infinity keep their meaning.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


class _Notice(event.Listener):
    """Tells someone at a terminal, once, why the first call takes so long."""

    given = False

    def on_start(self, started: Any) -> None:
        module = str(started.data["dispatcher"].py_func.__module__)
        if self.given or not module.startswith("structda."):
            return
        self.given = True
        if sys.stderr and sys.stderr.isatty() and multiprocessing.parent_process() is None:
            print(
                "structda: compiling, which takes some seconds. Later runs reuse the result.",
                file=sys.stderr,
            )

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def _keep_in(folder: Path, jitted: Any) -> None:
    """Keep the code in `folder` itself, so that every installation of the same source shares it.

    numba numbers a kernel's cached files without a lock. Two processes that compile it for
    different types could take one number, and leave the index pointing at the wrong code. So each
    process gives its files names of their own.
    """
    files = jitted._cache._cache_file
    files._cache_path, files._index_path = str(folder), str(folder / files._index_name)
    files._data_name_pattern = files._data_name_pattern[:-3] + f"{uuid.uuid4().hex[:8]}.nbc"


def jit(function: Function, home: str | None = None, **options: Any) -> Function:
    """numba's `njit`, with our options and the cache of the file `home`, by default its own."""
    if not COMPILING:
        return function
    folder, users_choice = folder_for(home or function.__code__.co_filename), _config.CACHE_DIR
    try:
        if folder:  # numba settles a function's cache folder when it is decorated
            _config.CACHE_DIR = str(folder)
        settings: dict[str, Any] = {"cache": bool(folder), "no_cfunc_wrapper": True}
        jitted: Any = numba.njit(**OPTIONS | options | settings)(function)
    finally:
        _config.CACHE_DIR = users_choice
    if folder:
        _keep_in(folder, jitted)
    return cast(Function, jitted)


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and cache the result on disk."""
    return jit(function)


def inlined(function: Function) -> Function:
    """As `kernel`, for a small function that must melt into its caller's inner loop."""
    return jit(function, forceinline=True)


def borrowing(function: Function) -> Function:
    """Spare a kernel that allocates nothing from counting references to each of its arrays.

    On small matrices that counting costs more than the arithmetic. Such a kernel may call only
    kernels that allocate nothing either.
    """
    if is_jitted(function):
        function.targetoptions["_nrt"] = False
    return function

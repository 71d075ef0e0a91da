"""The names of the types that every module passes around."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Kernel: TypeAlias = Callable[[Array, int, Array, Array, Array], None]
RowFunction: TypeAlias = Callable[[Array, int], Any]

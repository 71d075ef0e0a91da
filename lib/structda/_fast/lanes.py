"""Eight members as one number, so that a kernel written for one member steps eight at once.

`Lanes` is a vector of eight floats with a float's arithmetic. `Block` is a work array of such
vectors. Both exist inside kernels only, and no lane ever mixes with another. Nothing here is
mechanics: the other files can be read as if `Lanes` were `float`.

`plain_lanes` says in NumPy what each operation does, and runs under NUMBA_DISABLE_JIT=1.
`vector_lanes` does the same in machine code.
"""

from typing import Any, TypeAlias

import numba

from structda._fast import plain_lanes, vector_lanes

Lanes: TypeAlias = Any
Block: TypeAlias = Any
WIDTH = plain_lanes.WIDTH

_config: Any = numba.config
_chosen: Any = plain_lanes if _config.DISABLE_JIT else vector_lanes
add_at = _chosen.add_at
lane = _chosen.lane
nearest_integer = _chosen.nearest_integer
read = _chosen.read
spread = _chosen.spread
sqrt = _chosen.sqrt
where = _chosen.where
write = _chosen.write
zeros = _chosen.zeros

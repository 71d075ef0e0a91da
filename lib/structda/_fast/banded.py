"""LDLᵀ factors of a symmetric banded matrix, without pivoting, for eight members at once.

Entry (j + d, j) lies at `band[j * width + d]`. Column j has `unknowns[j].reach` entries below its
diagonal, fill-in included, so the zeros at the band's edge cost nothing.
"""

from typing import Any

from structda._fast.compiling import inlined
from structda._fast.lanes import Block


@inlined
def factorise(unknowns: Any, width: int, band: Block) -> None:
    """Overwrite the matrix with L below the diagonal and 1 / D on it."""
    for j in range(len(unknowns)):
        column, reach = j * width, unknowns[j].reach
        inverse = 1.0 / band[column]
        band[column] = inverse
        for d in range(1, reach + 1):
            multiplier = band[column + d] * inverse
            target = column + d * (width - 1)
            for e in range(d, reach + 1):
                band[target + e] -= multiplier * band[column + e]
            band[column + d] = multiplier


@inlined
def substitute(unknowns: Any, width: int, factors: Block, vector: Block) -> None:
    """Overwrite the right-hand side `vector` with the solution."""
    for j in range(len(unknowns)):
        value = vector[j]
        for d in range(1, unknowns[j].reach + 1):
            vector[j + d] -= factors[j * width + d] * value
    for j in range(len(unknowns) - 1, -1, -1):
        value = vector[j] * factors[j * width]
        for d in range(unknowns[j].reach, 0, -1):
            value -= factors[j * width + d] * vector[j + d]
        vector[j] = value

"""The covariance of a constant linear model settles. From there on, the gain is reused."""

import math

from structda._fast.matrix import Matrix
from structda._fast.routines import equations

CALM_ROWS = 20  # it has settled when it stays this long
TOLERANCE = 1e-12  # within this share of each state's standard deviation


@equations
def count_calm(calm: int, comparable: bool, now: Matrix, std: Matrix, earlier: Matrix) -> int:
    """One more than `calm` if `now` is still what `earlier` holds; else 0, and it holds `now`."""
    for i in range(len(now)):
        for j in range(now.shape[1]):
            comparable &= abs(now[i, j] - earlier[i, j]) <= TOLERANCE * std[i, 0]
    if comparable:
        return calm + 1
    for i in range(len(now)):
        for j in range(now.shape[1]):
            earlier[i, j] = now[i, j]
    return 0


@equations
def same_sensors(y: Matrix, other: Matrix) -> bool:
    """Whether two rows of measurements have their gaps in the same places."""
    same = True
    for j in range(y.shape[1]):
        same &= math.isnan(y[0, j]) == math.isnan(other[0, j])
    return same

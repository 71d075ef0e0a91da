"""Signs that a filter is lying, put into words. None of them needs the truth."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from structda.support.arguments import number_between
from structda.support.arrays import Array

# A finding must be both unlikely by chance and large enough to matter.
CHANCE = 1e-4
MATTERS = 1.5
FEW_PARTICLES = 5


def _limit(freedom: Any, chance: float) -> Any:
    """The value that a χ² variable exceeds with this chance."""
    from scipy import special  # slow to import

    return special.chdtri(freedom, chance)


def chi_square_band(freedom: NDArray[np.int64], level: float) -> tuple[Array, Array]:
    """Central χ² limits for each count of degrees of freedom; NaN where it is 0."""
    tail = (1 - number_between("level", level, 0, 1)) / 2
    counts = np.r_[np.nan, 1 : freedom.max(initial=0) + 1]
    return _limit(counts, 1 - tail)[freedom], _limit(counts, tail)[freedom]


def of_innovations(nis: Array, influence: Array, observed: NDArray[np.int64]) -> list[str]:
    """The sum of `nis` is χ² distributed, with a degree of freedom for each measurement."""
    count = observed.sum()
    if not count:
        return ["No row has a measurement: this is the prior, forecast."] if len(nis) else []
    total, believed = np.nansum(nis), influence.sum()
    size = f"the innovations are {np.sqrt(total / count):.2g} times the size that it expects"
    too_small = total < min(count / MATTERS, _limit(count, 1 - CHANCE))
    findings = []
    if total > max(count * MATTERS, _limit(count, CHANCE)):
        findings.append(
            f"The filter is overconfident, its spread too small for the data: {size}. Raise "
            "process_cov, prior_cov or measurement_cov, or look for outliers and a wrong model."
        )
    # A settled filter rightly leans little on each row. So ask whether all rows together counted
    # for less than one good measurement, or whether R is also plainly overstated.
    if believed < 0.05 * count and (believed < 0.5 or total < count / 10 * too_small):
        findings.append(
            "The data are barely used, because measurement_cov (R) dwarfs the spread: each one "
            f"gets {believed / count:.1e} of the weight, on average. Check R and its units, "
            "or raise prior_cov or process_cov."
        )
    elif too_small:
        findings.append(f"The filter is too cautious: {size}. Lower the noise covariances.")
    return findings


def of_members(lost: NDArray[np.int64], ess: Array | None, start: int) -> list[str]:
    """Members that were lost, and weights that collapsed, in rows that begin at `start`."""
    findings = []
    if lost.any():
        findings.append(
            f"Members lost: {lost.sum()}, over {np.count_nonzero(lost)} rows, "
            f"the first at row {start + lost.nonzero()[0][0]}."
        )
    if ess is not None and len(ess) and ess.min() < min(FEW_PARTICLES, ess.max() / 2):
        findings.append(
            f"The weights collapsed to an effective sample size of {ess.min():.1f} at row "
            f"{start + ess.argmin()}. Use more particles, or some jitter."
        )
    return findings

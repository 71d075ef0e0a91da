"""The numbers that a fit moves, as one vector z of logarithms, and what is known of them before."""

from itertools import islice

import numpy as np
from scipy import linalg

from structda.description import Description
from structda.description.modes import MOST_MODES
from structda.description.parts import Building, Frame, Unknown
from structda.support.arrays import Array

LAGS = 4
COUPLED = 6  # the lowest modes, whose ambient forces may be correlated
DETUNING = np.minimum(0.01 * np.arange(1, MOST_MODES + 1) ** 2, 0.1)  # its prior's spread, by mode


def log_prior_cov(description: Description) -> Array:
    """The prior covariance of the unknowns' logarithms.

    Storeys that come without a guess share a level about which nothing is known. Beyond that, each
    is expected to be within about 50% of the others, and closer to its neighbours.
    """
    unknowns = list(description.unknowns.values())
    cov = np.diag([unknown.log_std**2 for unknown in unknowns])
    blind = np.flatnonzero([unknown.guess is None for unknown in unknowns])
    apart = np.abs(np.subtract.outer(blind, blind)) / max(1, len(blind) / 3)
    cov[np.ix_(blind, blind)] = 3**2 + 0.4**2 * np.exp(-apart) + 0.3**2 * (apart == 0)
    return cov


def tuning_direction(description: Description) -> Array:
    """The change in the unknowns' logarithms that best raises all the frequencies alike."""
    structure = description.structure
    if isinstance(structure, Building):
        stiff, heavy = list(structure.stiffness), list(structure.masses)
    else:
        assert isinstance(structure, Frame)
        members = structure.members.values()
        stiff = [number for member in members for number in (member.EI, member.EA)]
        stiff += [spring.stiffness or 0.0 for spring in structure.springs.values()]
        heavy = [*(member.mass_per_length for member in members), *structure.point_masses.values()]
    raised, lowered = ({n.name for n in part if isinstance(n, Unknown)} for part in (stiff, heavy))
    spreads = np.array([min(u.log_std, 0.8) / 0.8 for u in description.unknowns.values()])
    signs = np.array([(name in raised) - (name in lowered) for name in description.unknowns])
    return spreads * signs


class Layout:
    """Where each number stands in z.

    Attributes:
        unknowns: the description's, each as the logarithm of its value over its guess.
        ratios: each higher mode's damping over Rayleigh's, where the description leaves it open.
            So it is under ambient shaking, whose spectrum changes the width of a broad peak.
        detunings: each elastic mode's frequency over the description's. These stay at 0 unless the
            record contradicts the description, and the higher modes then give way first.
        bends: likewise, each used sensor's reading of each of the lowest modes, less the
            description's, over the size of that mode.
        coupling: for each pair of the lowest modes, how much of the lower one's ambient force the
            higher one feels. A force at one point drives all the modes together.
        colour: the lags' weights in a filter that whitens the innovations. Without a measured input
            the damping rests on the force being white, which an anti-alias filter alone undoes.
        shaking: the white force on each mode, which stands for ambient shaking and model error.
        errors: the noise on each known input, over that input's standard deviation.
        processes: for each estimated input, the level, frequency and damping of its spectrum.
        noise: each used sensor's noise, over that sensor's standard deviation.
        levels: 1 for each number that scales a noise.
    """

    def __init__(self, description: Description, sensors: int, known: int, ambient: bool) -> None:
        free = not description.damping.stated or ambient
        estimated, ones = len(description.inputs) - known, np.ones((MOST_MODES, MOST_MODES))
        blocks: list[tuple[float | Array, Array]] = [
            (0.0, log_prior_cov(description)),
            (0.0, (0.7**2 * (ones + np.eye(MOST_MODES)))[: free * MOST_MODES, : free * MOST_MODES]),
            (0.0, np.diag(DETUNING**2)),
            (0.0, 0.05**2 * np.eye(sensors * min(6, 32 // sensors))),
            (0.0, np.eye(ambient * COUPLED * (COUPLED - 1) // 2)),
            (0.0, 3**2 * np.eye(0 if known else LAGS)),
            (-1.0 - 2.0 * bool(estimated), 5**2 * ones + 2**2 * np.eye(MOST_MODES)),
            (-3.0, 3**2 * np.eye(known)),
            (np.tile([0.0, 0.0, -0.3], estimated), np.diag(np.tile([25, 2.25, 1.0], estimated))),
            (-2.0, 4**2 * np.eye(sensors)),
        ]
        edges = np.cumsum([0, *(len(cov) for _, cov in blocks)])
        parts = map(slice, edges, edges[1:])
        self.unknowns, self.ratios, self.detunings, self.bends = islice(parts, 4)
        self.coupling, self.colour, self.shaking, self.errors, self.processes, self.noise = parts
        self.mean = np.concatenate([mean + np.zeros(len(cov)) for mean, cov in blocks])
        self.cov = linalg.block_diag(*(cov for _, cov in blocks if len(cov)))
        self.precision = np.linalg.inv(self.cov)
        self.levels = np.zeros(edges[-1])
        self.levels[self.shaking.start : self.errors.stop] = self.levels[self.noise] = 1
        self.levels[self.processes][::3] = 1

    def cost(self, z: Array) -> float:
        """Minus the logarithm of the prior, but for a constant."""
        return float((z - self.mean) @ self.precision @ (z - self.mean) / 2)

    def directions(self, modes: int | None, like: Array | None = None) -> Array:
        """The ways in which z may move, as rows.

        With no count of `modes`, they all move alike. All from the detunings to the colour stay
        at 0, but for those that have left it in the z that is given as `like`.
        """
        each = np.eye(len(self.mean))
        by_mode = each[self.ratios], each[self.shaking]
        shared = [rows[: modes or 0] for rows in by_mode]
        shared += [rows[modes:].sum(0, keepdims=True) for rows in by_mode if len(rows[modes:])]
        optional = slice(self.detunings.start, self.colour.stop)
        freed = [] if like is None else [each[optional][like[optional] != 0]]
        return np.vstack([each[self.unknowns], *shared, *freed, each[self.errors.start :]])

    def freeing(self, z: Array, part: slice, count: int | None = None) -> Array:
        """The same z, but with the first `count` numbers of a part just off 0, and so free."""
        z = z.copy()
        z[part][:count] += 1e-12
        return z

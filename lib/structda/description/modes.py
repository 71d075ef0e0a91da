"""The modes of a described structure, as its sensors and inputs see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from structda.description.matrices import Matrices, Values, total
from structda.description.parts import Damping, value_of
from structda.support.arrays import Array

MOST_MODES = 24


@dataclass(frozen=True, eq=False)
class Modes:
    """Modes of unit mass, lowest first, so that q̈ + 2ζω q̇ + ω² q = `driven` u for the inputs u.

    Attributes:
        omega: (modes,) in rad/s, and 0 for a rigid motion.
        seen: (sensors, modes), each sensor's strain or displacement for one unit of each mode.
        driven: (modes, inputs).
        massless: (sensors, inputs), the static flexibility of whatever has no mass.
        shapes: (size, modes), in the coordinates of the matrices.
    """

    omega: Array
    seen: Array
    driven: Array
    massless: Array
    shapes: Array

    @cached_property
    def elastic(self) -> Array:
        """ω of the modes that strain the structure."""
        return self.omega[self.omega > 0]

    def beyond(self, count: int) -> Array:
        """(sensors, inputs): the modes after the first `count` follow a slow input statically."""
        return self.massless + self.seen[:, count:] / self.omega[count:] ** 2 @ self.driven[count:]

    def ratios(self, damping: Damping, values: Values) -> Array:
        """Each mode's damping ratio, with 0 for a rigid motion."""
        omega, (first, second) = self.elastic, self.elastic[[0, min(1, len(self.elastic) - 1)]]
        shape = {
            "rayleigh": (first * second / omega + omega) / (first + second),
            "mass": first / omega,
            "stiffness": omega / first,
            "modal": np.ones(len(omega)),
        }[damping.kind]
        return np.r_[
            np.zeros(len(self.omega) - len(omega)), value_of(damping.ratio, values) * shape
        ]


class Reduction:
    """The structure on a few shapes, which serve for any values of the unknowns near `values`.

    The shapes are the lowest modes, the inputs' static deflections, and the main directions in
    which an unknown changes those: about `extra` of them. So the eigenproblem that is solved for
    each trial is small, and it is exact at `values`. `shift`, in rad/s, is any frequency near the
    low modes: solving with K + shift² M admits a structure that is free to move.
    """

    def __init__(self, full: Matrices, values: Values, shift: float, extra: int = 40) -> None:
        self.shift = shift**2
        stiffness, mass = (total(terms, values).toarray() for terms in (full.stiffness, full.mass))
        if not mass.any():
            raise ValueError("all of the structure's mass sits on its supports: nothing can move")
        try:
            root = linalg.cholesky(stiffness + self.shift * mass)
        except linalg.LinAlgError:
            raise ValueError(
                "the structure is unstable: it buckles under its weight, or a part without mass "
                "can move without straining. Check frame.supports, the joints and the guesses"
            ) from None

        def flexed(loads: Array) -> Array:
            """Deflections, in coordinates where a shape's length squared is its energy."""
            return linalg.solve_triangular(root, loads, trans="T")

        lowest = [max(0, full.size - MOST_MODES - 6), full.size - 1]
        shares, modes = linalg.eigh(flexed(flexed(mass).T), subset_by_index=lowest)
        modes = modes[:, shares > 1e-13 * shares[-1]][:, ::-1]
        shapes = linalg.solve_triangular(root, modes)
        # A rigid motion has no strain energy, to within the rounding of the sum that gives it.
        energy, bound = (np.sum(f(shapes) * (f(stiffness) @ f(shapes)), 0) for f in (np.array, abs))
        self.rigid = int(np.count_nonzero(energy <= 1e-14 * bound))
        if self.rigid == shapes.shape[1]:
            raise ValueError("the structure has no mode of vibration: it only moves as a whole")
        static = flexed(total(full.loads, values))
        kept = _spanned(np.c_[modes, _unit(static)], 1e-8)
        main = linalg.solve_triangular(root, np.c_[modes[:, :12], _unit(static)])
        changes = [
            flexed(value_of(number, values) * factor * (matrix @ main))
            for terms, factor in ((full.stiffness, 1), (full.mass, self.shift))
            for number, matrix in terms[1:]
        ]
        if changes:
            change = np.hstack([part / (np.linalg.norm(part) or 1) for part in changes])
            change -= kept @ (kept.T @ change)
            kept = _spanned(np.c_[kept, _spanned(change, 1e-6)[:, :extra]], 1e-8)
        self.basis = linalg.solve_triangular(root, kept)
        self.matrices = full.projected(self.basis)

    def modes(self, values: Values, like: Modes | None = None) -> Modes:
        """The modes at these values, with the signs of those in `like`."""
        small = self.matrices
        mass = total(small.mass, values)
        shifted = total(small.stiffness, values) + self.shift * mass
        shares, shapes = linalg.eigh(mass, shifted, check_finite=False)  # 1 / (ω² + shift)
        shares, shapes = shares[::-1], shapes[:, ::-1]
        count = np.count_nonzero(shares > 1e-12 * shares[0])
        rows, loads = total(small.rows, values), total(small.loads, values)
        massless = (rows @ shapes[:, count:]) @ (shapes[:, count:].T @ loads)
        shapes = shapes[:, :count] / np.sqrt(shares[:count])
        omega = np.sqrt(np.maximum(1 / shares[:count] - self.shift, 1e-12 * self.shift))
        omega[: self.rigid] = 0
        if self.rigid:  # any mixture of rigid motions is one too: keep to the same mixture
            gauge = np.cos(np.outer(np.arange(len(mass)), np.arange(1, self.rigid + 1)))
            left, _, right = np.linalg.svd(shapes[:, : self.rigid].T @ gauge)
            shapes[:, : self.rigid] = shapes[:, : self.rigid] @ left @ right
        if like is not None:
            both = min(count, len(like.omega))
            overlap = np.sum(like.shapes[:, :both] * (mass @ shapes[:, :both]), axis=0)
            shapes[:, :both] *= np.where(overlap < 0, -1, 1)
        return Modes(omega, rows @ shapes, shapes.T @ loads, massless, shapes)


def _unit(columns: Array) -> Array:
    return columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)


def _spanned(columns: Array, least: float) -> Array:
    """Orthonormal directions of the columns, the strongest first, down to the strength `least`."""
    directions, strengths, _ = linalg.svd(columns, full_matrices=False, lapack_driver="gesvd")
    return directions[:, strengths > least]

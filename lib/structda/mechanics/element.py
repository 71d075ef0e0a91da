"""The planar corotational beam (Crisfield's formulation), which also serves as the cable.

The element's chord carries its rigid motion exactly. Measured from the chord, it is a linear
Euler-Bernoulli beam with three deformations: a stretch and two end rotations. Its six unknowns are
(x, y, rotation) at the start, then at the end. A cable has no bending stiffness and cannot push.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from structda._fast.compiling import borrowing, inlined
from structda._fast.lanes import (
    Block,
    Lanes,
    add_at,
    nearest_integer,
    spread,
    sqrt,
    where,
)
from structda.support.arrays import Array

# arctan(t) / t as a polynomial in t², to rounding error for |t| ≤ tan(π/8); highest power first.
_FIT = Chebyshev.interpolate(lambda z: np.arctan(z**0.5) / z**0.5, 10, [0, np.tan(np.pi / 8) ** 2])
_ARCTAN = tuple(float(value) for value in _FIT.convert(kind=Polynomial).coef[::-1])


class Deformation(NamedTuple):
    """An element's chord, and its deformation measured from that chord."""

    cos: Lanes
    sin: Lanes
    per_length: Lanes
    stretch: Lanes
    start_rotation: Lanes
    end_rotation: Lanes


@inlined
def angle(cos: Lanes, sin: Lanes) -> Lanes:
    """The angle of a unit vector, from the tangent of its quarter: libm's has no vector form."""
    folded = 1.0 + abs(cos)
    tangent = sin / (folded + sqrt(2.0 * folded))
    series = spread(0.0)
    for coefficient in _ARCTAN:
        series = series * (tangent * tangent) + coefficient
    acute = 4.0 * tangent * series
    return where(cos >= 0.0, acute, np.pi - acute)


@inlined
def deformation(element: Any, u: Block) -> Deformation:
    """Split the displacements `u` into the chord's motion and what is left over."""
    at = element.unknowns
    du, dv = u[at[3]] - u[at[0]], u[at[4]] - u[at[1]]
    start, end = u[at[2]], u[at[5]]
    if element.linear:
        cos, sin, per_length = spread(element.cos), spread(element.sin), spread(1 / element.span)
        stretch = cos * du + sin * dv + (element.span - element.length)
        turn = (cos * dv - sin * du) * per_length
    else:
        dx, dy = element.span * element.cos + du, element.span * element.sin + dv
        length = sqrt(dx * dx + dy * dy)
        per_length = 1.0 / length
        cos, sin, stretch = dx * per_length, dy * per_length, length - element.length
        turn = angle(element.cos * cos + element.sin * sin, element.cos * sin - element.sin * cos)
        turn += 2 * np.pi * nearest_integer((start + end - 2.0 * turn) * (0.25 / np.pi))
    return Deformation(cos, sin, per_length, stretch, start - turn, end - turn)


@borrowing
@inlined
def add_element(
    element: Any, axial: Lanes, bending: Lanes, slack: Lanes, u: Block, residual: Block, band: Block
) -> None:
    """Take the element's internal force from `residual`, and add its tangent to `band`.

    `axial` is EA / L and `bending` EI / L. A member's cable is `slack` longer than the element's.
    """
    cos, sin, per_length, stretch, start, end = deformation(element, u)
    if element.cable:
        stretch = stretch - slack
        axial = where(stretch >= 0.0, axial, 0.0)
    tension = axial * stretch
    start_moment = bending * (4.0 * start + 2.0 * end)
    end_moment = bending * (2.0 * start + 4.0 * end)
    shear = (start_moment + end_moment) * per_length
    fx, fy = tension * cos + shear * sin, tension * sin - shear * cos
    add_at(residual, element.unknowns, (fx, fy, -start_moment, -fx, -fy, -end_moment))

    # Stiffness along the chord, across it and between the two, turned into x and y.
    geometric = per_length * (0.0 if element.linear else 1.0)
    lever = 6.0 * bending * per_length
    across = 2.0 * lever * per_length + tension * geometric
    between = shear * geometric
    xx = axial * cos * cos + across * sin * sin - 2.0 * between * cos * sin
    yy = axial * sin * sin + across * cos * cos + 2.0 * between * cos * sin
    xy = (axial - across) * cos * sin + between * (cos * cos - sin * sin)
    xr, yr, near, far = lever * sin, -lever * cos, 4.0 * bending, 2.0 * bending
    # fmt: off
    upper_triangle = (
        xx, xy, -xr, -xx, -xy, -xr,
            yy, -yr, -xy, -yy, -yr,
                near, xr,  yr, far,
                      xx,  xy,  xr,
                           yy,  yr,
                               near,
    )
    # fmt: on
    add_at(band, element.entries, upper_triangle)


def consistent_mass(mass: Any, length: Any, cos: Any, sin: Any) -> Array:
    """The (6, 6) mass matrix of a beam of total `mass`, in x and y, in its undeformed direction.

    Arrays, (beams,), give (beams, 6, 6).
    """
    local = np.zeros((6, 6))
    local[np.ix_([0, 3], [0, 3])] = [[140, 70], [70, 140]]
    cubic = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]
    local[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = cubic
    to_local = np.zeros((*np.shape(length), 6, 6))  # along, across, and rotation times length
    for i in (0, 3):
        to_local[..., i, i] = to_local[..., i + 1, i + 1] = cos
        to_local[..., i, i + 1], to_local[..., i + 1, i] = sin, -sin
        to_local[..., i + 2, i + 2] = length
    return np.asarray(mass)[..., None, None] / 420 * to_local.swapaxes(-1, -2) @ local @ to_local

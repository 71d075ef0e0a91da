"""The ways in which an ensemble Kalman filter perturbs a measurement for each member."""

import math

from structda._fast.algebra import average, inverse_of_lower, row_norms, triangular_part
from structda._fast.matrix import Matrix, empty, zeros
from structda._fast.routines import equations
from structda.draws import add_noise
from structda.filters.shared.innovations import ROUNDING, Inverted, Row, present

CENTRED, RAW, SAMPLED, SQUARE_ROOT = range(4)
FORMS = {"centred": CENTRED, "raw": RAW, "sampled": SAMPLED}


@equations
def perturb(
    form: int, size: int, row: Row, y: Matrix, packed_root: Matrix, draws: Matrix
) -> tuple[Matrix, Row]:
    """Each member's draw of the noise on the measured sensors, and the row to analyse them with."""
    if form == SQUARE_ROOT:
        return empty(0, size), row
    noise = zeros(len(y), size)  # a missing sensor draws too, so that a gap shifts no later number
    add_noise(noise, packed_root, draws)
    noise = present(noise, y)
    if form == SAMPLED:  # R is estimated from the draws: eq 19 of Khalil, Sarkar and Adhikari
        root = noise / math.sqrt(size - 1)
        row = Row(row.measurement, root @ root.T, root, row.floor)
    return noise - average(noise) if form == CENTRED else noise, row


@equations
def exact_perturbations(spread: Matrix, innovation_cov: Inverted, row: Row) -> Matrix:
    """Perturbations that are not random, and leave exactly the Kalman mean and covariance.

    They are √R (√S + √R)⁻¹ times each member's own spread, with triangular roots (Andrews 1968).
    """
    noise_root = triangular_part(row.noise_root, ROUNDING * row_norms(row.noise_root))
    return noise_root @ inverse_of_lower(innovation_cov.root + noise_root) @ spread

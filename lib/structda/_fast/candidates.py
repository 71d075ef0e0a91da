"""One small elimination for many candidates at once. They lie innermost, so the loops vectorise."""

import math

from structda._fast.matrix import Matrix, empty, zeros
from structda._fast.routines import equations, long_loops


@equations
@long_loops
def forms_and_determinants(
    signal: Matrix, noise: Matrix, vector: Matrix, divisors: Matrix
) -> tuple[Matrix, Matrix]:
    """vectorᵀ A⁻¹ vector and ln|A|, for A = signal / d + noise and each of the divisors d."""
    size, count = len(vector), divisors.shape[1]
    table = empty((size + 1) * size, count)  # A's entry (i, j) is its row i × size + j
    shares, forms, ratios = empty(1, count), zeros(1, count), empty(1, count)
    for c in range(count):
        shares[0, c], ratios[0, c] = 1 / divisors[0, c], 1.0
    for i in range(size + 1):  # the vector lies below A
        for j in range(min(i + 1, size)):
            of_signal, rest = (signal[i, j], noise[i, j]) if i < size else (0.0, vector[j, 0])
            for c in range(count):
                table[i * size + j, c] = of_signal * shares[0, c] + rest
    first = 0.0  # determinants are taken relative to the first one's, so that none underflows
    for pivot in range(size):
        on = pivot * size + pivot
        first += math.log(table[on, 0]) if table[on, 0] > 0.0 else math.nan
        for c in range(count):
            shares[0, c] = 1 / table[on, c]
            forms[0, c] += table[size * size + pivot, c] ** 2 * shares[0, c]
            ratios[0, c] *= table[on, c] / table[on, 0]
        for i in range(pivot + 1, size + 1):
            for j in range(pivot + 1, min(i + 1, size)):
                for c in range(count):
                    both = table[i * size + pivot, c] * table[j * size + pivot, c]
                    table[i * size + j, c] -= both * shares[0, c]
    for c in range(count):
        ratios[0, c] = first + math.log(ratios[0, c]) if ratios[0, c] > 0.0 else math.nan
    return forms, ratios

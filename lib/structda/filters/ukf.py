"""The unscented Kalman filter (Julier 2002).

It is the Kalman filter of `kalman.py`, with that file's analysis. Only the way through a function
differs: in place of a Jacobian, it sends a few chosen states through, the sigma points, and takes
the mean and the covariance of what comes out.
"""

import math
from typing import Any

import numpy as np

from structda._fast.algebra import average, beside, triangular
from structda._fast.matrix import Matrix, zeros
from structda._fast.routines import equations
from structda.estimate import Estimate
from structda.filters.kalman import analysis
from structda.filters.shared.gaussian import Steps, filter_rows
from structda.filters.shared.resuming import resumable
from structda.filters.shared.run import Run
from structda.model import Model
from structda.support.arguments import number_between, positive
from structda.support.calling import Function, apply


@equations
def unscented(
    function: Function, mean: Matrix, root: Matrix, k: int, options: Matrix
) -> tuple[Matrix, Matrix]:
    """The mean of function(x), and a root of its covariance. `options` holds α, β and κ.

    A pair of points lies either side of the mean along each column of `root`, `reach` standard
    deviations out. Julier gives each the weight 1 / (2 reach²). The centre gets what is left of 1
    in the mean, and 1 − α² + β more in the covariance. That can be negative, and then has no root.

    So take each pair's first difference, its slope, and its second difference, its bend. Multiplied
    out, Julier's covariance is slopes slopesᵀ + bends bendsᵀ + (β − α²) shift shiftᵀ, where `shift`
    is the mean less the centre. Lifting every bend by a share of their average supplies that term.
    """
    alpha, beta, kappa, pairs = options[0, 0], options[0, 1], options[0, 2], root.shape[1]
    reach = alpha * math.sqrt(pairs + kappa)
    points = beside(mean, beside(mean + reach * root, mean - reach * root))
    images = apply(function, points, k)
    centre = images[:, :1]
    ahead, behind = images[:, 1 : 1 + pairs] - centre, images[:, 1 + pairs :] - centre
    slopes, bends = (ahead - behind) / (2 * reach), (ahead + behind) / (2 * reach)
    shift = pairs / reach * average(bends)
    lift = math.sqrt(max(0.0, 1 + pairs * (beta - alpha**2) / reach**2)) - 1
    return centre + shift, beside(slopes, bends + lift * average(bends))


@equations
def forecast(
    mean: Matrix, root: Matrix, step: Function, process_root: Matrix, k: int, options: Matrix
) -> tuple[Matrix, Matrix]:
    """Move the state from row k to the next."""
    mean, root = unscented(step, mean, root, k, options)
    return mean, beside(root, process_root)  # P + Q


@equations
def read_sensors(
    mean: Matrix, root: Matrix, observe: Function, k: int, options: Matrix
) -> tuple[Matrix, Matrix, Matrix]:
    """What the sensors should read, from fresh points that hold the process noise too."""
    root = triangular(root)  # the same P with n columns, so that there are 2n + 1 points
    predicted, spread = unscented(observe, mean, root, k, options)
    # `spread` is [slopes, bends]. The state has no bends, so zeros stand above those columns.
    return beside(root, zeros(len(root), len(root))), predicted, spread


@resumable("unscented Kalman filter")
def ukf(
    model: Model,
    y: Any,
    *,
    alpha: float = 1.0,
    beta: float = 2.0,
    kappa: float = 0.0,
    huber: float | None = None,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """The Kalman filter with its moments taken from 2n + 1 sigma points (Julier 2002).

    The points lie α √(n + κ) standard deviations out, and β weights the centre in the covariance.
    The other arguments are `kalman`'s.
    """
    run = Run("unscented Kalman filter", model, y, resume)
    alpha = positive("alpha", alpha)
    kappa = number_between("kappa", kappa, 1e-6 - model.states, 1e6)
    # Below this β, the unscented covariance can be indefinite.
    beta = number_between("beta", beta, max(0.0, -(alpha**2) * kappa / model.states), 1e6)
    steps, options = Steps(forecast, read_sensors, analysis), np.array([[alpha, beta, kappa]])
    return filter_rows(run, steps, options, huber=huber, history=history)[0]

"""The unscented Kalman filter."""

from typing import Any

from structda.estimate import Estimate
from structda.filters import gaussian
from structda.filters.measurements import as_measurements
from structda.filters.transform import SIGMA_POINTS
from structda.model import Model
from structda.support.arguments import number_between, positive


def ukf(
    model: Model,
    y: Any,
    *,
    alpha: float = 1.0,
    beta: float = 2.0,
    kappa: float = 0.0,
    huber: float | None = None,
    history: bool = False,
) -> Estimate:
    """The Kalman filter with its moments taken from 2n + 1 sigma points (Julier 2002).

    The points lie α √(n + κ) standard deviations out, and β weights the centre in the covariance.
    They are drawn afresh for the analysis, so that they hold the process noise. The other
    arguments are `kalman`'s.
    """
    y = as_measurements(model, y)
    alpha = positive("alpha", alpha)
    kappa = number_between("kappa", kappa, 1e-6 - model.states, 1e6)
    # Below this β, the unscented covariance can be indefinite.
    beta = number_between("beta", beta, max(0.0, -(alpha**2) * kappa / model.states), 1e6)
    return gaussian.run(
        "unscented Kalman filter",
        model,
        y,
        mode=SIGMA_POINTS,
        sigma=(alpha, beta, kappa),
        huber=huber,
        history=history,
    )[0]

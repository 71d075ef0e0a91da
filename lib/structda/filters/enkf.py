"""The ensemble Kalman filter.

It is the Kalman filter with a crowd of states, the members, in the place of a mean and a
covariance. Each column of `members` is one of them. Their departures from their average are the
anomalies, and P = anomalies anomaliesᵀ / (size − 1), though P itself is never formed.

The comments give the equation numbers of Khalil, Sarkar and Adhikari, who write C, Γ and d for our
H, R and y. Akita, Takaki and Kogiso number the same lines otherwise:

                  forecast   gain   analysis   R                          `perturbations`
    Khalil        23         20     21         from the draws, eq 19      "sampled"
    cantilever    19         21     20         as given                   "raw"
    frame         14         16     15         from the draws, eq 17      "sampled"
"""

import math
from collections.abc import Sequence
from typing import Any

from structda._fast.algebra import average
from structda._fast.matrix import Matrix
from structda._fast.routines import equations
from structda.draws import Seed, add_noise
from structda.estimate import Estimate
from structda.filters.shared.cloud import Cloud
from structda.filters.shared.ensemble import Steps, assimilate
from structda.filters.shared.innovations import Inverted, Row, careful_gain, invert
from structda.filters.shared.perturbing import exact_perturbations
from structda.filters.shared.resuming import resumable
from structda.filters.shared.run import Run
from structda.model import Model
from structda.support.arguments import whole_number
from structda.support.calling import Function, apply


@equations
def forecast(
    members: Matrix, step: Function, process_root: Matrix, draws: Matrix, k: int
) -> Matrix:
    """Move each member from row k to the next, with its own draw of the process noise: eq 23."""
    members = apply(step, members, k)
    add_noise(members, process_root, draws)
    return members


@equations
def analysis(members: Matrix, predicted: Matrix, sensor_noise: Matrix, row: Row) -> Inverted:
    """Correct the members, in place, with one row. `predicted` is each one's reading, H x.

    Each member gets the measurement with its own draw of `sensor_noise` added. Without that, they
    would end closer together than P says they should. `row` holds y and R. Where R is taken from
    the draws (eq 19), `perturb` has put sensor_noise sensor_noiseᵀ / (size − 1) there.
    """
    freedom = members.shape[1] - 1
    anomalies = members - average(members)  # eq 24
    reading_anomalies = predicted - average(predicted)  # H × anomalies
    cross_cov = anomalies @ reading_anomalies.T / freedom  # P Hᵀ, with the P of eq 25
    reading_cov = reading_anomalies @ reading_anomalies.T / freedom  # H P Hᵀ
    innovation_cov = invert(reading_cov + row.noise_cov, row)  # S = H P Hᵀ + R, with S⁻¹
    gain = cross_cov @ innovation_cov.inverse  # K = P Hᵀ S⁻¹: eq 20
    if innovation_cov.nearly_singular:
        scale = math.sqrt(freedom)
        gain, innovation_cov = careful_gain(anomalies / scale, reading_anomalies / scale, row)
    if not len(sensor_noise):  # method="sqrt" draws none, and works out numbers to stand for it
        sensor_noise = exact_perturbations(reading_anomalies, innovation_cov, row)
    innovation = row.measurement + sensor_noise - predicted  # eq 18, less each member's H x
    members += gain @ innovation  # eq 21. Their covariance is now that of eq 22.
    return innovation_cov


STEPS = Steps(forecast, analysis)


@resumable("ensemble Kalman filter")
def enkf(
    model: Model,
    y: Any,
    members: int = 100,
    seed: Seed = 0,
    method: str = "stochastic",
    inflation: float = 1.0,
    *,
    perturbations: str = "centred",
    update: Sequence[int] | None = None,
    history: bool = False,
    resume: Estimate | None = None,
) -> Estimate:
    """The Kalman update, with its covariances taken from an ensemble (Evensen 1994).

    A member that blows up or fails the model's `valid` is replaced by a copy of a survivor, and
    counted in `.lost`. Runs with one seed use the same random numbers whatever the noise levels,
    which makes the likelihood a smooth function of them.

    Args:
        y: measurements, (rows, p), or (rows,) for one sensor. NaN is a missing value.
        method: "stochastic" gives each member its own perturbed measurement (Burgers, van Leeuwen
            and Evensen 1998). "sqrt" shrinks the anomalies exactly, and draws none.
        inflation: multiplies the forecast anomalies at each row that has a measurement.
        perturbations: for the stochastic method. "centred" removes the draws' mean; "raw" uses
            them as drawn; "sampled" does so too, and puts their covariance in the place of R.
        update: the indices of the states that the analysis changes. By default all.
        history: keep every row's members, as `.ensemble`.
        resume: this filter's estimate of the rows before y. The members, the random numbers and
            the options go on from there, as if the two records were one.
    """
    run = Run("ensemble Kalman filter", model, y, resume)
    cloud = Cloud(run, whole_number("members", members, 2), seed, history)
    return assimilate(cloud, STEPS, method, inflation, perturbations, update)

"""Costs of a filter's run, for tuning. None needs the truth; lower is better."""

import math

import numpy as np

from structda.estimate import Estimate
from structda.support.arguments import whole_number


def likelihood_cost(estimate: Estimate) -> float:
    """J = Σ (ln|S| + eᵀ S⁻¹ e): minus twice the log-likelihood, without its 2π terms.

    This is eq 33 of Akita, Takaki and Kogiso's cantilever paper.
    """
    return -2 * estimate.log_likelihood - float(estimate.observed.sum()) * math.log(2 * math.pi)


def innovation_cost(estimate: Estimate) -> float:
    """J = the mean of eᵀ S⁻¹ e over the measured rows. More noise nearly always lowers it.

    This is eq 29 of Akita, Takaki and Kogiso's frame paper, after Gemson and Ananthasayanam.
    """
    return float(np.nanmean(estimate.nis))


def member_cost(estimate: Estimate, members: int) -> float:
    """As `innovation_cost`, but with each member's own innovation, averaged over the members.

    This is eq 31 of the same paper. A member's innovation is the mean's less its anomaly. The cross
    terms sum to zero, and the anomalies leave (M − 1)/M × trace(S⁻¹ H P Hᵀ).
    """
    share = 1 - 1 / whole_number("members", members, 2)
    return float(np.nanmean(estimate.nis + share * estimate.influence))

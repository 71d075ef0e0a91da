"""Costs of a filter's run, for tuning. None needs the truth; lower is better."""

import math

from structda.estimate import Estimate


def likelihood_cost(estimate: Estimate) -> float:
    """J = Σ (ln|S| + eᵀ S⁻¹ e): minus twice the log-likelihood, without its 2π terms.

    This is eq 33 of Akita, Takaki and Kogiso's cantilever paper.
    """
    return -2 * estimate.log_likelihood - float(estimate.observed.sum()) * math.log(2 * math.pi)

"""One seeded trial of the paper's filter, and one of its tuning."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from structda.papers.frame.experiment import (
    INITIAL_ALPHA,
    PAPER_ALPHA,
    PLOTTED,
    SCALE_FACTOR,
    TRUE_SPRING,
    Settings,
    run_filter,
    true_states,
)
from structda.support.arrays import Array
from structda.tuning.costs import member_cost
from structda.tuning.descent import steepest_descent

NEAR = 4  # standard deviations: "in or near ±3σ" is read as at most one more outside it


def scores(settings: Settings, seed: int, alpha: ArrayLike) -> dict[str, Any]:
    """One run, judged against the truth. "inside" is the share of steps within ±3σ, by spring.
    "near" is the share within ±4σ, and "late" that share in the second half of the deployment."""
    estimate, shortcut = run_filter(settings, seed, alpha, PLOTTED)
    truth = true_states(settings)
    error = np.abs(estimate.mean[:, : truth.shape[1]] - truth)[1:]
    std = estimate.std[1:, : truth.shape[1]]
    inside, near = (error <= 3 * std).mean(axis=0), error <= NEAR * std
    return {
        "cost": member_cost(estimate, settings.members),
        "inside": inside[:3],
        "mean inside": inside[:3].mean(),
        "least inside": inside[:3].min(),
        "nodes inside": inside[3:].mean(),
        "least near": near[:, :3].mean(axis=0).min(),
        "least node near": near[:, 3:].mean(axis=0).min(),
        "least late": near[len(near) // 2 :, :3].mean(axis=0).min(),
        "final error": error[-1, :3].max(),
        "final std": estimate.std[-1, :3].max(),
        "lost": estimate.lost.sum(),
        "shortcut": shortcut,
    }


def deployment_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Fig 2: the true frame. No filter runs."""
    return {"taut step": settings.frame.taut_step(TRUE_SPRING)}


def filter_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Figs 4 and 5: the filter with the initial α, and with the tuned α of the paper's Table 2."""
    initial, tuned = scores(settings, seed, INITIAL_ALPHA), scores(settings, seed, PAPER_ALPHA)
    return {
        **{f"initial {name}": value for name, value in initial.items()},
        **{f"tuned {name}": value for name, value in tuned.items()},
        "cost ratio": tuned["cost"] / initial["cost"],
        "inside gain": tuned["least inside"] - initial["least inside"],
        "nodes improve": tuned["nodes inside"] > initial["nodes inside"],
        "shortcut": max(initial["shortcut"], tuned["shortcut"]),
        **deployment_trial(settings, seed),
    }


def tuning_trial(settings: Settings, seed: int) -> dict[str, Any]:
    """Table 2: the paper's descent on the cost of eq 31. "descent" is its whole history."""
    shortcuts = []

    def cost(alpha: Array) -> float:
        estimate, shortcut = run_filter(settings, seed, alpha)
        shortcuts.append(shortcut)
        return member_cost(estimate, settings.members)

    descent = steepest_descent(cost, INITIAL_ALPHA, SCALE_FACTOR, tolerance=settings.line_tolerance)
    turns = np.linalg.norm(np.diff(descent.directions, axis=0), axis=1)
    return {
        "descent": descent,
        "alpha": descent.values,
        "factor": np.exp(np.abs(np.log(descent.values / PAPER_ALPHA)).max()),
        "cost ratio": descent.cost / descent.costs[0],
        "runs": len(descent.costs),
        "least turn": turns.min() if len(turns) else np.nan,
        "shortcut": max(shortcuts),
    }

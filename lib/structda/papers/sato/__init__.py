"""Sato and Takei (1997), *Development of an adaptive Kalman filter and its applications*."""

from structda.papers.sato.beyond import beyond_trial, fit_random_walk, with_outliers
from structda.papers.sato.claims import CLAIMS
from structda.papers.sato.experiment import (
    FACTORS,
    HYSTERETIC_FACTORS,
    NOISE_LEVELS,
    Settings,
    hysteretic_experiment,
    linear_experiment,
)
from structda.papers.sato.readings import PLAN
from structda.papers.sato.trials import hysteretic_trial, linear_trial, noise_trial, readings_trial

__all__ = [
    "CLAIMS",
    "FACTORS",
    "HYSTERETIC_FACTORS",
    "NOISE_LEVELS",
    "PLAN",
    "Settings",
    "beyond_trial",
    "fit_random_walk",
    "hysteretic_experiment",
    "hysteretic_trial",
    "linear_experiment",
    "linear_trial",
    "noise_trial",
    "readings_trial",
    "with_outliers",
]

"""Khalil, Sarkar and Adhikari, *Data assimilation in structural dynamics: extended-, ensemble
Kalman and particle filters*."""

from structda.papers.khalil.beyond import (
    SENSORS,
    information_trial,
    interval_trial,
    resampling_trial,
    sensor_experiment,
)
from structda.papers.khalil.claims import CLAIMS
from structda.papers.khalil.density import density_trial
from structda.papers.khalil.experiment import (
    OSCILLATOR,
    TIME_STEP,
    Settings,
    joint_experiment,
    state_experiment,
)
from structda.papers.khalil.readings import PLAN
from structda.papers.khalil.trials import joint_trial, rms_mm, state_trial, wrong_well

__all__ = [
    "CLAIMS",
    "OSCILLATOR",
    "PLAN",
    "SENSORS",
    "TIME_STEP",
    "Settings",
    "density_trial",
    "information_trial",
    "interval_trial",
    "joint_experiment",
    "joint_trial",
    "resampling_trial",
    "rms_mm",
    "sensor_experiment",
    "state_experiment",
    "state_trial",
    "wrong_well",
]

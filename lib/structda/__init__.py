"""Kalman, ensemble Kalman and particle filters for structures.

Describe a system as a `Model`, hand it and the measurements to a filter, and get an `Estimate`.
The names in `__all__` are the public interface; docs/library.md is their manual.
"""

from structda.estimate import DivergenceError, Estimate
from structda.filters.enkf import enkf
from structda.filters.enks import enks
from structda.filters.forgetting import forgetting_filter, forgetting_sweep
from structda.filters.kalman import ekf, kalman
from structda.filters.particle import particle_filter
from structda.filters.smoother import rts_smoother
from structda.filters.ukf import ukf
from structda.model import Model
from structda.records import Record, read_record
from structda.simulation import simulate
from structda.tuning.search import tune_noise

__version__ = "0.1.0"
__all__ = [
    "DivergenceError",
    "Estimate",
    "Model",
    "Record",
    "ekf",
    "enkf",
    "enks",
    "forgetting_filter",
    "forgetting_sweep",
    "kalman",
    "particle_filter",
    "read_record",
    "rts_smoother",
    "simulate",
    "tune_noise",
    "ukf",
]

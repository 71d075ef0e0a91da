"""The search's settled filter is the library's Kalman filter."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg

import structda as sd
from benchmarks.simulated_structures import beam, simulate
from structda.description import describe
from structda.description.matrices import matrices_of
from structda.description.modes import Reduction
from structda.identify.structure import smoothing
from structda.identify.structure.likelihood import Filter, Likelihood, settled_cov
from structda.identify.structure.measuring import measure
from structda.identify.structure.smoothing import model_of
from structda.identify.structure.stretch import stretch_of
from structda.identify.structure.system import Setting


def test_the_settled_covariance_is_scipys():
    rng = np.random.default_rng(0)
    A, H, root = 0.4 * rng.normal(size=(5, 5)), rng.normal(size=(2, 5)), rng.normal(size=(7, 7))
    both = root @ root.T
    Q, R, cross = both[:5, :5], both[5:, 5:], both[:5, 5:]
    wanted = linalg.solve_discrete_are(A.T, H.T, Q, R, s=cross)
    assert settled_cov(A, H, Q, R, cross) == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("driven", ["measured", "estimated"])
def test_the_likelihood_is_the_kalman_filters(driven):
    test = simulate(beam, driven, seed=0, rows=300)
    description = describe(**test.tables)
    record = measure(description, test.data, (), {"rate": test.rate}).used
    stretch, reduction = stretch_of(description, record), Reduction(matrices_of(description), {}, 9)
    guesses = np.array([unknown.guess for unknown in description.unknowns.values()])
    setting = Setting.of(description, record, stretch, 15, reduction.matrices.carried, guesses)
    point = Likelihood(setting, reduction, stretch).at(setting.layout.mean, fit_start=False)

    system = setting.system(point.z, point.modes, point.count, stretch.rate)
    model = model_of(setting, point.z, point.modes, point.count, stretch)
    sizes = np.r_[stretch.scale, np.ones(len(system.H) - 2)][:, None]
    read = np.vstack([np.eye(len(system.A)), system.H / sizes])
    blows = np.vstack([system.B, system.D / sizes])
    settled = read @ Filter.of(system, setting, stretch).cov @ read.T + blows @ blows.T
    exact = sd.kalman(replace(model, prior_cov=settled), stretch.y).log_likelihood
    assert -point.misfit - 300 * np.log(2 * np.pi) == pytest.approx(exact, rel=1e-7)


def test_a_long_record_is_smoothed_in_pieces_to_the_same_result(monkeypatch):
    model = sd.Model([[0.9]], [[1.0]], 1.0, 1.0, [0.0], 1.0)
    y = np.random.default_rng(0).normal(size=(700, 1))
    monkeypatch.setattr(smoothing, "SMOOTHER_BYTES", 0)
    pieces, whole = smoothing.smoothed(model, y), sd.rts_smoother(model, y)
    assert pieces.mean == pytest.approx(whole.mean, abs=1e-7)
    assert pieces.std == pytest.approx(whole.std)

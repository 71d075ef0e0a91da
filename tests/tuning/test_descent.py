import numpy as np
import pytest

import structda as sd
from structda.tuning.costs import innovation_cost, member_cost
from structda.tuning.descent import steepest_descent

CENTRE = np.array([3.0, 5.0])


def bowl(values):
    return 1 + np.sum((values - CENTRE) ** 2)


def test_the_first_line_search_walks_down_the_gradient_in_equal_steps():
    descent = steepest_descent(bowl, [1.5, 3.0], 0.1)
    probes = [[1.515, 3], [1.485, 3], [1.5, 3.03], [1.5, 2.97]]
    np.testing.assert_allclose(descent.tried[1:5], probes)
    np.testing.assert_allclose(descent.directions[0], [-0.6, -0.8])
    walk = descent.tried[0] + np.outer(0.1 * np.arange(1, 26), [0.6, 0.8])
    np.testing.assert_allclose(descent.tried[5:30], walk)
    assert descent.lengths[0] == 25
    np.testing.assert_allclose(descent.values, CENTRE)
    assert descent.converged


def test_it_turns_to_follow_a_valley():
    descent = steepest_descent(
        lambda v: 1 + (v - CENTRE) ** 2 @ [1, 6], [1, 1], 0.01, tolerance=1e-6, max_runs=2000
    )
    assert len(descent.lengths) > 2
    assert np.all(np.diff(descent.iterations) <= 0)
    np.testing.assert_allclose(descent.values, CENTRE, atol=0.1)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_on_a_cost_without_a_minimum_the_tolerance_sets_the_answer(tolerance):
    """1/x falls by c/x² a step, so eq 39 ends the search at √(c / tolerance)."""
    descent = steepest_descent(lambda v: 1 / v[0], 1, 0.25, tolerance=tolerance)
    assert descent.values[0] == pytest.approx(np.sqrt(0.25 / tolerance), rel=0.12)
    assert descent.converged  # by eq 40: the direction did not change
    assert len(descent.lengths) == 1


def test_settings_stay_positive():
    descent = steepest_descent(lambda v: 1 + v.sum(), [1, 2], 0.3)
    assert descent.tried.min() > 0
    assert descent.cost < 3


def test_a_cost_that_is_not_finite_ends_the_line_search():
    descent = steepest_descent(lambda v: -v[0] if v[0] < 2.2 else np.nan, 1, 0.5)
    assert descent.values[0] == pytest.approx(2)
    assert np.isinf(descent.costs).sum() == 1


def test_a_flat_cost_and_a_spent_budget():
    assert len(steepest_descent(lambda v: 1.0, [1, 1], 0.1).costs) == 5
    spent = steepest_descent(lambda v: -v[0], 1, 0.1, max_runs=20)
    assert (len(spent.costs), spent.converged) == (20, False)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [1, 0]}, "start"),
        ({"step": 0}, "step"),
        ({"perturbation": 1}, "perturbation"),
        ({"cost": lambda v: np.inf}, "finite cost"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        steepest_descent(**{"cost": bowl, "start": [1, 1], "step": 0.1} | change)


def test_the_two_costs_are_their_sums_over_the_forecast_members():
    noise, observe = np.diag([0.5, 2.0]), np.array([[1.0, 0.3], [0.0, 1.0]])
    model = sd.Model(np.eye(2), observe, 0, noise, [0, 0], [1, 3])
    y = np.random.default_rng(0).normal(size=(12, 2))
    y[0] = np.nan
    estimate = sd.enkf(model, y, 7, history=True)
    of_mean, of_members = [], []
    for forecast, row in zip(estimate.ensemble[:-1], y[1:], strict=True):
        misses = row - forecast @ observe.T
        weight = np.linalg.inv(np.cov(misses.T) + noise)
        of_mean.append(misses.mean(axis=0) @ weight @ misses.mean(axis=0))
        of_members.append(np.mean([miss @ weight @ miss for miss in misses]))
    assert innovation_cost(estimate) == pytest.approx(np.mean(of_mean))
    assert member_cost(estimate, 7) == pytest.approx(np.mean(of_members))

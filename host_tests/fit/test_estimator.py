"""The one estimator against scipy, and each model's slopes against its own residuals."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter

from compasscal.fitting.estimator import PERIODS, estimate, run_length
from compasscal.fitting.iron import IRON, Iron
from compasscal.fitting.models.shift import ShiftedPoints
from compasscal.linalg import finish
from compasscal_tools.sim.truth import random_direction

SHIFT, NOISE = np.array([0.2, -0.1, 0.15]), 0.01


def sphere(seed, count=300):
    rng = np.random.default_rng(seed)
    return random_direction(rng, count) - SHIFT + rng.normal(0, NOISE, (count, 3))


def estimated(points, doubt=10.0):
    model = ShiftedPoints(points.tolist(), [0.0] * 3, doubt)
    return model, finish(estimate(model))


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_what_scipy_does(seed):
    points = sphere(seed)
    best = least_squares(lambda shift: np.linalg.norm(points + shift, axis=1) - 1, np.zeros(3))
    assert estimated(points)[0].shift == pytest.approx(best.x, abs=7e-4)


def test_its_covariance_is_that_of_its_errors():
    scores = []
    for seed in range(100):
        model, result = estimated(sphere(seed))
        scores.append((model.shift[0] - SHIFT[0]) ** 2 / result.variance([1.0]))
    assert 0.6 < np.mean(scores) < 1.3


def test_strays_have_no_weight():
    points = sphere(0)
    points[::5] *= 1.6
    model, _ = estimated(points)
    assert model.shift == pytest.approx(SHIFT, abs=0.005)
    assert model.strays == pytest.approx(60, abs=3)


def test_what_the_readings_leave_open_stays_with_its_prior():
    points = sphere(0) + SHIFT
    points[:, 2] = 0
    model, result = estimated(points / np.linalg.norm(points, axis=1)[:, None], 0.3)
    assert (model.shift[2], result.variance([1.0], 2)) == pytest.approx((0, 0.3**2))


@pytest.mark.parametrize(("memory", "run"), [(0, 1), (0.8, 9)])
def test_lasting_errors_count_for_less(memory, run):
    series = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(50, 100 * PERIODS)))
    runs = [run_length(it.reshape(PERIODS, -1).sum(axis=1), it @ it) for it in series]
    assert run <= np.median(runs) < 1.4 * run  # it errs on the side of caution


@pytest.mark.parametrize("unknown", range(IRON))
def test_the_irons_slopes_are_those_of_its_move(unknown):
    iron, raw, along = Iron([10, -20, 5], (np.eye(3) / 50).tolist()), [40, 5, -26], [0.6, 0, 0.8]
    moved = iron.moved((1e-6 * np.eye(IRON)[unknown]).tolist())
    change = np.subtract(moved.correct(raw), iron.correct(raw)) @ along / 1e-6
    assert iron.slopes(iron.correct(raw), along)[unknown] == pytest.approx(change, abs=1e-4)

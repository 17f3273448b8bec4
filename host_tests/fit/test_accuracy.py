"""Heading error on simulated scenes, against a geometric fit that is told which samples are clean."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import compasscal
from compasscal_tools.sim import motion, scenes
from compasscal_tools.sim.truth import Truth
from dev.bench.accuracy import Score, errors, trials, yardstick

HARDER = {
    "steady magnet": lambda rng: scenes.with_magnet(rng, scenes.full_sphere(rng), steady=True),
    "magnet on a half sphere": lambda rng: scenes.with_magnet(rng, scenes.half_sphere(rng)),
    "spikes with little tilt": lambda rng: scenes.with_spikes(rng, scenes.limited_tilt(rng)),
    "20% spikes": lambda rng: scenes.with_spikes(rng, scenes.full_sphere(rng), 0.2),
    "spikes at rest": lambda rng: scenes.with_spikes(rng, scenes.rest_first(rng)),
    "mostly rest, short": lambda rng: scenes.rest_first(rng, 340, 60),
    "mostly rest, long": lambda rng: scenes.rest_first(rng, 5000, 60),
    "±15° of tilt": lambda rng: scenes.limited_tilt(rng, 15),
}
EVERY_SCENE = scenes.SCENES | HARDER
# The median and 90th percentile of the yardstick's error, in degrees. No change to the firmware moves them.
YARDSTICK = {
    "full sphere": (0.1011, 0.1443),
    "offset of 1000 µT": (0.0976, 0.1452),
    "half sphere": (0.0665, 0.1233),
    "±30° of tilt": (0.1752, 0.3559),
    "5% spikes": (0.1023, 0.158),
    "passing magnet": (0.1083, 0.154),
    "1200 at rest first": (0.078, 0.142),
    "40 samples": (0.2802, 0.4984),
    "half sphere, 1.2 µT noise": (0.2744, 0.5033),
    "hand tumble of 1500": (0.0374, 0.0678),
    "steady magnet": (0.1111, 0.1551),
    "magnet on a half sphere": (0.0741, 0.1404),
    "spikes with little tilt": (0.1822, 0.3667),
    "20% spikes": (0.1102, 0.1867),
    "spikes at rest": (0.0887, 0.137),
    "mostly rest, short": (0.2403, 0.3664),
    "mostly rest, long": (0.2273, 0.36),
    "±15° of tilt": (0.4593, 0.9724),
}


def trials_of(name):
    return list(trials(EVERY_SCENE[name], 40 if name in HARDER else 80, seed=1))


@pytest.mark.ci
@pytest.mark.parametrize("name", EVERY_SCENE)
def test_the_yardstick_still_gives_those_figures(name):
    figures = np.percentile(errors(yardstick, trials_of(name)), [50, 90])
    assert figures == pytest.approx(YARDSTICK[name], abs=2e-4)


@pytest.mark.parametrize("name", EVERY_SCENE)
def test_scene(name):
    score = Score.of(trials_of(name))
    median, high = (2.5, 3) if name.startswith("hand") else (1.5, 2)
    assert np.isfinite(score.errors).all()
    assert np.median(score.errors) <= median * YARDSTICK[name][0]
    assert np.percentile(score.errors, 90) <= high * YARDSTICK[name][1]
    assert score.covered >= 0.9
    assert score.caution <= 4


def test_bound_holds_when_errors_are_correlated():
    def drifting(rng):
        trial = scenes.hand_tumble(rng)
        trial.samples[:] += lfilter([0.1], [1, -0.99], rng.normal(size=(2000, 3)), axis=0)[500:]
        return trial

    score = Score.of(list(trials(drifting, 40)))
    assert np.median(score.errors) > 0.3  # several times what independent noise leaves
    assert score.covered >= 0.9
    assert score.caution <= 4


@pytest.mark.parametrize(
    ("distortion", "model"),
    [(np.eye(3), 4), (np.diag([1.1, 0.9, 1.0]), 7), ([[1, 0.1, 0], [0.1, 1, 0], [0, 0, 1]], 10)],
)
@pytest.mark.parametrize("count", [40, 1000])
def test_the_model_follows_the_iron_and_not_the_count(distortion, model, count):
    rng = np.random.default_rng(count)
    truth = replace(Truth.random(rng), distortion=np.array(distortion))
    chosen = [
        compasscal.fit(truth.read(motion.any_attitude(rng, count), rng).tolist()).model for _ in range(20)
    ]
    assert chosen.count(model) >= 18


@pytest.mark.parametrize("unit", [1e-6, 0.01, 1, 30, 1000])
def test_exact_data_in_any_unit(unit):
    rng = np.random.default_rng(0)
    truth = Truth.random(rng, offset=1000)
    cal = compasscal.fit((unit * truth.read(motion.any_attitude(rng, 100))).tolist())
    gain = np.linalg.det(truth.distortion) ** (1 / 3)
    np.testing.assert_allclose(np.divide(cal.offset, unit), truth.offset, atol=1e-5)
    np.testing.assert_allclose(cal.matrix, gain * np.linalg.inv(truth.distortion), atol=1e-6)
    assert cal.field == pytest.approx(unit * 50 * gain, rel=1e-6)
    assert cal.rejected == 0


def test_spikes_are_counted():
    rng = np.random.default_rng(3)
    cal = compasscal.fit(scenes.with_spikes(rng, scenes.full_sphere(rng)).samples.tolist())
    assert (cal.used, cal.rejected) == (285, 15)


def test_lingering_adds_no_weight():
    rng = np.random.default_rng(4)
    truth = Truth.random(rng)
    # Most of the time is spent fidgeting on one spot, where the field is a little off.
    lingering = truth.read(motion.attitude(*rng.uniform(-15, 15, (3, 1800))), rng) + np.array([0.5, 0, 0])
    cal = compasscal.fit([*lingering.tolist(), *truth.read(motion.any_attitude(rng, 400), rng).tolist()])
    np.testing.assert_allclose(cal.offset, truth.offset, atol=0.12)


def test_the_bound_is_for_the_stated_hemisphere():
    rng = np.random.default_rng(5)
    samples = scenes.half_sphere(rng).samples
    north, south = (compasscal.fit(samples.tolist(), hemisphere=name) for name in ("north", "south"))
    assert north.offset == south.offset
    assert south.heading_error > 2 * north.heading_error  # its level turn lies in the unseen half


@pytest.mark.parametrize("form", [np.array, iter, tuple, lambda rows: [tuple(row) for row in rows]])
@pytest.mark.parametrize("count", [100, 600])
def test_rows_of_any_kind(form, count):
    rows = np.round(30 * scenes.full_sphere(np.random.default_rng(6), count).samples).astype(int).tolist()
    cal = compasscal.fit(form(rows))
    assert cal.offset == compasscal.fit(rows).offset
    assert type(cal.offset[0]) is type(cal.matrix[0][0]) is float


def test_a_log_played_again_adds_no_certainty():
    rows = scenes.full_sphere(np.random.default_rng(7), 40).samples.tolist()
    once, again = compasscal.fit(rows), compasscal.fit(5 * rows)
    assert again.used == 40
    assert again.heading_error == pytest.approx(once.heading_error, rel=0.05)

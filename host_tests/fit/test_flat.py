from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compasscal.verdict import describe
from compasscal_tools.sim import motion, scenes
from compasscal_tools.sim.truth import Truth, angle_difference, gravity
from dev.bench.accuracy import Score, trials

HEADINGS = np.arange(0.0, 360.0, 10.0)


def heading_errors(cal, raw):
    x, y, _ = (np.array([cal.apply(row) for row in raw]) @ np.transpose(cal.mounting or np.eye(3))).T
    return np.abs(angle_difference(np.degrees(np.arctan2(y, x)), HEADINGS))


def pointing_error(cal, truth, rng):
    attitudes = motion.any_attitude(rng, 100)
    corrected = np.array([cal.apply(row) for row in truth.read(attitudes)])
    cosines = np.sum(corrected * truth.body_field(attitudes), axis=1) / np.linalg.norm(corrected, axis=1) / 50
    return np.degrees(np.arccos(cosines.clip(max=1))).mean()


def test_wobbling_turn():
    score = Score.of(list(trials(scenes.flat_turn, 60, seed=1)))
    assert np.median(score.errors) < 0.25
    assert score.errors.max() < 0.5
    assert score.covered >= 0.9
    assert score.caution <= 4


@pytest.mark.parametrize("spoil", [scenes.with_spikes, scenes.with_magnet])
def test_outliers_do_not_pass_for_a_tumble(spoil):
    for trial in trials(lambda rng: spoil(rng, scenes.flat_turn(rng)), 20, seed=2):
        cal = compasscal.fit(trial.samples.tolist())
        assert cal.flat
        assert trial.truth.heading_error(cal.offset, cal.matrix) < 0.7


def test_a_rocking_boat():
    assert Score.of(list(trials(lambda rng: scenes.flat_turn(rng, wobble=6), 20))).errors.max() < 2


@pytest.mark.parametrize("count", [12, 36, 1000])
@pytest.mark.parametrize("shape", [[[1, 0], [0, 1]], [[1.3, 0.2], [0.2, 0.8]]])
def test_exact_ellipse(count, shape):
    distortion = np.eye(3)
    distortion[:2, :2] = shape
    truth = Truth(np.array([400.0, -30, 12]), distortion)
    cal = compasscal.fit(truth.read(motion.attitude(np.arange(count) * 360 / count)).tolist())
    assert (cal.flat, cal.model, cal.rejected) == (True, 5, 0)
    np.testing.assert_allclose(cal.offset[:2], truth.offset[:2], atol=0.01)
    assert truth.heading_error(cal.offset, cal.matrix) < 0.02


@pytest.mark.parametrize(("pitch", "roll"), [(25, 0), (0, -40), (20, 30)])
def test_board_tilted_on_the_vehicle(pitch, roll):
    rng = np.random.default_rng(0)
    truth = replace(Truth.random(rng), distortion=np.eye(3))
    board = motion.attitude(0, pitch, roll)
    cal = compasscal.fit(truth.read(motion.flat_turn(rng, 300) * board, rng).tolist())
    assert heading_errors(cal, truth.read(motion.attitude(HEADINGS) * board)).max() < 0.6


@pytest.mark.parametrize("mounting", ["x,-y,-z", "z,x,y", "-y,z,-x"])
def test_board_on_edge_or_upside_down(mounting):
    rng = np.random.default_rng(1)
    truth = Truth.random(rng)
    from compasscal.mounting import parse

    board = Rotation.from_matrix(parse(mounting))
    cal = compasscal.fit(truth.read(motion.flat_turn(rng, 300) * board, rng).tolist(), mounting=mounting)
    assert heading_errors(cal, truth.read(motion.attitude(HEADINGS) * board)).max() < 0.7


def test_the_verdict_says_to_stay_level():
    cal = compasscal.fit(scenes.flat_turn(np.random.default_rng(2)).samples.tolist())
    assert "Keep it level: a level turn cannot calibrate for tilt" in describe(cal)


def test_an_earlier_tumble_supplies_the_vertical():
    rng = np.random.default_rng(3)
    bench = scenes.full_sphere(rng)
    earlier = compasscal.fit(bench.samples.tolist())
    installed = replace(bench.truth, offset=bench.truth.offset + bench.truth.distortion @ [12, -7, 0])
    cal = compasscal.fit(installed.read(motion.flat_turn(rng, 300), rng).tolist(), previous=earlier)
    assert not cal.flat
    assert installed.heading_error(cal.offset, cal.matrix) < 0.5
    assert pointing_error(cal, installed, rng) < 0.5 < 5 < pointing_error(earlier, installed, rng)
    np.testing.assert_allclose(cal.soft_iron, np.transpose(cal.soft_iron), atol=1e-12)


@pytest.mark.parametrize("change", ["flat", "lifted"])
def test_an_earlier_calibration_that_cannot_help_is_not_used(change):
    rng = np.random.default_rng(4)
    turn = scenes.flat_turn(rng)
    earlier = compasscal.fit(turn.samples.tolist())
    if change == "lifted":
        lifted = replace(turn.truth, offset=turn.truth.offset + np.array([0, 0, 30]))
        earlier = compasscal.fit(lifted.read(motion.any_attitude(rng, 200), rng).tolist())
    cal = compasscal.fit(turn.samples.tolist(), previous=earlier)
    assert cal.flat
    assert "was not used" in describe(cal)


@pytest.mark.parametrize("turning", [300, 6000])
def test_a_tumble_after_flat_turns_is_a_tumble(turning):
    rng = np.random.default_rng(5)
    truth = Truth.random(rng)
    attitudes = Rotation.concatenate(
        [motion.flat_turn(rng, turning, degrees=720), motion.tumble(rng, 100, 20)]
    )
    cal = compasscal.fit(truth.read(attitudes, rng).tolist())
    assert not cal.flat
    assert pointing_error(cal, truth, rng) < 0.5


def test_a_turn_about_a_leaning_axis_is_refused_when_gravity_shows_it():
    rng = np.random.default_rng(6)
    attitudes = motion.attitude(0, 50) * motion.flat_turn(rng, 300, wobble=0)
    samples = Truth.random(rng, dip=0).read(attitudes, rng).tolist()
    assert compasscal.fit(samples).flat
    with pytest.raises(compasscal.CalibrationError, match="not the vertical"):
        compasscal.fit(samples, gravity(attitudes).tolist())


def test_motion_can_forbid_a_flat_result():
    with pytest.raises(compasscal.CalibrationError) as caught:
        compasscal.fit(scenes.flat_turn(np.random.default_rng(7)).samples.tolist(), motion="tumble")
    assert caught.value.reason == "poor_coverage"


def test_a_long_turn_among_many_spikes():
    rng = np.random.default_rng(8)
    truth = Truth.random(rng)
    samples = truth.read(motion.flat_turn(rng, 3000, degrees=1080), rng)
    trial = scenes.with_spikes(rng, scenes.Trial(truth, samples, np.ones(3000, dtype=bool)), 0.12)
    cal = compasscal.fit(trial.samples.tolist())
    assert cal.flat
    assert truth.heading_error(cal.offset, cal.matrix) < 0.5

"""Logs as people really make them, and the mistakes that are commonest in their own drivers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import TRUTH
from compasscal_tools.sim import habits, motion
from compasscal_tools.sim.troubles import Session, real_room
from compasscal_tools.sim.truth import Truth, angle_difference, gravity, random_direction
from gyro_rig import BIAS, level_error, recorded, tumble

SEEDS = pytest.mark.parametrize("seed", range(3))


def offset_error(cal, truth=TRUTH):
    return np.linalg.norm(cal.offset - truth.offset) / truth.field


def refusal(samples, accel=None):
    with pytest.raises(compasscal.CalibrationError) as caught:
        compasscal.fit(samples.tolist(), accel if accel is None else accel.tolist())
    return caught.value


def left_handed(run, axis):
    """With one axis of the accelerometer and the gyro reversed, as in an LSM9DS1's registers."""
    signs = np.where(np.arange(3) == axis, -1, 1)
    return replace(run, accel=run.accel * signs, gyro=run.gyro * signs)


@pytest.mark.parametrize("axis", range(3))
def test_a_left_handed_accelerometer_and_gyro_give_true_headings(axis):
    cal = left_handed(tumble(), axis).fit(hemisphere="north")
    assert f"their {'xyz'[axis]} is reversed" in " ".join(cal.notes)
    headings = np.arange(0, 360, 30)
    for heading, row in zip(headings, range(0, 360, 30), strict=True):
        turn = left_handed(recorded(motion.attitude(np.arange(361.0))), axis)[row : row + 1]
        field, accel = turn.field[0].tolist(), turn.accel[0].tolist()
        compass = compasscal.Compass(lambda f=field: f, accel=lambda a=accel: a, gyro=False, calibration=cal)
        assert abs(angle_difference(compass.heading(), heading)) < 4


def test_without_the_hemisphere_it_says_that_headings_may_run_backwards():
    assert "headings run backwards" in " ".join(left_handed(tumble(), 0).fit().notes)


@SEEDS
def test_a_slow_magnetometer_gives_no_false_twist(seed):
    run = tumble(seed)
    cal = replace(run, field=run.field[np.arange(len(run.field)) // 5 * 5]).fit(gyro=None)
    assert level_error(cal) < cal.heading_error < 4


@SEEDS
def test_a_board_picked_up_from_a_desk_and_put_back(seed):
    rng = np.random.default_rng(seed)
    truth, attitudes = Truth.random(rng), motion.tumble(rng, 900, 5)[np.r_[[0] * 150, :900, [-1] * 150]]
    nearness = np.interp(np.arange(1200), [170, 200, 1000, 1030], [1, 0, 0, 1])[:, None]
    samples = truth.offset + (truth.read(attitudes, rng) - truth.offset) * (1 + 0.11 * nearness)
    assert offset_error(compasscal.fit(samples.tolist()), truth) < 0.02


def test_tumbles_in_real_rooms_are_fitted_and_the_bound_grows_with_the_room():
    errors, bounds, scatters = [], [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        session = Session(rng, Truth.random(rng), habits.tumble(rng))
        real_room(session)
        cal = compasscal.fit(session.raw.tolist())
        errors.append(session.truth.heading_error(cal.offset, cal.matrix))
        bounds.append(cal.heading_error)
        scatters.append(cal.scatter)
    assert np.mean(np.less(errors, bounds)) >= 0.95
    assert np.corrcoef(scatters, bounds)[0, 1] > 0.7


@SEEDS
def test_a_drone_that_spins_with_a_little_tilt_and_a_late_magnetometer(seed):
    times = np.arange(1500) / 50
    run = recorded(
        motion.attitude(150 * times, 11 * np.sin(1.3 * times), 11 * np.cos(0.9 * times)), 0.3, seed
    )
    cal = replace(run[5:], field=run.field[:-5]).fit(hemisphere="north")
    assert not cal.flat and cal.gyro_lead == pytest.approx(0.1, abs=0.02)
    assert offset_error(cal) < 0.06


@SEEDS
def test_a_boats_circles_and_rolling_give_three_axes(seed):
    circles, rolling = np.linspace(0, 720, 600), 35 * np.sin(np.linspace(0, 12 * np.pi, 300))
    attitudes = Rotation.concatenate([motion.attitude(circles), motion.attitude(np.zeros(300), 0, rolling)])
    cal = recorded(attitudes, 0.1, seed).fit(gyro=None, hemisphere="north")
    assert not cal.flat and cal.mapping == "x,y,z"
    assert level_error(cal) < cal.heading_error
    assert offset_error(cal) < 0.12


@SEEDS
def test_circles_of_sensors_whose_z_points_down_keep_the_gyro(seed):
    run, over = recorded(motion.attitude(np.linspace(0, 1080, 1500)), 0.1, seed), np.array([1, -1, -1])
    cal = replace(run, field=run.field * over, accel=run.accel * over, gyro=run.gyro * over).fit()
    assert cal.flat and "z points down" in " ".join(cal.notes)
    assert cal.gyro_bias == pytest.approx(BIAS * over, abs=np.radians(1))


@SEEDS
def test_eighteen_bits_cut_to_sixteen(seed):
    rng = np.random.default_rng(seed)
    truth = Truth(131072 + 2000 * random_direction(rng), np.eye(3), field=8200, noise=8)
    error = refusal(np.round(truth.read(motion.tumble(rng, 600), rng)) % 65536)
    assert (error.reason, "wrap round" in str(error)) == ("bad_samples", True)


@SEEDS
@pytest.mark.parametrize("counts", [6.7, 11, 30])  # in a µT
def test_swapped_bytes(seed, counts):
    rng = np.random.default_rng(seed)
    samples = np.round(counts * Truth.random(rng).read(motion.tumble(rng, 600), rng))
    assert "byte" in str(refusal(samples.astype("<i2").view(">i2")))


@SEEDS
def test_a_backlight_that_is_on_only_when_face_up(seed):
    rng = np.random.default_rng(seed)
    truth, attitudes, light = Truth.random(rng, noise=0.15), motion.tumble(rng, 1500, 6), [4, -3, 2]
    felt = gravity(attitudes)
    samples = truth.read(attitudes, rng) + (felt[:, 2:] > 8) * light
    try:
        cal = compasscal.fit(samples.tolist(), felt.tolist())
    except compasscal.CalibrationError as error:
        assert "face up" in str(error)
    else:
        lit = replace(truth, offset=truth.offset + light)
        assert lit.heading_error(cal.offset, cal.matrix) < cal.heading_error


def test_a_brief_tumble_without_a_rest_shows_the_gyros_bias():
    errors = [np.abs(tumble(seed)[:750].fit().gyro_bias - BIAS).max() for seed in range(10)]
    assert np.degrees(max(errors)) < 1

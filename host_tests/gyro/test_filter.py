"""The filter's arithmetic against numpy and scipy, and what it does where a heading is easily lost."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import TRUTH, take, worst
from compasscal.filter.kalman import Kalman
from compasscal.filter.strapdown import FIELD_IN, RATE_IN, Strapdown
from compasscal_tools.sim import gyro, habits, motion
from compasscal_tools.sim.recording import rms
from compasscal_tools.sim.vehicles import driven
from gyro_rig import BIAS, CALIBRATION, at_rest, in_a_field, recorded, rows_in, tumble, walk, waves

RNG = np.random.default_rng


def followed(run, cal=CALIBRATION, **options):
    track = run.track(cal, **options)
    return np.abs(run.errors(track.attitudes)), track


def test_the_kalman_steps_are_the_textbooks():
    rng, kalman = RNG(0), Kalman(15)
    root, state = rng.normal(size=(15, 15)), rng.normal(size=15)
    covariance = root @ root.T
    kalman.state, kalman.covariance = state.tolist(), covariance.tolist()
    slopes, dense = [(3, 1), (7, -0.4), (12, 2.0)], np.zeros(15)
    dense[[3, 7, 12]] = 1, -0.4, 2.0
    direction = 0.7 * np.eye(15)[3] - 1.2 * np.eye(15)[4]
    step = np.eye(15) + np.outer(direction, dense)
    state, covariance = step @ state, step @ covariance @ step.T + 0.3 * np.outer(direction, direction)
    gain = covariance @ dense / (dense @ covariance @ dense + 0.5)
    list(kalman.move([(3, 0.7), (4, -1.2)], slopes, 0.3))
    assert kalman.variance(slopes) == pytest.approx(dense @ covariance @ dense)
    list(kalman.measure(slopes, 1.7, 0.5))
    np.testing.assert_allclose(kalman.state, state + gain * (1.7 - dense @ state))
    np.testing.assert_allclose(kalman.covariance, covariance - np.outer(gain, dense @ covariance), atol=1e-9)


@pytest.mark.parametrize(("rate", "seconds"), [(0.001, 0.02), (1, 0.01), (12, 0.02), (30, 0.3)])
def test_the_integer_attitude_follows_a_turn_at_any_pace(rate, seconds):
    strapdown, rates = Strapdown((0, 0, 0), (0, 0, 0)), rate * np.array([0.48, -0.6, 0.64])
    strapdown.start((0, 0, 1), (FIELD_IN, 0, 0))
    for _ in range(500):
        strapdown.turn(np.round(rates * RATE_IN).astype(int).tolist(), seconds)
    rows = np.reshape(strapdown.rows, (3, 3)) / 2**14
    miss = (Rotation.from_matrix(rows) * Rotation.from_rotvec(-500 * seconds * rates)).magnitude()
    assert miss < 1e-3 + 3e-4 * 500 * seconds * rate
    assert rows @ rows.T == pytest.approx(np.eye(3), abs=5e-3)


def test_the_bound_covers_a_walk_with_a_cheap_gyro_and_is_none_without_one():
    run = walk(60)
    errors, track = followed(replace(run, gyro=BIAS + gyro.cheap(RNG(0), run.gyro - BIAS)))
    assert np.mean(errors[250:] < track.bounds[250:]) > 0.9
    assert np.nanmedian(track.bounds) < 8
    assert np.isnan(run[:50].track(CALIBRATION, gyro=False).bounds).all()


@pytest.mark.parametrize("start", [0, 80], ids=["from the start", "on the way"])
def test_a_bias_that_has_moved_is_learnt_in_waves(start):
    run = waves(200)
    run.gyro[:] += np.outer(np.interp(run.times, [start - 60, start], [0, 1]), np.radians([1.5, -1, 1]))
    assert rms(followed(run)[0][run.times > 170]) < 2


@pytest.mark.parametrize("start", [0, 20])
def test_a_very_slow_turn_is_followed(start):
    times = gyro.PERIOD * np.arange(rows_in(120))
    rate = 0.7 * np.interp(times, [start - 5, start, 100, 105], [0, 1, 1, 0])
    assert np.nanmax(followed(recorded(motion.attitude(np.cumsum(rate) * gyro.PERIOD)))[0]) < 2


@pytest.mark.parametrize("steel", [[10, 25, -20], [0, 12, 0], [0, 0, -15]], ids=str)
@pytest.mark.parametrize("run", [at_rest(100), waves(100, 0.25)], ids=["parked", "moored"])
def test_steel_without_turning_stays_flagged_and_is_not_saved(run, steel):
    CALIBRATION.save()
    errors, track = followed(in_a_field(run, steel, 15), None, track=True, save_every=60)
    near = run.times > 17
    assert track.disturbed[near].all()
    assert (errors[near] < np.minimum(track.bounds[near], 15)).all()
    assert track.bounds[run.times > 35].min() > 0.5 * np.degrees(np.hypot(*steel[:2]) / 25)
    assert compasscal.load().offset == CALIBRATION.offset


def test_the_flag_clears_when_the_steel_goes_although_nothing_turned():
    run = in_a_field(at_rest(50), [10, 25, -20], 15, 30)
    errors, track = followed(run)
    assert not track.disturbed[run.times > 42].any()
    assert np.nanmax(errors) < 2


def test_carried_off_steel_it_is_flagged_until_it_is_right():
    run = in_a_field(at_rest(60), [0, 15, 0], 0, 15)
    errors, track = followed(run)
    assert errors[(run.times > 17) & ~track.disturbed].max(initial=0) < 5
    assert errors[-1] < 5


def test_a_frozen_magnetometer_is_flagged_and_the_gyro_goes_on():
    run = recorded(motion.attitude(np.interp(np.arange(3000), [750, 1000], [20, 110])))
    run.field[700:] = run.field[700]
    errors, track = followed(run)
    assert track.disturbed[1000:].all()
    assert np.nanmax(errors) < 3


def test_a_noiseless_magnetometer_at_rest_is_not_frozen():
    run = at_rest(30).biased(np.radians(0.5))
    run.field[:] = run.field[0]
    errors, track = followed(run)
    assert errors[-1] < 2 and not track.disturbed.any()


def test_repeats_of_a_slow_magnetometer_do_not_hold_the_heading_back():
    run = walk()
    assert replace(run, field=np.repeat(run.field[::5], 5, axis=0)).error(CALIBRATION) < 1


def test_a_pause_for_a_display_keeps_the_filter():
    run = walk()
    run = run[run.times % 1.2 > 0.19]
    errors, track = followed(run)
    assert track.fused[1:].all()
    assert rms(errors) < run.error(CALIBRATION, gyro=False) / 3


def test_a_hand_that_is_read_three_times_a_second_does_without_the_gyro():
    assert walk(10)[::17].track(CALIBRATION).fused.sum() <= 1


def test_a_roundabout_is_not_taken_for_tilt():
    rate = 20 * np.interp(np.arange(2500), [500, 550, 2000, 2050], [0, 1, 1, 0])
    run = driven(RNG(0), TRUTH, np.cumsum(rate) * 0.04, 8, 0.04).biased(BIAS)
    assert np.nanmax(followed(run)[0]) < 8


def test_a_swing_is_applied_once():
    """The filter finds for itself the iron that B and C describe."""
    bare, headings = (
        CALIBRATION.replace(offset=np.add(TRUTH.offset, [3, -2, 0]).tolist()),
        np.arange(0, 360, 45),
    )
    poses = iter(motion.attitude(headings + 3))
    bare.save()
    facing = []
    compasscal.swing(lambda: TRUTH.read(facing[-1]).tolist(), ready=lambda _: facing.append(next(poses)))
    turns = 20 * gyro.PERIOD * np.arange(3000)
    compass = compasscal.Compass(**recorded(motion.attitude(turns + 3)).sensors())
    assert worst(take(compass, 3000)[100:], turns[100:]) < 1.5


def test_new_iron_corrects_the_headings_but_only_tracking_the_calibration():
    run = walk(70).shifted([12, -14, 8], 10)
    for track in False, True:
        compass = compasscal.Compass(calibration=CALIBRATION, track=track, **run.sensors())
        assert rms(run.errors(run.follow(compass).attitudes)[run.times > 40]) < 1.5
        assert not compass.disturbed
        assert compass.calibration.offset == pytest.approx(
            TRUTH.offset + track * np.array([12, -14, 8]), abs=2
        )


@pytest.mark.parametrize("seed", range(3))
def test_tracking_saves_nothing_for_a_bias_that_has_moved(seed, clock):
    CALIBRATION.save()
    rng, count = RNG(seed), rows_in(120)
    run = recorded(motion.attitude(10 * gyro.PERIOD * np.arange(count), *habits.wander(rng, count, 80, 2).T))
    run.biased(np.radians(rng.normal(0, 0.8, 3))).track(None, track=True, save_every=60)
    assert compasscal.load().offset == CALIBRATION.offset


def test_level_turning_changes_only_the_level_offset():
    run = recorded(motion.attitude(20 * gyro.PERIOD * np.arange(rows_in(100))))
    run = in_a_field(run.shifted(TRUTH.distortion @ [6, -5, 0], 10), [0, 0, 8], 10)
    compass = compasscal.Compass(calibration=CALIBRATION, track=True, **run.sensors())
    run.follow(compass)
    shift = np.array(CALIBRATION.matrix) @ np.subtract(compass.calibration.offset, TRUTH.offset)
    assert shift == pytest.approx([6, -5, 0], abs=0.7)


def test_a_magnet_is_saved_and_the_swing_returns_when_it_goes(clock):
    swing, magnet = [0.0, 4.0, -3.0, 2.0, 1.0], np.array([12, -10, 9])
    CALIBRATION.replace(deviation=swing).save()
    run = recorded(motion.tumble(RNG(0), rows_in(150), 2.5), 0.3).shifted(magnet, 10, 70)
    compass, saved = compasscal.Compass(track=True, save_every=60, **run.sensors()), []
    for _ in run.times[::50]:
        take(compass, 50)
        clock.sleep(1)
        saved.append(compasscal.load())
    assert saved[68].offset == pytest.approx(TRUTH.offset + magnet, abs=1) and not any(saved[68].deviation)
    assert (saved[-1].offset, saved[-1].deviation) == (CALIBRATION.offset, swing)


def test_ctrl_c_in_a_correction_costs_one_heading(monkeypatch):
    def interrupt(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    run = tumble()
    compass = compasscal.Compass(calibration=CALIBRATION, **run.sensors())
    take(compass, 300)
    monkeypatch.setattr(Kalman, "measure", interrupt)
    taken = 301
    with pytest.raises(KeyboardInterrupt):
        while True:
            compass.heading()
            taken += 1
    track = run[taken:].follow(compass)
    assert list(np.flatnonzero(~track.fused)) == [0]
    assert rms(run[taken:].errors(track.attitudes)) < 1

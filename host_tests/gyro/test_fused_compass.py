"""Compass with a gyro: headings in motion, through disturbances, and when the gyro fails."""

import asyncio
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import TRUTH, take, worst
from compasscal_tools.sim import chips, gyro, motion
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.recording import from_wxyz, rms
from compasscal_tools.sim.world import Playback
from gyro_rig import BIAS, CALIBRATION, at_rest, in_a_field, recorded, walk


def errors(recording, cal=CALIBRATION, **options):
    return recording.errors(recording.track(cal, **options).attitudes)


@pytest.mark.parametrize("seed", range(3))
def test_a_swinging_hand_does_not_move_the_heading(seed):
    run = walk(seed=seed)
    track = run.track(CALIBRATION)
    assert rms(run.errors(track.attitudes)) < 1
    assert not track.disturbed[250:].any()
    assert run.error(CALIBRATION, gyro=False) > 10


def test_angles_and_turn_rate_keep_their_meaning():
    headings = 20 * gyro.PERIOD * np.arange(600)
    compass = compasscal.Compass(
        calibration=CALIBRATION, declination=5, **recorded(motion.attitude(headings, 25, -40)).sensors()
    )
    compass.heading()
    assert compass.turn_rate is None
    found = take(compass, 599, "pitch", "roll", "turn_rate")[:, 300:]
    assert worst(found[0], headings[301:] + 5) < 0.5
    assert found[1:].mean(axis=1) == pytest.approx([25, -40, 20], abs=0.2)
    attitude = motion.attitude(found[0, -1], compass.pitch, compass.roll)
    assert (from_wxyz(compass.quaternion) * attitude.inv()).magnitude() < 1e-6


def test_a_mounting_turns_the_gyro_too():
    run, mounting = walk(), Rotation.from_euler("zx", [90, 180], degrees=True)
    track = run.track(CALIBRATION, mounting=mounting.as_matrix().tolist())
    assert rms(run.errors(track.attitudes * mounting)) < 1


def test_a_rest_shows_a_bias_that_has_moved():
    compass = compasscal.Compass(calibration=CALIBRATION, **at_rest(20).biased(np.radians(2)).sensors())
    compass.heading()
    headings, rates = take(compass, 999, "turn_rate")
    assert abs(rates[:40].mean()) > 1
    assert abs(rates[-200:].mean()) < 0.05
    assert worst(headings[-200:], 40) < 1


def test_a_slow_steady_turn_is_not_taken_for_a_bias():
    run = recorded(motion.attitude(2 * gyro.PERIOD * np.arange(3000)))
    assert np.nanmax(np.abs(errors(run))) < 1


def test_it_coasts_past_a_magnet_and_says_so():
    run = in_a_field(walk(), [5, 30, 20], 20, 28)
    track = run.track(CALIBRATION)
    assert np.nanmax(np.abs(run.errors(track.attitudes))) < 3
    assert track.disturbed[(run.times > 20.3) & (run.times < 28)].all()
    assert not track.disturbed[run.times > 30].any()


def test_lone_spikes_pass_unnoticed():
    run = walk()
    run.field[300::97] += [300, -80, 40]
    track = run.track(CALIBRATION)
    assert rms(run.errors(track.attitudes)) < 1
    assert not track.disturbed[250:].any()


def test_a_new_steady_field_is_accepted():
    run = in_a_field(walk(80), [0, 0, -0.25 * TRUTH.field], 20)
    track = run.track(CALIBRATION)
    assert track.disturbed[(run.times > 20.3) & (run.times < 24)].all()
    assert not track.disturbed[run.times > 65].any()
    assert rms(run.errors(track.attitudes)) < 1.5


@pytest.mark.parametrize("stride", [3, 6])
def test_a_slow_reader_is_better_off_than_without(stride):
    run = walk()[::stride]
    assert run.error(CALIBRATION) < run.error(CALIBRATION, gyro=False) / 2


def test_once_a_second_is_as_without_a_gyro():
    run = walk()[::50]
    np.testing.assert_array_equal(errors(run), errors(run, gyro=False))


def test_after_a_pause_it_starts_afresh():
    run = walk(sway=0.1)
    run = run[(run.times < 15) | (run.times > 22)]
    track, after = run.track(CALIBRATION), np.searchsorted(run.times, 22)
    assert list(np.flatnonzero(~track.fused)) == [0, after]
    assert np.abs(run.errors(track.attitudes)[after:]).max() < 4


@pytest.mark.parametrize("fault", ["stuck", "not a number", "wild"])
def test_a_failed_gyro_gives_way_and_comes_back(fault):
    run = walk(sway=0.1)
    rates = run.gyro.copy()
    rates[750:1000] = {"stuck": rates[749], "not a number": np.nan, "wild": 1e6}[fault]
    run = replace(run, gyro=rates)
    track = run.track(CALIBRATION)
    found = run.errors(track.attitudes)
    np.testing.assert_array_equal(found[770:1000], errors(run, gyro=False)[770:1000])
    assert track.fused[1005:].all()
    assert rms(found[1005:]) < 1.5


def test_headings_are_flagged_while_an_old_rate_stands_in_for_a_silent_gyro():
    run = walk(10)
    rates = [None if row == 300 or 400 <= row < 406 else rate for row, rate in enumerate(run.gyro.tolist())]
    track = run.track(CALIBRATION, gyro=iter(rates).__next__)
    assert track.fused[1:].all()
    assert list(np.flatnonzero(track.disturbed & (run.times > 5))) == [402, 403, 404, 405]


def test_a_gyro_that_clips_gives_way():
    run = recorded(motion.attitude(np.r_[np.zeros(400), 9 * np.arange(60), np.full(100, 540)]))
    run = replace(run, gyro=np.clip(run.gyro, -4.36, 4.36))  # ±250°/s
    assert np.abs(errors(run)[403:]).max() < 4


def test_a_calibration_without_a_gyro_behaves_as_before(capsys):
    run, older = walk(10), CALIBRATION.replace(gyro_bias=None)
    np.testing.assert_array_equal(errors(run, older), errors(run, older, gyro=False))
    assert "the gyro is not used" in capsys.readouterr().out


def test_a_gyro_that_has_gone_is_mentioned(capsys):
    assert not walk(2).track(CALIBRATION, gyro=None).fused.any()
    assert "no gyro was found" in capsys.readouterr().out


def on_chips(run, clock):
    world = Playback(run.biased(-BIAS), lambda: clock.now, BIAS)
    return compasscal.Compass(i2c=SimulatedI2C(*chips.mpu9250(world)), calibration=CALIBRATION), world


def test_the_task_keeps_the_filter_fed(clock, monkeypatch):
    run = walk(20)
    compass, world = on_chips(run, clock)
    pass_on = asyncio.sleep

    async def sleep(seconds):
        clock.sleep(seconds)
        await pass_on(0)

    async def once_a_second():
        task = asyncio.create_task(compass.run())
        found = []
        for second in range(8, 18):
            while world.seconds < second:
                await pass_on(0)
            heading = compass.heading()
            nose = from_wxyz(run.truth[round(world.seconds / gyro.PERIOD)]).apply([1, 0, 0])
            found.append((heading, np.degrees(np.arctan2(-nose[1], nose[0]))))
        task.cancel()
        return np.transpose(found)

    monkeypatch.setattr(asyncio, "sleep", sleep)
    assert worst(*asyncio.run(once_a_second())) < 3


def test_the_angles_follow_the_gyro_between_a_slow_magnetometers_readings(clock):
    world = Playback(
        recorded(motion.attitude(*np.outer([30, 6, -8], gyro.PERIOD * np.arange(400)))), lambda: clock.now
    )
    due = [0.0]

    def ten_a_second():
        if clock.now < due[0]:
            return None
        due[0] = clock.now + 0.1
        world.advance()
        return world.field()

    compass = compasscal.Compass(
        ten_a_second, accel=world.acceleration, gyro=world.rate, calibration=CALIBRATION
    )
    found = []
    while world.seconds < 7:
        clock.sleep(0.02)
        found.append((compass.poll(), compass.pitch, compass.roll))
    steps = np.tile([0.6, 0.12, -0.16], (49, 1))
    assert np.diff(found[-50:], axis=0) == pytest.approx(steps, rel=0.3, abs=0.1)


def test_a_clock_must_be_a_function():
    with pytest.raises(TypeError, match="function that returns seconds"):
        walk(1).track(CALIBRATION, clock=0.02)

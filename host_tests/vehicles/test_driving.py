"""A vehicle with a gyro: level circles, slopes, and a GPS."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import TRUTH, take
from compasscal_tools.sim import chips, habits
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.recording import SETTLING, rms
from compasscal_tools.sim.vehicles import drive, driven
from compasscal_tools.sim.world import Playback
from gyro_rig import BIAS, CALIBRATION

RNG = np.random.default_rng
RATE = 25  # readings a second


def on_the_road(headings, speed, pitch=0.0, truth=TRUTH):
    return driven(RNG(0), truth, np.asarray(headings, float), speed, 1 / RATE, pitch).biased(BIAS)


def circles(speed=0.5, seed=0):
    pace = 18 / RATE * np.exp(0.25 * habits.wander(RNG(seed), 50 * RATE, 4 * RATE)[:, 0])
    return on_the_road(np.cumsum(pace), speed)


def ramps():
    times = np.arange(80 * RATE) / RATE
    pitch = np.interp(times, [15, 16, 35, 36, 55, 56], [0, 5, 5, 0, 0, -10])
    return on_the_road(np.interp(times, [40, 50], [80, 260]), 0.5, pitch)


def fixes(headings, speed, until=np.inf):
    rows = range(RATE, int(min(until * RATE, len(headings))), RATE)
    noise = RNG(1).normal(0, 1.5, len(headings))
    return {row: (float(headings[row - 15] + noise[row]) % 360, speed) for row in rows}


def in_other_axes(run, turn):
    return replace(run, accel=turn.apply(run.accel), gyro=turn.apply(run.gyro))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("motion", [None, "flat"])
@pytest.mark.parametrize("speed", [0.5, 5], ids=["rover", "car"])
def test_circles_keep_the_gyro(speed, motion, seed):
    cal = circles(speed, seed).fit(motion=motion)
    assert cal.flat and "gyro" not in " ".join(cal.notes)
    assert cal.gyro_bias == pytest.approx(BIAS, abs=np.radians(1))


def test_after_circles_a_ramp_is_corrected():
    cal, run = circles().fit(), ramps()
    compass = compasscal.Compass(calibration=cal, **run.sensors())
    errors = run.errors(run.follow(compass).attitudes)
    assert rms(errors) < 2 and abs(errors[-1]) < 2
    assert compass.pitch == pytest.approx(-10, abs=1)


def test_calibrate_on_a_rover_with_one_package(clock):
    def bus(run):
        world = Playback(run.biased(-BIAS), lambda: clock.now, BIAS)
        return SimulatedI2C(*chips.mpu9250(world)), world

    compasscal.calibrate(i2c=bus(circles())[0], motion="flat", progress=id)
    i2c, world = bus(ramps())
    compass = compasscal.Compass(i2c=i2c)
    while world.seconds < 75:
        heading = compass.heading()
        clock.sleep(0.02)
    assert compass.tilt_compensated
    assert heading == pytest.approx(260, abs=2)


@pytest.mark.parametrize("turn", [[180, 0, 0], [0, 90, 0], [90, 0, 40]], ids=str)
def test_a_gyro_on_another_board_still_steadies_the_heading(turn):
    turn = Rotation.from_euler("xyz", turn, degrees=True)
    cal, headings = in_other_axes(circles(), turn).fit(), drive(RNG(0), 60, RATE)
    run = in_other_axes(on_the_road(headings, 0.5).shifted([15, 15, 0], 40, 43), turn)
    compass = compasscal.Compass(calibration=cal, **run.sensors())
    errors = (take(compass, len(headings)) - headings + 180) % 360 - 180
    assert np.abs(errors[5 * RATE :]).max() < 5
    assert (compass.tilt_compensated, compass.pitch) == (False, None)
    with pytest.raises(compasscal.CalibrationError, match="flat turn"):
        compasscal.Compass(calibration=cal, tilt=True, **run.sensors())


@pytest.mark.parametrize(
    ("factor", "words"),
    [(-1, "turns one way"), (0.5, "does not turn"), (2, "does not turn"), (0, "too little")],
)
def test_circles_leave_a_wrong_gyro_out(factor, words):
    run = circles()
    cal = replace(run, gyro=run.gyro * factor).fit()
    assert cal.flat and cal.gyro_bias is None
    assert words in " ".join(cal.notes)


def test_one_known_heading_keeps_what_circles_found_of_the_gyro():
    circles().fit().save()
    before, field = compasscal.load(), on_the_road([123, 123], 0).field[0].tolist()
    after = compasscal.calibrate_at(123, sensor=lambda: field, field=50, dip=60)
    assert (after.gyro_bias, after.levelling) == (before.gyro_bias, before.levelling)


def test_a_course_corrects_the_heading_at_once_and_it_holds_without_one():
    headings = drive(RNG(2), 120, RATE)
    run = on_the_road(headings, 10)
    askew = CALIBRATION.replace(mounting=Rotation.from_euler("z", 8, degrees=True).as_matrix().tolist())
    assert run.error(askew) > 6
    errors = run.errors(run.track(askew, fixes(headings, 10.0, until=60)).attitudes)
    assert rms(errors[(run.times > 12) & (run.times < 60)]) < 1.5
    assert rms(errors[run.times > 60]) < 3


def test_with_the_speed_cornering_is_not_tilt():
    headings = np.cumsum(np.interp(np.arange(90 * RATE) / RATE, [15, 17], [0, 8])) / RATE
    run, leans = on_the_road(headings, 15), []
    for speed in 15.0, None:
        track = run.track(CALIBRATION, fixes(headings, speed))
        upright = track.attitudes.as_matrix()[run.times > SETTLING, 2, 2]
        leans.append(np.degrees(np.arccos(upright.clip(max=1))).max())
    assert leans[0] < min(0.5, leans[1] / 2)


def test_reversing_does_not_turn_the_heading_round():
    headings = np.full(40 * RATE, 70.0)
    run = on_the_road(headings, 0)
    assert rms(run.errors(run.track(CALIBRATION, fixes(headings + 180, 2.0)).attitudes)) < 1


def test_leeway_on_one_long_run_is_not_saved(clock):
    CALIBRATION.save()
    headings = np.interp(np.arange(240 * RATE) / RATE, [200, 215], [70, 160])
    run = on_the_road(headings, 3)
    compass = compasscal.Compass(track=True, save_every=60, **run.sensors())
    for row, heading in enumerate(headings):
        compass.heading()
        if row % RATE == 0:
            compass.observe(heading + 8, speed=3, save_every=60)
            clock.sleep(1)
    cal = compasscal.load()
    assert (cal.offset, cal.deviation, cal.mounting) == (CALIBRATION.offset, None, None)


@pytest.mark.parametrize(("speed", "words"), [("5", "in m/s"), (-1, "never negative")])
def test_a_wrong_speed(speed, words):
    with pytest.raises((TypeError, ValueError), match=words):
        compasscal.Compass(calibration=CALIBRATION, **circles().sensors()).observe(90, speed=speed)

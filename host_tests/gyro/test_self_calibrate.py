"""Compass(self_calibrate=True)."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import take, worst
from compasscal.storage.files import place_file
from compasscal_tools.sim import chips, gyro, motion
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.recording import rms
from compasscal_tools.sim.truth import Truth
from compasscal_tools.sim.world import Playback, World
from gyro_rig import BIAS, CALIBRATION, rows_in

pytestmark = pytest.mark.usefixtures("clock")

TRUTH = Truth(np.array([300.0, -350, 200]), np.eye(3))  # ten fields
LEVEL_TURNS = motion.attitude(40 * gyro.PERIOD * np.arange(rows_in(40)), 8, -5)


def recorded(attitudes, truth=TRUTH):
    return gyro.record(np.random.default_rng(0), truth, attitudes, 0.3).biased(BIAS)


def tumbling(seconds=30, seed=0):
    return motion.tumble(np.random.default_rng(seed), rows_in(seconds), 2.5)


def learn(run, **options):
    track = run.track(None, self_calibrate=True, **options)
    return np.abs(run.errors(track.attitudes)), track


@pytest.mark.parametrize("dip", [60, -45])
@pytest.mark.parametrize("attitudes", [tumbling(), LEVEL_TURNS], ids=["tumbled", "level"])
def test_a_few_seconds_of_turning_are_enough_and_until_then_the_bound_says_so(attitudes, dip):
    run = recorded(attitudes, replace(TRUTH, dip=dip))
    errors, track = learn(run)
    assert track.bounds[0] == 180 and track.disturbed[0]
    assert rms(errors[run.times > 10]) < 2
    assert (errors[250:] < track.bounds[250:]).all()
    assert not track.disturbed[run.times > 15].any()
    assert not list(Path().iterdir())


@pytest.mark.parametrize("tremor", [0, 0.5], ids=["laid down", "held"])
def test_a_long_wait_with_a_biased_gyro_teaches_nothing_false(tremor):
    moving, waiting = tumbling(20), np.arange(rows_in(60)) * gyro.PERIOD
    still = moving[0] * motion.attitude(tremor * np.sin(3 * waiting), tremor * np.sin(2 * waiting))
    run = recorded(Rotation.concatenate([still, moving]))
    errors, track = learn(run)
    assert track.disturbed[run.times < 60].all() and track.bounds[run.times < 60].min() > 90
    assert rms(errors[run.times > 70]) < 2


@pytest.mark.parametrize("unit", [1e-6, 0.01, 120], ids=["tesla", "gauss", "counts"])
def test_a_function_may_give_any_unit(unit):
    run = recorded(tumbling(50))
    assert rms(learn(replace(run, field=run.field * unit))[0][run.times > 35]) < 2


@pytest.mark.parametrize("again", [True, False], ids=["learning", "plain"])
def test_the_next_power_up_starts_from_what_it_learnt(again):
    learn(recorded(tumbling()), save_every=60)
    cal = compasscal.load()
    assert cal.offset == pytest.approx(TRUTH.offset, abs=1)
    assert (cal.field, cal.dip) == pytest.approx((50, 60), abs=1.5)
    assert cal.gyro_bias == pytest.approx(BIAS, abs=0.005)
    assert TRUTH.heading_error(cal.offset, cal.matrix) < cal.heading_error < 8
    compass = compasscal.Compass(self_calibrate=again, **recorded(motion.attitude([70] * 300, 30)).sensors())
    assert worst(take(compass, 300)[150:], 70) < 3 and not compass.disturbed


def test_level_turning_saves_a_flat_calibration_and_a_later_tumble_completes_it():
    learn(recorded(LEVEL_TURNS), save_every=60)
    assert compasscal.load().flat
    run = recorded(LEVEL_TURNS)
    compass = compasscal.Compass(run.sensors()["sensor"])
    assert worst(take(compass, 400), 40 * run.times[:400]) < 4
    learn(recorded(tumbling(40)), save_every=60)
    cal = compasscal.load()
    assert not cal.flat and cal.levelling is None
    assert cal.offset == pytest.approx(TRUTH.offset, abs=1.5)
    assert TRUTH.heading_error(cal.offset, cal.matrix) < 2


def test_it_finds_a_nine_axis_chip_and_keeps_the_stored_place(clock):
    CALIBRATION.replace(declination=7.0, local_dip=61.0).save(place_file(None))
    world = Playback(recorded(tumbling()).biased(-BIAS), lambda: clock.now, BIAS)
    compass = compasscal.Compass(i2c=SimulatedI2C(*chips.mpu9250(world)), self_calibrate=True, save_every=60)
    while not world.finished:
        compass.heading()
        clock.sleep(0.01)
    cal = compasscal.load()
    assert (cal.sensor["chip"], cal.declination, cal.local_dip) == ("AK8963", 7, 61)
    assert cal.offset == pytest.approx(TRUTH.offset, abs=1.5)


def test_axes_that_differ_are_never_trusted():
    run = recorded(tumbling())
    _, track = learn(replace(run, field=run.field[:, [1, 0, 2]] * [1, -1, 1]), save_every=60)
    assert track.disturbed.mean() > 0.95
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("parts", "options", "reason"),
    [
        ([chips.QMC5883L, chips.MPU6050], {"self_calibrate": True}, "no_alignment"),
        ([chips.QMC5883L], {"self_calibrate": True}, "not_calibrated"),
        (None, {"self_calibrate": True, "gyro": False}, "not_calibrated"),
        (None, {}, "not_calibrated"),
    ],
    ids=["separate chips", "no gyro", "gyro=False", "not asked to"],
)
def test_a_refusal_points_to_calibrate(parts, options, reason):
    world = World((25, 0, -43))
    bus = SimulatedI2C(*([part(world) for part in parts] if parts else chips.mpu9250(world)))
    with pytest.raises(compasscal.CalibrationError, match=r"calibrate\(\)") as caught:
        compasscal.Compass(i2c=bus, **options)
    assert caught.value.reason == reason


def test_a_calibration_that_is_saved_meanwhile_stays(capsys):
    run = recorded(tumbling())
    compass = compasscal.Compass(self_calibrate=True, save_every=60, **run.sensors())
    CALIBRATION.save()
    run.follow(compass)
    assert compasscal.load().offset == CALIBRATION.offset
    assert "another calibration has been saved" in capsys.readouterr().out

"""fit(), calibrate() and the Tracker with a gyro."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import TRUTH
from compasscal.fitting import gyro as gyro_stage
from compasscal.memory import budget
from compasscal_tools.sim import chips, gyro, habits, motion
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.world import Playback
from gyro_rig import BIAS, CALIBRATION, level_error, recorded, tumble, walk

WITHIN = np.radians(0.5)  # without a rest, as docs/gyro.md says


def notes(cal):
    return " ".join(cal.notes)


def test_a_tumble_shows_the_bias_and_it_is_saved():
    tumble().fit().save()
    cal = compasscal.load()
    assert cal.gyro_bias == pytest.approx(BIAS, abs=WITHIN)
    assert level_error(cal) < cal.heading_error < 2


@pytest.mark.parametrize("rows", [-2, 2])
def test_skew_between_the_chips_is_measured(rows):
    run = tumble()
    cal = replace(run, field=np.roll(run.field, rows, axis=0))[5:-5].fit()
    assert cal.gyro_lead == pytest.approx(rows * gyro.PERIOD, abs=0.005)
    assert level_error(cal) < cal.heading_error < 2


@pytest.mark.parametrize(
    "factor",
    [np.eye(3) * 57.29578, Rotation.from_euler("zx", [np.pi / 2, np.pi]).as_matrix()],
    ids=["degrees", "axes"],
)
def test_another_unit_or_other_axes_are_corrected(factor):
    learn, use = (replace(run, gyro=run.gyro @ factor) for run in (tumble(), walk(20)))
    assert use.error(learn.fit()) < 1


@pytest.mark.parametrize("mistake", ["mirrored", "in the wrong range", "dead"])
def test_a_gyro_that_disagrees_spoils_nothing(mistake):
    run = tumble()
    cal = replace(run, gyro=gyro.MISTAKES[mistake](np.random.default_rng(1), run.gyro)).fit()
    plain = run.fit(gyro=None)
    assert cal.gyro_bias is None
    assert "The gyro is left out" in notes(cal)
    assert (cal.offset, cal.matrix, cal.heading_error) == (plain.offset, plain.matrix, plain.heading_error)


@pytest.mark.parametrize(
    "times", [None, [0.0] * 1500, list(range(0, 30_000, 20))], ids=["none", "zeros", "ms"]
)
def test_useless_times_leave_the_gyro_out(times):
    assert "needs `times`" in notes(tumble().fit(times=times))


@pytest.mark.parametrize(
    ("given", "message"),
    [({"gyro": [[0, 0, 0]]}, "1500 samples but 1 gyro"), ({"times": ["now"] * 1500}, "Time 1 is 'now'")],
)
def test_bad_rows_are_named(given, message):
    with pytest.raises(compasscal.CalibrationError, match=message):
        tumble().fit(**given)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("habit", [habits.walk, habits.rocking])
def test_a_walk_or_rocking_gives_three_axes(habit, seed):
    cal = recorded(habit(np.random.default_rng(seed)), 0.5, seed).fit(hemisphere="north")
    assert (cal.flat, cal.mapping) == (False, "x,y,z")
    assert level_error(cal) < cal.heading_error < 15
    assert np.linalg.norm(cal.offset - TRUTH.offset) < 0.06 * TRUTH.field


def test_rocking_with_a_gyro_in_the_wrong_range_does_without_it():
    run = recorded(habits.rocking(np.random.default_rng(0)), 0.3)
    cal = replace(run, gyro=run.gyro / 2).fit(hemisphere="north")
    assert cal.gyro_bias is None and "tips further than it says" in notes(cal)
    assert level_error(cal) < cal.heading_error


def test_a_turn_about_one_axis_stays_flat():
    cal = recorded(motion.attitude(np.linspace(0, 1080, 1500))).fit()
    assert cal.flat
    assert cal.gyro_bias == pytest.approx(BIAS, abs=2 * WITHIN)


def test_a_disturbed_stretch_of_a_walk_is_rejected():
    run = walk(60, 0.5)
    passing = 25 * np.sin(run.times * 3)[:, None] * ((run.times > 20) & (run.times < 28))[:, None]
    cal = replace(run, field=run.field + passing).fit(hemisphere="north")
    assert cal.rejected >= 4
    assert level_error(cal) < min(cal.heading_error, level_error(run.fit(hemisphere="north")) + 1)


def calibrated(run, clock, **options):
    world = Playback(run.biased(-BIAS), lambda: clock.now, BIAS)
    return compasscal.calibrate(
        i2c=SimulatedI2C(*chips.mpu9250(world)), progress=id, **options
    ), world.seconds


def test_calibrate_finds_the_gyro_by_itself(clock):
    calibrated(tumble(), clock)
    assert compasscal.load().gyro_bias == pytest.approx(BIAS, abs=WITHIN)
    assert calibrated(tumble(), clock, gyro=False, path="other")[0].gyro_bias is None


def test_calibrate_ends_within_a_minute_of_walking(clock):
    cal, seconds = calibrated(walk(90, 0.5), clock, hemisphere="north")
    assert seconds < 60
    assert not cal.flat
    assert level_error(cal) < cal.heading_error


@pytest.mark.parametrize("when", ["at the start", "in its fit"])
def test_a_small_heap_costs_the_gyro_and_not_the_calibration(when, clock, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    if when == "at the start":
        monkeypatch.setattr(budget, "has_room_for_gyro", bool)
    else:
        monkeypatch.setattr(gyro_stage, "follow_gyro", exhausted)
    cal, _ = calibrated(tumble(), clock)
    assert cal.gyro_bias is None
    assert "too little memory" in notes(cal)
    assert level_error(cal) < 1


def offsets_tracked(run):
    tracker, found = compasscal.Tracker(CALIBRATION), []
    for field, rate in zip(run.field.tolist(), run.gyro.tolist(), strict=True):
        tracker.update(field, rate, gyro.PERIOD)
        found.append(tracker.calibration)
    return found


def test_the_tracker_follows_a_magnet_on_a_walk_and_goes_back():
    magnet = np.array([12.0, -14.0, 8.0])
    found = offsets_tracked(walk(130).shifted(magnet, 10, 70))
    assert found[499] is CALIBRATION
    assert found[3499].offset == pytest.approx(TRUTH.offset + magnet, abs=1.5)
    assert found[-1] is CALIBRATION


def test_the_tracker_leaves_a_good_calibration_alone():
    assert all(cal is CALIBRATION for cal in offsets_tracked(walk(100, seed=1)))

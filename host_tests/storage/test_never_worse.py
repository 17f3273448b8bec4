"""No writer makes the saved calibration worse."""

from dataclasses import replace

import numpy as np
import pytest

import compasscal
from compass_rig import ALIGNED, TRUTH, exact, feed
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import attitude, tumble
from compasscal_tools.sim.truth import gravity, random_direction
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.usefixtures("clock")

RNG = np.random.default_rng
SWING = [0.0, 4.0, -3.0, 2.0, 1.0]
GYRO = {"gyro_bias": [0.01, 0.0, 0.0], "gyro_matrix": np.eye(3).tolist(), "gyro_lead": 0.01}
MEASURED = {"heading_error": 0.3, "scatter": 0.004, "coverage": 0.9, "used": 300}
MAGNET = replace(TRUTH, offset=np.add(TRUTH.offset, [12, -10, 9]))
LEGS = np.repeat(np.arange(16) * 50 % 360, 20)


def track(tracker, truth, clock, seed=0):
    for row in truth.read(tumble(RNG(seed), 3000), RNG(seed)).tolist():
        tracker.update(row)
        clock.sleep(0.1)
    assert compasscal.load().offset == pytest.approx(truth.offset, abs=0.3)


@pytest.mark.parametrize("restarted", [False, True])
def test_a_swing_is_set_aside_while_a_magnet_is_there_and_returns_when_it_goes(clock, restarted):
    exact(**MEASURED, deviation=SWING).save()
    tracker = compasscal.Tracker(compasscal.load(), save_every=60)
    track(tracker, MAGNET, clock)
    assert not any(compasscal.load().deviation) and not any(tracker.calibration.deviation)
    if restarted:
        tracker = compasscal.Tracker(compasscal.load(), save_every=60)
    track(tracker, TRUTH, clock, 1)
    assert compasscal.load().deviation == tracker.calibration.deviation == SWING


def observe(compass, courses, clock):
    for course in courses:
        compass.observe(float(course), save_every=60)
        clock.sleep(1)


def driven(truth, headings, **options):
    return compasscal.Compass(feed(truth.read(attitude(headings), RNG(0))), **options)


@pytest.mark.parametrize("source", [None, {"current": lambda: 0.0}], ids=["missing", "given"])
def test_gps_saves_only_while_every_influence_is_measured(clock, source):
    exact(influences={"current": {"gain": [0.5, 0.3, 0.0], "reference": 0.0, "range": [0.0, 20.0]}}).save()
    loaded = replace(TRUTH, offset=np.add(TRUTH.offset, [3, 2, 0]))
    observe(driven(loaded, LEGS, influences=source), LEGS, clock)
    assert bool(compasscal.load().deviation) == bool(source)


@pytest.mark.parametrize("zero", [0, 90], ids=["from north", "from east"])
@pytest.mark.parametrize("leg", [15, 30, 60])
def test_courses_that_run_anticlockwise_teach_nothing(clock, zero, leg):
    """There and back along one road, where they look like a yaw."""
    turn = np.arange(0, 180, 20)
    headings = np.concatenate([np.r_[[leg + half] * 20, leg + half + turn] for half in (0, 180) * 4]) % 360
    exact().save()
    compass = driven(TRUTH, headings)
    observe(compass, (zero - headings) % 360, clock)
    assert not compasscal.load().deviation and not compass.calibration.deviation


@pytest.mark.parametrize("given", [False, True], ids=["from the file", "as calibration="])
def test_an_older_compass_leaves_a_newer_calibration_alone(clock, capsys, given):
    stale = exact(replace(TRUTH, offset=np.add(TRUTH.offset, [3, 2, 0])))
    stale.save()
    compass = driven(TRUTH, LEGS, calibration=stale if given else None)
    exact().save()
    observe(compass, LEGS, clock)
    assert compass.calibration.deviation
    assert (compasscal.load().offset, compasscal.load().deviation) == (exact().offset, None)
    assert "another calibration has been saved" in capsys.readouterr().out


def test_gps_still_saves_after_tracking_has_set_a_swing_aside(clock):
    exact(**MEASURED, deviation=SWING).save()
    rows = np.r_[MAGNET.read(tumble(RNG(0), 3000), RNG(0)), MAGNET.read(attitude(LEGS), RNG(0))]
    compass = compasscal.Compass(feed(rows), track=True, save_every=60)
    for _ in range(3000):
        compass.heading()
        clock.sleep(0.1)
    observe(compass, (LEGS + 6) % 360, clock)
    assert abs(compasscal.load().swing_yaw) == pytest.approx(6, abs=1)


def test_an_older_tracker_leaves_a_newer_calibration_alone(clock):
    exact(**MEASURED).save()
    tracker = compasscal.Tracker(compasscal.load(), save_every=60)
    exact(MAGNET).save()
    track(tracker, MAGNET, clock)
    assert compasscal.load().offset == exact(MAGNET).offset != tracker.calibration.offset
    assert tracker.save_error.reason == "superseded"


def test_a_program_may_still_track_its_own_calibration_over_the_one_that_was_there(clock):
    exact(replace(TRUTH, offset=np.ones(3))).save()
    track(compasscal.Tracker(exact(**MEASURED, declination=5.0), save_every=60), MAGNET, clock)
    assert compasscal.load().declination == 5


@pytest.mark.parametrize("meanwhile", [exact(declination=7.0), exact(MAGNET)], ids=["a place", "new iron"])
def test_a_routine_saves_only_what_it_measured_onto_what_it_measured_with(meanwhile):
    exact().save()
    facing = [0]

    def ready(bearing):
        facing[0] = bearing
        meanwhile.save()

    def swing():
        compasscal.swing(lambda: TRUTH.read(attitude(facing[0] + 5)).tolist(), ready=ready)

    if meanwhile.declination:
        swing()
        assert (compasscal.load().declination, round(abs(compasscal.load().swing_yaw))) == (7, 5)
    else:
        with pytest.raises(compasscal.CalibrationError, match="another calibration") as caught:
            swing()
        assert caught.value.calibration.swing_yaw and not compasscal.load().swing_yaw


def at_123(truth, heading=123, **given):
    rng, pose = RNG(0), attitude(123)
    sensors = {"sensor": lambda: truth.read(pose, rng).tolist(), "accel": lambda: gravity(pose).tolist()}
    return compasscal.calibrate_at(heading, **sensors | {"field": truth.field, "dip": truth.dip} | given)


@pytest.mark.parametrize("aligned", [ALIGNED, {}], ids=["aligned", "without a dip"])
@pytest.mark.parametrize(
    "slip", [{"dip": -TRUTH.dip}, {"dip": np.radians(TRUTH.dip)}, {"field": 25}], ids=str
)
def test_a_slip_of_the_pen_does_not_replace_a_tumble(aligned, slip):
    exact(**MEASURED, **aligned).save()
    with pytest.raises(compasscal.CalibrationError, match="fits the saved calibration") as caught:
        at_123(TRUTH, **slip)
    assert compasscal.load().used == 300
    assert (caught.value.reason, caught.value.calibration.used) == ("contradicted", 1)


def test_nor_does_a_wrong_heading_or_a_dead_sensor():
    exact(**MEASURED, **ALIGNED).save()
    with pytest.raises(compasscal.CalibrationError, match="fits the saved calibration"):
        at_123(TRUTH, heading=213)
    with pytest.raises(compasscal.CalibrationError, match="reads zero"):
        at_123(TRUTH, sensor=lambda: (0, 0, 0))
    assert compasscal.load().used == 300


@pytest.mark.parametrize("aligned", [ALIGNED, {}], ids=["aligned", "without a dip"])
def test_a_boats_iron_is_accepted_here_and_so_is_a_journey(aligned):
    rng = RNG(1)
    boats = [
        replace(TRUTH, offset=TRUTH.offset + rng.uniform(15, 80) * random_direction(rng)) for _ in range(30)
    ]
    for truth in [*boats, replace(TRUTH, field=30, dip=-20)]:
        exact(**MEASURED, **aligned).save()
        assert at_123(truth).offset == pytest.approx(truth.offset, abs=0.5)


@pytest.mark.parametrize(
    ("sensor", "kept"),
    [
        ({"chip": "AK8963", "accel": "MPU-9250"}, True),
        (None, True),
        ({"chip": "AK8963", "accel": "MPU-6050"}, False),
        ({"chip": "QMC5883L", "accel": "MPU-9250"}, False),
    ],
)
def test_a_new_calibration_of_the_same_chips_keeps_the_gyros(sensor, kept):
    exact(**ALIGNED, **GYRO, sensor=sensor).save()
    attitudes = tumble(RNG(0), 3000, 4)
    bus = SimulatedI2C(*chips.mpu9250(World(MAGNET.read(attitudes, RNG(0)), gravity(attitudes), loop=True)))
    cal = compasscal.calibrate(i2c=bus, gyro=False)
    for result in cal, compasscal.load():
        assert result.offset != exact().offset
        assert {name: getattr(result, name) for name in GYRO} == (GYRO if kept else dict.fromkeys(GYRO))

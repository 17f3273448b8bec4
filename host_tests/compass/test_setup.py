"""When Compass compensates for tilt, and what it refuses."""

from types import SimpleNamespace

import numpy as np
import pytest

from compass_rig import ALIGNED, TRUTH, exact, feed, worst
from compasscal import CalibrationError, Compass
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.truth import gravity
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.usefixtures("clock")

POSE = attitude(70, 25, -35)
LEVEL_ASSUMED = "headings assume that the board is level"


def bus(*parts):
    world = World(TRUTH.read(POSE), gravity(POSE), noise=0.01)
    made = [part(world) for part in parts]
    return SimulatedI2C(*(chip for part in made for chip in (part if isinstance(part, tuple) else [part])))


def separate():
    return bus(chips.QMC5883L, chips.MPU6050)


def imu():
    return SimpleNamespace(magnetic=TRUTH.read(POSE).tolist(), acceleration=gravity(POSE).tolist())


def refusal(*arguments, **options):
    with pytest.raises(CalibrationError) as caught:
        Compass(*arguments, **options)
    assert "calibrate(" in str(caught.value) or "tilt=False" in str(caught.value)
    return caught.value.reason


def compensates(compass):
    """Judged by the heading, which is some 30° off without compensation."""
    assert compass.tilt_compensated == (worst(compass.heading(), 70) < 0.5)
    return compass.tilt_compensated


def test_with_nothing_saved_it_says_how_to_calibrate():
    assert refusal() == "not_calibrated"


def test_another_chips_calibration_or_another_unit_is_refused():
    assert refusal(separate(), calibration=exact(sensor={"chip": "LIS3MDL"})) == "wrong_sensor"
    assert refusal(separate(), calibration=exact().replace(field=0.5)) == "wrong_sensor"
    assert refusal(separate(), calibration=exact().replace(field=1500.0)) == "wrong_sensor"


def test_an_aligned_accelerometer_is_used_unless_turned_off(capsys):
    exact(**ALIGNED).save("boat.cal")
    assert compensates(Compass(separate(), path="boat.cal"))
    assert compensates(Compass(imu(), path="boat.cal"))
    assert not compensates(Compass(separate(), path="boat.cal", tilt=False))
    assert not compensates(Compass(separate(), path="boat.cal", accel=False))
    assert not capsys.readouterr().out


@pytest.mark.parametrize("part", ["mpu9250", "icm20948", "lsm303agr"])
def test_a_combined_part_needs_no_alignment(part, capsys):
    assert compensates(Compass(bus(getattr(chips, part)), calibration=exact()))
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    "cal", [exact(), exact(**ALIGNED, sensor={"chip": "QMC5883L", "accel": "LIS2DH"})], ids=["never", "other"]
)
def test_a_separate_accelerometer_that_was_not_aligned_is_not_trusted(cal, capsys):
    assert not compensates(Compass(i2c=separate(), calibration=cal))
    assert LEVEL_ASSUMED in capsys.readouterr().out
    assert refusal(separate(), calibration=cal, tilt=True) == "no_alignment"


def test_giving_an_accelerometer_asks_for_tilt():
    assert refusal(feed([]), accel=feed([]), calibration=exact()) == "no_alignment"


def test_one_object_is_taken_at_its_word_unless_its_alignment_failed(capsys):
    assert compensates(Compass(imu(), calibration=exact()))
    assert "assuming that .magnetic and .acceleration share their axes" in capsys.readouterr().out
    assert not compensates(
        Compass(imu(), calibration=exact(sensor={"chip": "external", "accel": "external"}))
    )
    assert LEVEL_ASSUMED in capsys.readouterr().out


def test_an_accelerometer_that_has_gone_is_missed(capsys):
    assert not compensates(Compass(bus(chips.QMC5883L), calibration=exact()))
    assert not capsys.readouterr().out
    assert not compensates(Compass(bus(chips.QMC5883L), calibration=exact(**ALIGNED)))
    assert LEVEL_ASSUMED in capsys.readouterr().out
    assert refusal(bus(chips.QMC5883L), calibration=exact(**ALIGNED), tilt=True) == "no_accelerometer"


def test_a_flat_calibration_never_uses_the_vertical_axis():
    flat = exact(flat=True, model=5, **ALIGNED).replace(field=25.0)
    assert not compensates(Compass(bus(chips.icm20948), calibration=flat))
    assert refusal(separate(), calibration=flat, tilt=True) == "flat_only"
    assert refusal(imu(), accel=imu(), calibration=flat) == "flat_only"
    assert refusal(imu(), calibration=flat, mounting="x,z,-y") == "flat_only"
    assert refusal(imu(), calibration=flat, mounting=(5, 0, 0)) == "flat_only"
    turned = Compass(feed([TRUTH.read(attitude(100))]), calibration=flat, mounting=(0, 0, 30))
    assert worst(turned.heading(), 70) < 0.02
    assert not turned.disturbed


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"smoothing": 1}, "smoothing"),
        ({"smoothing": -0.1}, "smoothing"),
        ({"declination": np.nan}, "declination"),
        ({"declination": "3 W"}, "declination"),
        ({"mounting": "x,y,-z"}, "mirrored"),
        ({"mounting": "y,-x,z", "calibration": exact(deviation=[3.0, 0, 0, 0, 0])}, "swing"),
        ({"save_every": 600}, "track=True"),
        ({"calibration": "boat.cal"}, "path="),
    ],
)
def test_a_wrong_option_is_named(options, named):
    with pytest.raises((TypeError, ValueError), match=named):
        Compass(imu(), **{"calibration": exact(), **options})


@pytest.mark.parametrize("lost", [0, 1], ids=["magnetometer", "accelerometer"])
def test_a_lost_sensor_raises_and_the_compass_works_when_it_is_back(lost):
    i2c = separate()
    compass = Compass(i2c, calibration=exact(**ALIGNED))
    i2c.devices[lost].power_off()
    with pytest.raises(CalibrationError) as caught:
        compass.heading()
    assert caught.value.reason == "sensor_lost"
    i2c.devices[lost].power_on()
    assert compensates(compass)

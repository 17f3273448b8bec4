"""Compass on what calibrate() really saves."""

import numpy as np
import pytest

from compass_rig import TRUTH, take, worst
from compasscal import Compass, calibrate
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import attitude, flat_turn, tumble
from compasscal_tools.sim.truth import Truth, gravity
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.usefixtures("clock")

HEADINGS = np.arange(0, 360, 10)


@pytest.mark.parametrize(("hemisphere", "dip"), [("north", 60), ("south", -55)])
def test_a_separate_mirrored_magnetometer_is_tilt_compensated(hemisphere, dip):
    rng = np.random.default_rng(9)
    truth = Truth.random(rng, dip=dip)
    moves, poses = tumble(rng, 3000), attitude(HEADINGS, 35, 140)
    world = World(truth.read(moves, rng)[:, [1, 0, 2]], gravity(moves))
    i2c = SimulatedI2C(chips.QMC5883L(world), chips.MPU6050(world))
    calibrate(i2c, hemisphere=hemisphere, declination=4)
    compass = Compass(i2c)
    world.play(truth.read(poses)[:, [1, 0, 2]], gravity(poses))
    headings, disturbed = take(compass, len(HEADINGS), "disturbed")
    assert worst(headings, HEADINGS + 4) < 1
    assert not disturbed.any()


def test_a_flat_turn_of_a_board_that_is_fixed_on_a_slope():
    rng = np.random.default_rng(10)
    truth = Truth(TRUTH.offset, np.eye(3))
    slope = attitude(0, 20, 0)
    world = World(truth.read(flat_turn(rng, 1500, degrees=1080) * slope, rng))
    i2c = SimulatedI2C(chips.QMC5883L(world), chips.MPU6050(world))
    calibrate(i2c, motion="flat", accel=False)
    compass = Compass(i2c)
    world.play(truth.read(attitude(HEADINGS) * slope))
    headings, disturbed = take(compass, len(HEADINGS), "disturbed")
    assert not compass.tilt_compensated
    assert worst(headings, HEADINGS) < 1
    assert not disturbed.any()

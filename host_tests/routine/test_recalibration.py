"""What one calibration passes on to the next, for a sensor whose axes are not the board's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compasscal_tools.sim import motion
from compasscal_tools.sim.truth import Truth, angle_difference, gravity

pytestmark = pytest.mark.usefixtures("clock")

TWIST = Rotation.from_euler("z", 3, degrees=True).as_matrix()
AXES = {
    "twisted": TWIST,
    "upside down": np.diag([1.0, -1, -1]),
    "on edge": np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]]),
    "mirrored": np.diag([1.0, -1, 1]) @ TWIST,
}


class Device:
    """Someone else's driver, which hands out the next row of each sensor whenever it is asked."""

    def __init__(self, axes):
        self.rng = np.random.default_rng(0)
        truth = Truth.random(self.rng)
        self.truth = replace(truth, distortion=truth.distortion @ axes)

    def play(self, attitudes):
        self._fields = iter(self.truth.read(attitudes, self.rng).tolist())
        self._gravity = iter(gravity(attitudes).tolist())
        return self

    def tumbled(self):
        return self.play(motion.tumble(self.rng, 5000))

    def circled(self):
        return self.play(motion.flat_turn(self.rng, 3000, wobble=0.5, degrees=3600))

    magnetic = property(lambda self: next(self._fields))
    acceleration = property(lambda self: next(self._gravity))

    def worst_heading(self):
        """With the saved calibration, level."""
        cal, headings = compasscal.load(), np.arange(0, 360, 30)
        fields = np.array([cal.apply(row) for row in self.truth.read(motion.attitude(headings))])
        x, y, _ = (fields @ np.transpose(cal.mounting or np.eye(3))).T
        return np.abs(angle_difference(np.degrees(np.arctan2(y, x)), headings)).max()


@pytest.fixture(params=AXES)
def device(request):
    device = Device(AXES[request.param])
    assert compasscal.calibrate(device.tumbled(), hemisphere="north").dip == pytest.approx(60, abs=0.5)
    assert device.worst_heading() < 0.6
    return device


def test_another_tumble_needs_no_hemisphere(device):
    mapping = compasscal.load().mapping
    cal = compasscal.calibrate(device.tumbled())
    assert (cal.mapping, round(cal.dip)) == (mapping, 60)
    assert device.worst_heading() < 0.6


def test_a_tumble_without_the_accelerometer_keeps_its_axes_and_calibration(device):
    compasscal.load().replace(accel_offset=[0.001, 0.0, 0.0], accel_matrix=np.eye(3).tolist()).save()
    compasscal.calibrate(device.tumbled(), accel=False)
    assert device.worst_heading() < 0.6
    assert compasscal.calibrate(device.tumbled()).accel_offset == [0.001, 0, 0]


def test_flat_turns_keep_the_axes(device):
    for _ in range(2):
        assert compasscal.calibrate(device.circled(), motion="flat").flat
        assert device.worst_heading() < 1


def test_a_flat_turn_with_the_earlier_vertical(device):
    cal = compasscal.calibrate(device.circled(), motion="flat", previous=compasscal.load())
    assert (cal.flat, round(cal.dip)) == (False, 60)
    assert device.worst_heading() < 0.8


@pytest.mark.parametrize("mounting", [None, (0, 0, 2)])
def test_a_swing_is_undone_whole(mounting):
    device = Device(np.eye(3))
    before = compasscal.calibrate(device.tumbled(), mounting=mounting).mounting
    for _ in range(2):
        resting = device.play(motion.attitude(np.full(2000, 20.0)))
        assert abs(compasscal.swing(resting, bearings=[0], ready=lambda bearing: None).swing_yaw) > 15
    cal = compasscal.calibrate(device.tumbled())
    np.testing.assert_allclose(cal.mounting or np.eye(3), before or np.eye(3), atol=1e-9)
    assert "swing no longer applies" in cal.notes[0]
    assert ("mounting is kept" in cal.notes[-1]) == bool(mounting)

"""Simulated recordings with a gyro, and their true calibration."""

from dataclasses import replace

import numpy as np

from compass_rig import ALIGNED, TRUTH, exact
from compasscal_tools.sim import gyro, habits, motion
from compasscal_tools.sim.recording import from_wxyz

BIAS = np.radians([1.5, -1.0, 2.0])
CALIBRATION = exact(**ALIGNED, gyro_bias=BIAS.tolist())


def recorded(attitudes, sway=0.0, seed=0):
    return gyro.record(np.random.default_rng(seed), TRUTH, attitudes, sway).biased(BIAS)


def walk(seconds=40, sway=2.0, seed=0):
    return recorded(habits.walk(np.random.default_rng(seed), round(seconds / gyro.PERIOD)), sway, seed)


def tumble(seed=0):
    return recorded(motion.tumble(np.random.default_rng(seed), 1500, 2.5), 0.3, seed)


def at_rest(seconds):
    return recorded(motion.attitude(np.full(round(seconds / gyro.PERIOD), 40.0), 10, -20))


def rows_in(seconds):
    return round(seconds / gyro.PERIOD)


def waves(seconds, size=1.0):
    times = gyro.PERIOD * np.arange(rows_in(seconds))
    yaw, pitch, roll = size * np.sin(np.outer([0.5, 0.9, 1.1], times)) * [[3], [3], [8]]
    return recorded(motion.attitude(30 + yaw, pitch, roll))


def in_a_field(recording, field, start, end=np.inf):
    """With a `field` added that stands in the room: north, west and up in µT."""
    felt = from_wxyz(recording.truth).inv().apply(field) @ TRUTH.distortion.T
    near = (recording.times >= start) & (recording.times < end)
    return replace(recording, field=recording.field + near[:, None] * felt)


def level_error(cal):
    return TRUTH.heading_error(cal.offset, cal.matrix)

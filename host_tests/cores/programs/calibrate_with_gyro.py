"""Replays the files field, accel and gyro, at 50 readings a second."""

from common import replay

import compasscal

ticks = iter(range(1 << 20))
compasscal.calibrate(
    replay("field"), accel=replay("accel"), gyro=replay("gyro"), clock=lambda: next(ticks) / 50
)

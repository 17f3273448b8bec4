"""usage: hour.py COUNT RATE LEARN. Replays the files field, accel and gyro.

It gives every thousandth attitude, with its heading_error.
"""

import sys

from common import replay

import compasscal

taken, rate = 0, int(sys.argv[2])
# A single-precision float holds two hours in halves of a millisecond, which makes the steps uneven.
compass = compasscal.Compass(
    replay("field"),
    accel=replay("accel"),
    gyro=replay("gyro"),
    clock=lambda: taken / rate,
    self_calibrate=sys.argv[3] == "True",
)
attitudes, fused = [], 0
while taken < int(sys.argv[1]):
    compass.heading()
    fused += compass.turn_rate is not None
    taken += 1
    if taken % 1000 == 0:
        w, x, y, z = compass.quaternion
        attitudes.append((w, x, y, z, compass.heading_error))
print((attitudes, fused))

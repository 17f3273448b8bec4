"""usage: headings.py COUNT SAMPLES [ACCEL]"""

import sys

from common import describe, replay

import compasscal

accel = replay(sys.argv[3]) if len(sys.argv) > 3 else False
compass = compasscal.Compass(replay(sys.argv[2]), accel=accel)
readings = [(compass.heading(), compass.pitch, compass.roll) for _ in range(int(sys.argv[1]))]
print({"cal": describe(compasscal.load()), "readings": readings})

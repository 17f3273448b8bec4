"""Prints the heading five times a second. Run compasscal.calibrate() once before."""

import time

import compasscal

compass = compasscal.Compass()
while True:
    heading = compass.heading()
    print("%3d degrees%s" % (round(heading) % 360, ", disturbed" if compass.disturbed else ""))
    time.sleep_ms(200)

"""Refines the heading from a GPS on the UART, and prints it. Set the declination first: courses are true."""

import time

import wiring
from machine import UART, Pin

import compasscal

SLOWEST_KNOTS = 3  # below this a GPS's course is noise
KNOT = 0.5144  # m/s
SAVE_EVERY = 600  # seconds
LONGEST_LINE = 120  # bytes; NMEA allows 82


def fix_in(line: bytes) -> "tuple[float, float] | None":
    """The course and the m/s, from a sound RMC sentence of a vehicle that is moving."""
    try:
        body, checksum = line[line.index(b"$") + 1 :].split(b"*")
        total = int(checksum[:2].decode(), 16)
        for byte in body:
            total ^= byte
        fields = body.decode().split(",")
        if not total and fields[0][2:] == "RMC" and fields[2] == "A" and float(fields[7]) >= SLOWEST_KNOTS:
            return float(fields[8]), float(fields[7]) * KNOT
    except (ValueError, IndexError):  # noise on the wire, or no course yet
        pass
    return None


gps = UART(wiring.UART, 9600, tx=Pin(wiring.TX), rx=Pin(wiring.RX), rxbuf=1024)
compass = compasscal.Compass()
pending = b""
while True:
    heading = compass.heading()
    lines = (pending + (gps.read() or b"")).split(b"\n")
    pending = lines.pop()[-LONGEST_LINE:]
    for line in lines:
        fix = fix_in(line)
        if fix:
            course, speed = fix
            refined = compass.observe(course, speed=speed, save_every=SAVE_EVERY)
            print("heading %3.0f, course %3.0f%s" % (heading, course, ", refined" if refined else ""))
    time.sleep_ms(50)

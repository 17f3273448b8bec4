"""The soak's program, for MicroPython's unix port: the real drivers and Compass on a faulty bus.

Arguments: level|tilt|track|gyro, readings, seed. Time is virtual, and wraps round early in the run.
"""

import gc
import random
import struct
import sys
from math import asin, cos, degrees, log, radians, sin, sqrt

from compasscal import Calibration, CalibrationError, clock, memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

FIELD, DIP, NOISE = 50.0, 60.0, 0.3  # µT, degrees, µT
GAINS = (1.1, 0.9, 1 / 0.99)
WRONG = 10.0  # degrees
# A disturbance can be revealed if, before noise, it changes this much: the trip level and five sigma.
REVEALING_STRENGTH, REVEALING_DIP = 0.07, 6.0
SETTLING = 3000  # readings that tracking may take after the offset shifts, with no magnet passing
COMPARED = (4, 9)  # the tenths of the run between which the heap must not grow
QMC, MPU = 0x0D, 0x68
PERIOD = 1 << 30
STEP_MS = 10
GYRO_BIAS, BIAS_ERROR = (0.03, -0.02, 0.025), 0.005  # rad/s


def gauss(sigma: float) -> float:
    return sigma * sqrt(-2 * log(1 - random.random())) * cos(random.uniform(0, 6.283185307))


def vector(length: float) -> "list[float]":
    x, y, z = gauss(1), gauss(1), gauss(1)
    return [value * length / sqrt(x * x + y * y + z * z) for value in (x, y, z)]


class Bus:
    """A QMC5883L and an MPU-6050, reduced to the registers that their drivers use."""

    def __init__(self) -> None:
        self.now = PERIOD - 60_000  # ms
        self.unplugged_until = 0
        self.faulty = False
        self.errors = self.resets = 0
        self.field = [0.0, 0.0, 0.0]
        self.gravity = [0.0, 0.0, 9.81]
        self.rate = [0.0, 0.0, 0.0]
        self.on_sleep: Any = None
        self.registers = {QMC: bytearray(128), MPU: bytearray(128)}
        self.reset(QMC)
        self.reset(MPU)

    def sleep_ms(self, duration: int) -> None:
        self.now += duration
        if self.on_sleep:
            self.on_sleep(self, duration)

    def reset(self, address: int) -> None:
        registers = self.registers[address]
        registers[:] = bytes(128)
        if address == QMC:
            registers[0x0C], registers[0x0D] = 0x01, 0xFF
        else:
            registers[0x6B], registers[0x75] = 0x40, 0x68

    def start(self, address: int) -> bytearray:
        if self.faulty:
            luck = random.random()
            if luck < 0.003 or self.now < self.unplugged_until:
                self.errors += 1
                raise OSError(110 if luck < 0.001 else 5)
            if luck > 0.9999:  # between any two transfers, so also halfway through a reading
                self.resets += 1
                self.reset(address)
        return self.registers[address]

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self.start(address)[register] = data[0]
        if register == (0x0A if address == QMC else 0x6B) and data[0] & 0x80:
            self.reset(address)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytearray:
        buffer = bytearray(count)
        self.readfrom_mem_into(address, register, buffer)
        return buffer

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        registers = self.start(address)
        if address == QMC and register == 0x06 and registers[0x09] & 1:
            gain = 30 if registers[0x09] & 0x10 else 120
            counts = [round((value + gauss(NOISE)) * gain) for value in self.field]
            clipped = [min(max(count, -32768), 32767) for count in counts]
            struct.pack_into("<3h", registers, 0, *clipped)
            registers[0x06] = 1 if clipped == counts else 3
            if clipped != counts:  # too brief to be measured again
                self.field = [0.0, 0.0, 0.0]
        elif address == MPU and register == 0x3A and not registers[0x6B] & 0x40:
            gain = 16384 >> (registers[0x1C] >> 3)
            struct.pack_into(
                ">3h", registers, 0x3B, *[round((g + gauss(0.03)) * gain / 9.81) for g in self.gravity]
            )
            registers[0x3A] = registers[0x38] & 1
        if address == MPU and self.on_sleep and not registers[0x6B] & 0x40:
            per_radian = degrees(131 / (1 << (registers[0x1B] >> 3 & 3)))
            counts = [
                round((rate + bias + gauss(0.002)) * per_radian) for rate, bias in zip(self.rate, GYRO_BIAS)
            ]
            struct.pack_into(">3h", registers, 0x43, *[min(max(count, -32768), 32767) for count in counts])
        buffer[:] = registers[register : register + len(buffer)]


class Scene:
    """A board that turns smoothly, among spikes and passing magnets."""

    def __init__(self, mode: str) -> None:
        self.mode = mode
        self.offset = [60.0, -35.0, 80.0]
        self.angles = [0.0, 0.0, 0.0]
        self.rates = [0.0, 0.0, 0.0]
        self.magnet = [0.0, 0.0, 0.0]
        self.magnet_left = self.settling = 0
        self.extra: list[float] | None = None  # field
        self.spike_ms = 0

    def in_body(self, north: float, west: float, up: float) -> "list[float]":
        yaw, swing, roll = self.angles
        pitch = radians(70) * sin(swing)  # nearer the vertical, noise alone turns the heading
        x, y = north * cos(yaw) - west * sin(yaw), north * sin(yaw) + west * cos(yaw)
        x, z = x * cos(pitch) + up * sin(pitch), up * cos(pitch) - x * sin(pitch)
        return [x, y * cos(roll) + z * sin(roll), z * cos(roll) - y * sin(roll)]

    def step(self, bus: Bus, number: int) -> bool:
        """Moves on. True if the calibration should hold and nothing disturbs the field."""
        for i in range(1 if self.mode == "level" else 3):
            self.rates[i] = 0.97 * self.rates[i] + gauss(0.01)
            if self.mode != "gyro":
                self.angles[i] += self.rates[i]
        luck = random.random()
        self.magnet_left -= 1
        self.settling -= 1
        if self.mode == "track" and number % 20_000 == 2000:
            self.offset = [a + b for a, b in zip((60, -35, 80), vector(20))]
            self.settling = SETTLING
        if luck < 0.0003 and self.magnet_left < 0:
            self.magnet, self.magnet_left = vector(40), 250
            if self.settling > 0:
                self.settling = SETTLING + 250
        elif luck > 0.9999:
            bus.unplugged_until = bus.now + 3000
            bus.reset(QMC)
            bus.reset(MPU)
        extra = None
        if 0.5 < luck < 0.505:
            extra = vector(random.uniform(20, 500) if luck < 0.5048 else 3000)
        elif self.magnet_left > 0:
            extra = [value * sin(self.magnet_left * 3.1416 / 250) for value in self.magnet]
        self.extra, self.spike_ms = extra, STEP_MS if 0.5 < luck < 0.505 else PERIOD
        self.show(bus)
        return not extra and self.settling < 0

    def turn_on(self, bus: Bus, ms: int) -> None:
        """A gyro ties the turning to the clock, so the board turns on while the firmware waits."""
        self.advance(ms / 2)  # a gyro's filter gives about the mean rate
        yaw, swing, roll = [rate * 1000 / STEP_MS for rate in self.rates]
        pitch, bank = radians(70) * cos(self.angles[1]) * swing, self.angles[2]
        x, y, z = self.in_body(0, 0, -yaw)
        bus.rate = [x + roll, y - pitch * cos(bank), z + pitch * sin(bank)]
        self.advance(ms / 2)
        self.spike_ms -= ms
        if self.spike_ms < 0:
            self.extra = None
        self.show(bus)

    def advance(self, ms: float) -> None:
        self.angles = [angle + rate * ms / STEP_MS for angle, rate in zip(self.angles, self.rates)]

    def show(self, bus: Bus) -> None:
        north, west, up = self.extra or (0, 0, 0)
        field = self.in_body(FIELD * cos(radians(DIP)) + north, west, up - FIELD * sin(radians(DIP)))
        bus.field = [field[i] * GAINS[i] + self.offset[i] for i in range(3)]
        bus.gravity = self.in_body(0, 0, 9.81)


def revealing(field: "Sequence[float]", gravity: "Sequence[float] | None") -> bool:
    strength = sqrt(sum(value * value for value in field))
    if abs(strength / FIELD - 1) > REVEALING_STRENGTH:
        return True
    if not gravity:
        return False
    down = -sum(a * b for a, b in zip(field, gravity)) / strength / 9.81
    return abs(degrees(asin(min(max(down, -1), 1))) - DIP) > REVEALING_DIP


def open_compass(bus: Bus, mode: str) -> "Any":
    virtual: Any = clock
    virtual.sleep_ms = bus.sleep_ms
    virtual.ticks_ms = lambda: bus.now % PERIOD
    virtual.ticks_diff = lambda a, b: (a - b + PERIOD // 2) % PERIOD - PERIOD // 2
    # Only now, as they copy the clock's functions.
    from compasscal import Compass
    from compasscal.sensors.mpu6050 import MPU6050
    from compasscal.sensors.qmc5883l import QMC5883L

    matrix = [[(i == j) / GAINS[i] for j in range(3)] for i in range(3)]
    cal = Calibration([60.0, -35.0, 80.0], matrix, FIELD, scatter=0.004, heading_error=0.2)
    cal = cal.replace(mapping="x,y,z", dip=DIP, dip_scatter=0.27)
    if mode == "gyro":
        cal = cal.replace(gyro_bias=[bias + BIAS_ERROR for bias in GYRO_BIAS])
    accel = mode != "level" and MPU6050(bus)  # type: ignore[arg-type]
    return Compass(QMC5883L(bus), accel=accel, calibration=cal, track=mode == "track")  # type: ignore[arg-type]


def main(mode: str, readings: int, seed: int) -> None:
    random.seed(seed)
    bus, scene = Bus(), Scene(mode)
    compass = open_compass(bus, mode)
    bus.faulty = True
    if mode == "gyro":
        bus.on_sleep = scene.turn_on
    lost = clean = false_alarms = clean_wrong = clean_missed = flagged = missed = hidden = fused = 0
    held = [0] * 10  # the least heap in use in each tenth of the run: a refit under way holds more
    for number in range(readings):
        undisturbed = scene.step(bus, number)
        bus.sleep_ms(STEP_MS)
        while True:
            try:
                heading = compass.heading()
                break
            except CalibrationError as error:
                if error.reason != "sensor_lost":
                    raise
                lost += 1
        assert 0 <= heading < 360
        fused += compass.turn_rate is not None
        wrong = abs((heading - degrees(scene.angles[0]) + 180) % 360 - 180) > WRONG
        if undisturbed:
            clean += 1
            false_alarms += compass.disturbed
            clean_wrong += wrong
            clean_missed += wrong and not compass.disturbed
        elif wrong and compass.disturbed:
            flagged += 1
        elif wrong and revealing(
            compass.calibration.apply(bus.field), None if mode == "level" else bus.gravity
        ):
            missed += 1
        else:
            hidden += wrong
        if number % 100 == 0:
            tenth = number * 10 // readings
            if tenth in COMPARED and not held[tenth]:
                memory.let_go()  # how much code the loader has kept depends on when the heap was last full
            gc.collect()
            held[tenth] = min(held[tenth] or gc.mem_alloc(), gc.mem_alloc())
    undisturbed_counts = clean, false_alarms, clean_wrong, clean_missed
    middle, end = [held[tenth] for tenth in COMPARED]
    heap = held, end - middle
    print((bus.errors, bus.resets, lost) + undisturbed_counts + (flagged, missed, hidden, fused) + heap)


main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))

"""What a vehicle adds to its compass: loads that move the offset, and the meters that report them."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from compasscal import Calibration

from . import gyro, motion
from .habits import wander
from .recording import Recording
from .truth import Array, Truth


def load(rng: Generator, count: int) -> Array:
    """From 0 to 1, as a throttle moves: in swells, in steps, or on and off."""
    swell = wander(rng, count, count / rng.uniform(15, 100))[:, 0]
    swell = (swell - swell.min()) / np.ptp(swell)
    return np.asarray([swell, np.round(4 * swell) / 4, 1.0 * (swell > np.median(swell))][rng.integers(3)])


def warming(rng: Generator, count: int) -> Array:
    """From 0 to 1, ever more slowly."""
    rise = 1 - np.exp(-np.linspace(0, rng.uniform(0.2, 3), count))
    return np.asarray(rise / rise[-1])


def delayed(values: Array, readings: float) -> Array:
    steps = np.arange(len(values))
    return np.asarray(np.interp(steps - readings, steps, values))


def offset_at(cal: Calibration, **values: float) -> Array:
    """The calibration's offset under these loads."""
    shifts = [
        np.multiply(i["gain"], values[name] - i["reference"]) for name, i in (cal.influences or {}).items()
    ]
    return np.asarray(np.sum([cal.offset, *shifts], axis=0))


def filtered(values: Array, readings: float) -> Array:
    """As through an RC filter with this time constant."""
    keep = np.exp(-1 / readings)
    return np.asarray(values[0] + lfilter([1 - keep], [1, -keep], values - values[0]))


def run_up(rng: Generator) -> Array:
    """From 0 to 1 and back, as a hand on a throttle does it, at 50 readings a second."""
    rise, hold, fall, rest = rng.uniform([50, 1, 10, 50], [500, 200, 500, 300])
    times = np.cumsum([0, rest, rise, hold, fall])
    trip = np.interp(np.arange(times[-1] + 1), times, [0, 0, 1, 1, 0])
    return np.tile(np.round(4 * trip) / 4 if rng.random() < 0.3 else trip, rng.integers(1, 4))


def drive(rng: Generator, seconds: int, rate: int = 1) -> Array:
    """Headings in degrees, not wrapped: straights of 10 to 50 s, and corners at 5 to 20° a second."""
    times, headings = [0.0], [rng.uniform(0, 360)]
    while times[-1] < seconds:
        straight, turn = rng.uniform(10, 50), rng.choice([-1, 1]) * rng.uniform(30, 130)
        times += [times[-1] + straight, times[-1] + straight + abs(turn) / rng.uniform(5, 20)]
        headings += [headings[-1], headings[-1] + turn]
    steering = wander(rng, seconds * rate, 2 * rate)[:, 0]
    return np.asarray(np.interp(np.arange(seconds * rate) / rate, times, headings) + steering)


def driven(
    rng: Generator, truth: Truth, headings: Array, speed: float, period: float, pitch: ArrayLike = 0.0
) -> Recording:
    """A vehicle that goes where it points at `speed` m/s, and so feels its corners."""
    attitudes = motion.attitude(headings, pitch)
    push = np.gradient(attitudes.apply([speed, 0, 0]), period, axis=0)
    recording = gyro.record(rng, truth, attitudes, period=period)
    return replace(recording, accel=recording.accel + attitudes.inv().apply(push))


def gps_courses(rng: Generator, track: Array, rate: int = 1) -> Array:
    """A second late, with 2° of noise, and one in ten wrong."""
    courses = delayed(track, rate) + rng.normal(0, 2, len(track))
    return np.asarray(np.where(rng.random(len(track)) < 0.1, rng.uniform(0, 360, len(track)), courses) % 360)

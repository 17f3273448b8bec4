"""What goes wrong during a calibration: in the room, on the device, and in the user's own driver."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from .habits import wander
from .motion import attitude
from .truth import Array, Truth, random_direction

_COUNTS = 30  # in a µT


class Session:
    """A recording in the making. Each trouble changes it in place."""

    def __init__(self, rng: Generator, truth: Truth, attitudes: Rotation) -> None:
        self.rng, self.truth, self.attitudes = rng, truth, attitudes
        self.raw = truth.read(attitudes, rng)
        self.iron = np.zeros_like(self.raw)  # what has been added to the offset, for good, by each reading
        self.wraps = False  # the driver reads negative counts as large ones

    def heading_error(self, offset: ArrayLike, matrix: ArrayLike, truth: Truth) -> float:
        """An axis that is negative all round a level turn is only shifted by wrapping, which does no harm."""
        negative = (truth.read(attitude(np.arange(0, 360, 5))) < 0).all(axis=0)
        return truth.heading_error(np.asarray(offset) - self.wraps * negative * 65536 / _COUNTS, matrix)

    @property
    def count(self) -> int:
        return len(self.raw)

    def truth_after(self, readings: int) -> Truth:
        return replace(self.truth, offset=self.truth.offset + self.iron[min(readings, self.count) - 1])

    def after(self, earliest: float, latest: float) -> Array:
        """A column that steps from 0 to 1, between two shares of the recording."""
        return np.asarray(np.linspace(0, 1, self.count)[:, None] > self.rng.uniform(earliest, latest), float)

    def stray(self, weakest: float, strongest: float) -> Array:
        return self.rng.uniform(weakest, strongest) * random_direction(self.rng)

    def add_to_room(self, fields: Array) -> None:
        self.raw += self.attitudes.inv().apply(fields) @ self.truth.distortion.T

    def add_to_device(self, fields: Array) -> None:
        self.raw += fields
        self.iron += fields

    def rest(self, *, first: bool) -> Array:
        """Adds a rest at one end. Gives a column that is 1 there, and falls to 0 as the device is lifted."""
        length, lifting = int(self.rng.uniform(0.05, 0.6) * self.count), self.rng.uniform(3, 25)
        rows = np.r_[np.zeros(length, int), : self.count] if first else np.r_[: self.count, [-1] * length]
        self.attitudes = self.attitudes[rows]
        self.raw, self.iron = self.truth.read(self.attitudes, self.rng), self.iron[rows]
        nearness = np.clip(1 + (length - np.arange(self.count)) / lifting, 0, 1)[:, None] ** 3
        return np.asarray(nearness if first else nearness[::-1])

    def counts(self) -> Array:
        return np.round(self.raw * _COUNTS)


def nothing(session: Session) -> None:
    """Noise alone."""


def spikes(session: Session) -> None:
    rng = session.rng
    hit = rng.random((session.count, 1)) < rng.uniform(0.01, 0.1)
    session.raw += hit * random_direction(rng, session.count) * rng.uniform(10, 500, (session.count, 1))


def passing_magnet(session: Session) -> None:
    rng = session.rng
    time = (np.linspace(0, 1, session.count) - rng.uniform(0.1, 0.8)) / rng.uniform(0.02, 0.08)
    session.add_to_room(np.outer(np.clip(1 - time**2, 0, 1), session.stray(5, 60)))


def _uneven(session: Session, weakest: float, strongest: float) -> None:
    """The field changes along the way: partly with time, and partly with the attitude, as an arm's does."""
    rng = session.rng
    place = wander(rng, session.count, session.count / rng.uniform(15, 80), 3)
    place += rng.uniform(0, 0.5) * session.attitudes.apply(random_direction(rng))
    gradient = rng.normal(size=(3, 3))
    gradient = (gradient + gradient.T) / np.sqrt(8)
    session.add_to_room(place @ gradient * rng.uniform(weakest, strongest) * session.truth.field)


def indoors(session: Session) -> None:
    _uneven(session, 0.002, 0.01)


def real_room(session: Session) -> None:
    """As uneven as the tumbles in other people's logs: docs/maintainers/fitting.md has the measurement."""
    size = min(session.rng.lognormal(np.log(0.025), 0.7), 0.06)
    _uneven(session, size, size)


def among_steel(session: Session) -> None:
    _uneven(session, 0.015, 0.06)


def another_spot(session: Session) -> None:
    session.add_to_room(session.after(0.2, 0.8) * session.stray(1, 8))


def put_down_on_steel(session: Session) -> None:
    session.add_to_room(session.rest(first=False) * session.stray(5, 50))


def picked_up_from_steel(session: Session) -> None:
    session.add_to_room(session.rest(first=True) * session.stray(5, 50))


def iron_nudged(session: Session) -> None:
    session.add_to_device(session.after(0.1, 0.9) * session.stray(2, 12))


def battery_moved(session: Session) -> None:
    session.add_to_device(session.after(0.1, 0.9) * session.stray(12, 50))


def warming_up(session: Session) -> None:
    rise = 1 - np.exp(-np.linspace(0, session.rng.uniform(0.5, 4), session.count))
    session.add_to_device(np.outer(rise, session.stray(0.3, 4)))


def radio_bursts(session: Session) -> None:
    """A current that flows for up to a fifth of the time."""
    rng = session.rng
    session.raw += (wander(rng, session.count, rng.uniform(1, 4)) > rng.uniform(0.85, 2)) * session.stray(
        1, 15
    )


def unsigned(session: Session) -> None:
    session.wraps = True
    session.raw = session.counts() % 65536 / _COUNTS


def swapped_bytes(session: Session) -> None:
    session.raw = session.counts().astype("<i2").view(">i2") / _COUNTS


def signed_low_byte(session: Session) -> None:
    """Adds the low byte as a signed one, so that half of the values are 256 counts short."""
    counts = session.counts()
    session.raw = (counts - 256 * (counts % 256 > 127) + 128) / _COUNTS


def torn(session: Session) -> None:
    """Now and then the high byte is the last reading's."""
    counts = session.counts()
    late = session.rng.random(counts.shape) < 0.1
    session.raw = np.where(late, np.roll(counts, 1, axis=0) // 256 * 256 + counts % 256, counts) / _COUNTS


def clipped(session: Session) -> None:
    limit = np.abs(session.raw).max() - session.rng.uniform(0.05, 0.6) * session.truth.field
    session.raw = session.raw.clip(-limit, limit)


def dead_axis(session: Session) -> None:
    rng = session.rng
    session.raw[:, rng.integers(3)] = rng.normal(20, session.truth.noise, session.count)


def repeated_axis(session: Session) -> None:
    first, second = session.rng.permutation(3)[:2]
    session.raw[:, first] = session.raw[:, second]


def coarse_and_stale(session: Session) -> None:
    """A coarse chip, polled faster than it measures."""
    step, polls = session.rng.uniform(0.3, 0.9), session.rng.integers(2, 4)
    session.raw = np.round(session.raw[np.arange(session.count) // polls * polls] / step) * step


@dataclass(frozen=True)
class Trouble:
    spoil: Callable[[Session], None]
    mild: bool = False  # it leaves enough good data


TROUBLES = {
    "none": Trouble(nothing, mild=True),
    "spikes": Trouble(spikes, mild=True),
    "a passing magnet": Trouble(passing_magnet, mild=True),
    "indoors": Trouble(indoors, mild=True),
    "put down on steel": Trouble(put_down_on_steel, mild=True),
    "picked up from steel": Trouble(picked_up_from_steel, mild=True),
    "torn readings": Trouble(torn, mild=True),
    "coarse and stale": Trouble(coarse_and_stale, mild=True),
    "among steel": Trouble(among_steel),
    "another spot": Trouble(another_spot),
    "iron nudged": Trouble(iron_nudged),
    "battery moved": Trouble(battery_moved),
    "warming up": Trouble(warming_up),
    "radio bursts": Trouble(radio_bursts),
    "read as unsigned": Trouble(unsigned),
    "bytes swapped": Trouble(swapped_bytes),
    "low byte signed": Trouble(signed_low_byte),
    "clipped": Trouble(clipped),
    "a dead axis": Trouble(dead_axis),
    "a repeated axis": Trouble(repeated_axis),
    "a real room": Trouble(real_room, mild=True),
}

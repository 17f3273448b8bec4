"""A magnetometer whose errors are known, and the measure of a calibration against them."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

from .motion import any_attitude, attitude

Array = NDArray[np.float64]

GRAVITY = 9.80665  # m/s²


def random_direction(rng: Generator, count: int | None = None) -> Array:
    vectors = rng.normal(size=3 if count is None else (count, 3))
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def gravity(attitudes: Rotation) -> Array:
    """What a perfect accelerometer reads at rest in each attitude, m/s²."""
    return np.asarray(attitudes.inv().apply([0, 0, GRAVITY]))


def angle_difference(a: ArrayLike, b: ArrayLike) -> Array:
    """a - b in degrees, within ±180."""
    return np.asarray((np.subtract(a, b) + 180) % 360 - 180)


@dataclass(frozen=True)
class Truth:
    """raw = distortion @ field in the body + offset + noise, in µT."""

    offset: Array
    distortion: Array
    field: float = 50.0
    dip: float = 60.0  # degrees, positive downwards
    noise: float = 0.3  # µT on each axis

    @classmethod
    def random(
        cls, rng: Generator, offset: float | None = None, dip: float = 60.0, noise: float = 0.3
    ) -> "Truth":
        """Symmetric soft iron whose strongest axis is 5-20% off, and an offset of 20-100 µT."""
        gains = rng.uniform(-1, 1, 3)
        gains = 1 + gains * rng.uniform(0.05, 0.20) / np.abs(gains).max()
        axes = any_attitude(rng, 1).as_matrix()[0]
        size = rng.uniform(20, 100) if offset is None else offset
        return cls(size * random_direction(rng), axes @ np.diag(gains) @ axes.T, dip=dip, noise=noise)

    def body_field(self, attitudes: Rotation) -> Array:
        dip = np.radians(self.dip)
        return np.asarray(attitudes.inv().apply(self.field * np.array([np.cos(dip), 0, -np.sin(dip)])))

    def read(self, attitudes: Rotation, rng: Generator | None = None) -> Array:
        """Raw readings; free of noise without `rng`."""
        raw = self.body_field(attitudes) @ self.distortion.T + self.offset
        return np.asarray(raw if rng is None else raw + rng.normal(0, self.noise, raw.shape))

    def heading_error(self, offset: ArrayLike, matrix: ArrayLike) -> float:
        """RMS error in degrees over one level turn, without reading noise."""
        headings = np.arange(0.0, 360.0, 5.0)
        corrected = (self.read(attitude(headings)) - np.asarray(offset)) @ np.asarray(matrix).T
        measured = np.degrees(np.arctan2(corrected[:, 1], corrected[:, 0]))
        return float(np.sqrt(np.mean(angle_difference(measured, headings) ** 2)))

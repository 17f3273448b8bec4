"""Three sensors' readings in time, real or simulated, with the true attitude where it is known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

import compasscal

from .truth import Array, angle_difference

SETTLING = 5.0  # seconds that no estimate is judged by
Fix = tuple[float | None, float | None]  # a course in degrees, and a speed in m/s


@dataclass(frozen=True)
class Track:
    """What a compass gave, row by row."""

    attitudes: Rotation
    disturbed: NDArray[np.bool_]
    bounds: Array  # heading_error, or NaN

    @property
    def fused(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.bounds))


@dataclass(frozen=True)
class Recording:
    times: Array  # seconds
    field: Array
    accel: Array
    gyro: Array  # rad/s, the mean since the row before
    truth: Array  # w, x, y, z from the body to north, west, up; NaN where unknown

    @classmethod
    def load(cls, path: Path) -> "Recording":
        """From columns t, mx…, ax…, gx…, heading, qw…."""
        rows = np.loadtxt(path, delimiter=",", skiprows=1)
        return cls(rows[:, 0], rows[:, 1:4], rows[:, 4:7], rows[:, 7:10], rows[:, 11:15])

    def __getitem__(self, rows: Any) -> "Recording":
        return Recording(*(column[rows] for column in vars(self).values()))

    def between(self, start: float, end: float = np.inf) -> "Recording":
        return self[(self.times >= start) & (self.times < end)]

    def biased(self, bias: ArrayLike) -> "Recording":
        return replace(self, gyro=self.gyro + np.asarray(bias))

    def shifted(self, iron: ArrayLike, start: float, end: float = np.inf) -> "Recording":
        """With a magnet on the device for a time."""
        near = (self.times >= start) & (self.times < end)
        return replace(self, field=self.field + near[:, None] * np.asarray(iron))

    def fit(self, **options: Any) -> compasscal.Calibration:
        given = {"accel": self.accel.tolist(), "gyro": self.gyro.tolist(), "times": self.times.tolist()}
        return compasscal.fit(self.field.tolist(), **given | options)

    def sensors(self) -> dict[str, Any]:
        """Arguments for Compass or calibrate(). Each function gives its rows once."""
        columns = {"sensor": self.field, "accel": self.accel, "gyro": self.gyro, "clock": self.times}
        return {name: iter(column.tolist()).__next__ for name, column in columns.items()}

    def follow(self, compass: compasscal.Compass, fixes: Mapping[int, Fix] | None = None) -> Track:
        """`compass` reads this recording's sensors(), and observes a GPS's `fixes` at their rows."""
        rows = []
        for row in range(len(self.times)):
            compass.heading()
            rows.append((compass.quaternion, compass.disturbed, compass.heading_error))
            if fixes and row in fixes:
                compass.observe(fixes[row][0], speed=fixes[row][1])
        quaternions, disturbed, bounds = zip(*rows, strict=True)
        return Track(from_wxyz(quaternions), np.array(disturbed), np.array(bounds, float))

    def track(
        self,
        calibration: compasscal.Calibration | None,
        fixes: Mapping[int, Fix] | None = None,
        **options: Any,
    ) -> Track:
        return self.follow(compasscal.Compass(calibration=calibration, **self.sensors() | options), fixes)

    def errors(self, attitudes: Rotation) -> Array:
        """Degrees about the vertical, which has a meaning in any attitude. NaN without truth or at first."""
        known = np.isfinite(self.truth[:, 0]) & (self.times >= self.times[0] + SETTLING)
        _, _, z, w = (attitudes[known] * from_wxyz(self.truth[known]).inv()).as_quat().T
        errors = np.full(len(known), np.nan)
        errors[known] = angle_difference(np.degrees(2 * np.arctan2(z, w)), 0)
        return errors

    def error(self, calibration: compasscal.Calibration, **options: Any) -> float:
        return rms(self.errors(self.track(calibration, **options).attitudes))


def from_wxyz(quaternions: ArrayLike) -> Rotation:
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def rms(errors: Array) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))

"""What the user asks of a log, and what is read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from compasscal import Calibration

from ..errors import CommandError

Array = NDArray[np.float64]

MAX_ROWS = 5_000_000
FIELD_UNITS = "uT", "nT", "mT", "T", "gauss", "mG"


@dataclass(frozen=True)
class Choices:
    columns: str | None = None
    accel_columns: str | None = None  # or "none"
    gyro_columns: str | None = None  # likewise
    influences: Mapping[str, str] = field(default_factory=dict)  # the column of each
    instance: int | None = None  # which of several compasses
    sheet: str | None = None
    topic: str | None = None  # the magnetometer's, in a ROS bag

    @property
    def accel(self) -> bool:
        return (self.accel_columns or "").lower() != "none"

    @property
    def gyro(self) -> bool:
        return (self.gyro_columns or "").lower() != "none"


@dataclass(frozen=True)
class Autopilot:
    """What an export needs, to replace the parameters with which a log was written."""

    name: str  # of the export's target
    compass: int | None = None  # as its parameters count
    device_id: int | None = None
    scale: float = 1.0  # ArduPilot's, which brings the field to the Earth's strength
    motor: str | None = None  # what its motor compensation followed, if the readings are without that
    assumed: bool = False  # the log has no parameters, so only offsets were undone
    holds_matrix: bool = True  # old firmware has no parameters for all of it
    vehicle: str | None = None  # ArduPilot's firmware, such as "Copter" or "Plane"
    before_2018: bool = False  # ArduPilot then added the motors' term before the matrix
    battery: int = 0  # the one whose current was read, counted from 0


@dataclass(frozen=True)
class Log:
    magnetic: Array  # n x 3, or n x 2 without z; all finite
    summary: str  # what was read, in a sentence or two
    notes: tuple[str, ...] = ()
    unit: str | None = None  # the magnetometer's, if the log states it
    accel: Array | None = None  # n x 3; NaN where a row has none
    gyro: Array | None = None  # likewise; rad/s if the log states its unit
    times: Array | None = None  # seconds from the first sample, never falling
    influences: Mapping[str, Array] = field(default_factory=dict)
    skipped: int = 0  # lines that gave no reading; blank lines and the header do not count
    columns: tuple[int, ...] | None = None  # numbered from 1
    accel_columns: tuple[int, ...] | None = None
    mounting: Array | None = None  # from the readings' axes to forward, left, up, if the log defines it
    autopilot: Autopilot | None = None

    @property
    def three_axes(self) -> Array:
        """With a z of 0 if the log has none, as the fit takes it."""
        return self.magnetic if self.magnetic.shape[1] == 3 else np.pad(self.magnetic, ((0, 0), (0, 1)))

    def compensated(self, cal: Calibration) -> Array:
        """The readings without what the calibration's influences added."""
        readings = self.three_axes
        for name, entry in (cal.influences or {}).items():
            readings = readings - np.outer(
                np.nan_to_num(self.influences[name] - entry["reference"]), entry["gain"]
            )
        return readings

    def describe(self, rows: slice) -> str:
        seconds = "" if self.times is None else " ({:.1f}-{:.1f} s)".format(*self.times[rows][[0, -1]])
        return f"rows {rows.start + 1}-{rows.stop}{seconds}"

    def part(self, rows: slice) -> "Log":
        def cut(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        return replace(
            self,
            magnetic=self.magnetic[rows],
            accel=cut(self.accel),
            gyro=cut(self.gyro),
            times=cut(self.times),
            influences={name: values[rows] for name, values in self.influences.items()},
        )


def check_count(count: int, name: str, things: str) -> None:
    if count > MAX_ROWS:
        raise CommandError(
            f"{name} has more than the limit of {MAX_ROWS:,} {things}. "
            "A few thousand readings are enough: keep the part in which the sensor is turned."
        )


def only_zeros(compass: str, remedy: str) -> CommandError:
    return CommandError(f"{compass} gave only zeros, as one that is missing or switched off does. {remedy}.")


def listed(things: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(things[:-1]), things[-1])))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"

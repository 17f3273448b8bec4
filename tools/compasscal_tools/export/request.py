"""What every target starts from: the calibration, its unit, and the axes in which the target reads."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from compasscal.calibration import Calibration

from ..errors import CommandError
from ..logs import Autopilot
from ..logs.usual import Usual

Array = NDArray[np.float64]

MICROTESLA = {"uT": 1.0, "nT": 1e-3, "mT": 1e3, "T": 1e6, "gauss": 100.0, "mG": 0.1}
# The Earth gives 22-67 µT, and a cheap chip's gain can be far off; a wrong unit is a factor of ten.
_PLAUSIBLE_FIELD = 10.0, 130.0


@dataclass(frozen=True)
class Export:
    text: str
    notes: Sequence[str]  # what the target cannot hold, and what is left for the user to do


@dataclass(frozen=True)
class Request:
    cal: Calibration
    unit: str | None = None  # a key of MICROTESLA, or µT per count
    axes: str | None = None  # the target's x, y, z in the magnetometer's axes, such as "y,x,-z"
    compass: int | None = None  # which of an autopilot's, as that autopilot counts
    autopilot: Autopilot | None = None  # whose log was calibrated
    usual: Usual | None = None  # where the influences stood, if a log was calibrated
    accel_axes: str | None = None  # as `axes`, for the accelerometer and the gyro

    @property
    def remap(self) -> Array:
        """Turns the raw readings that were calibrated into those that the target sees."""
        return np.eye(3) if self.axes is None else parse_axes(self.axes)

    @property
    def accel_remap(self) -> Array:
        return np.eye(3) if self.accel_axes is None else parse_axes(self.accel_axes, "--accel-axes")

    @property
    def offset(self) -> Array:
        return np.asarray(self.remap @ self.cal.offset)

    @property
    def matrix(self) -> Array:
        """From the target's readings to the board's axes."""
        return np.asarray(self.cal.matrix @ self.remap.T)

    @property
    def own_accelerometer(self) -> bool:
        """Whether our driver read it, so that its unit is m/s²."""
        return (self.cal.sensor or {}).get("accel") not in (None, "external")

    def microtesla(self, target: str) -> float:
        """The calibration's unit in µT."""
        if self.unit is None:
            raise CommandError(
                f"{target} needs the unit of this calibration, whose field is {self.cal.field:.4g}. "
                f"Give --unit {', '.join(MICROTESLA)}, or the µT per count (such as --unit 0.15)."
            )
        size = parse_unit(self.unit)
        low, high = _PLAUSIBLE_FIELD
        if not (0 if self.cal.flat else low) < size * self.cal.field < high:
            raise CommandError(
                f"With the unit {self.unit} the field would be {size * self.cal.field:.4g} µT, "
                "and the Earth's is 22 to 67 µT. Give the right --unit."
            )
        return size

    def unit_phrase(self) -> str:
        if self.unit is None:
            return "the unit that was calibrated"
        return self.unit if self.unit in MICROTESLA else f"counts of {parse_unit(self.unit):g} uT"

    def flat_notes(self) -> list[str]:
        if not self.cal.flat:
            return []
        return [
            "This calibration comes from a flat turn: its vertical axis is uncalibrated. "
            "Use it only while level, and never for tilt compensation."
        ]

    def influence_notes(self) -> list[str]:
        return [
            f"The influence of {name!r} is left out: "
            f"headings are right only while it is {entry['reference']:.4g}."
            for name, entry in (self.cal.influences or {}).items()
        ]

    def installation_notes(self, target: str) -> list[str]:
        """For a target that takes only an offset and a matrix."""
        cal, notes = self.cal, []
        if cal.mounting is not None and not np.allclose(cal.mounting, np.eye(3)):
            notes.append(f"The mounting is left out: tell {target} how the board sits in the vehicle.")
        if cal.deviation is not None and any(cal.deviation):
            a, b, c, d, e = cal.deviation
            h = np.radians(np.arange(360))
            worst = np.abs(a + b * np.sin(h) + c * np.cos(h) + d * np.sin(2 * h) + e * np.cos(2 * h)).max()
            notes.append(
                f"{target} cannot hold the deviation found by the compass swing: "
                f"headings will be off by up to {worst:.1f} degrees."
            )
        if cal.declination:
            notes.append(f"The declination of {cal.declination:+.1f} degrees is left out.")
        return notes


def parse_unit(text: str) -> float:
    try:
        size = MICROTESLA.get(text) or float(text)
    except ValueError:
        size = math.nan
    if not 0 < size < math.inf:
        raise CommandError(f'--unit is one of {", ".join(MICROTESLA)}, or the µT per count; not "{text}".')
    return size


def parse_axes(text: str, flag: str = "--axes") -> Array:
    """Any of the 48 mappings: another driver's axes may be the mirror image of ours."""
    names = [name.lstrip("+") for name in text.lower().replace(",", " ").split()]
    if sorted(name.removeprefix("-") for name in names) != ["x", "y", "z"]:
        raise CommandError(f'{flag} names each of x, y and z once, such as y,x,-z; not "{text}".')
    return np.array([np.eye(3)["xyz".index(name[-1])] * (-1 if name[0] == "-" else 1) for name in names])


def axes_text(mapping: Array) -> str:
    return ",".join("-" * int(row.sum() < 0) + "xyz"[np.abs(row).argmax()] for row in mapping)


def c_floats(values: ArrayLike) -> str:
    """An initialiser, with the nine digits that identify a single."""
    array = np.asarray(values, float)
    if array.ndim:
        return "{" + ", ".join(map(c_floats, array)) + "}"
    return repr(float(f"{array + 0.0:.9g}")) + "f"


def comment(mark: str, paragraphs: Sequence[str]) -> str:
    return "".join(f"{mark} {line}\n" for text in paragraphs for line in textwrap.wrap(text, 100))

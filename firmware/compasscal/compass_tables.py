"""A calibration, recast as the integers that Compass works with.

The corrected field is 2**27 long, and its short form, for squaring, 2**13. Up to four times that, every
sum and square is a small integer (31 bits). Beyond, MicroPython allocates long ones: slower, still right.
Constants are local here, since a global's name stays in RAM after the module has gone.
"""

from array import array
from math import cos, pi, radians, sin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .calibration import Calibration, Matrix


def for_magnetometer(cal: "Calibration", mounting: "Matrix | None", sensor: "Any") -> "tuple[Any, ...]":
    """What turns floats into counts, or None; the offset and terms; limits to trip and clear; deviation."""
    count = sensor.scale if sensor.known else cal.field / (1 << 14)
    offset = [value / count for value in cal.offset]
    whole = [round(value) for value in offset]
    remainder = [offset[i] - whole[i] for i in range(3)]
    terms = _terms(cal.matrix, mounting, (1 << 27) * count / cal.field, remainder, round)
    if cal.flat:
        terms[8:] = 0, 0, 0, 0
    return (
        None if sensor.known else _rounder(1 / count),
        whole + terms,
        _limits(cal, 1.0),
        _limits(cal, 0.6),
        cal.deviation and _deviation(cal.deviation),
    )


def for_accelerometer(cal: "Calibration", mounting: "Matrix | None", sensor: "Any") -> "list[float]":
    """The terms, or none if the readings serve as they are."""
    if not (cal.accel_matrix or cal.accel_offset or mounting):
        return []
    matrix = cal.accel_matrix or [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    offset = [value / sensor.scale for value in cal.accel_offset or (0.0, 0.0, 0.0)]
    if sensor.known:
        return _terms(matrix, mounting, (1 << 27) * sensor.scale / 9.81, offset, round)
    return _terms(matrix, mounting, 1.0, offset, float)


def _terms(
    matrix: "Matrix", mounting: "Matrix | None", scale: float, offset: "list[float]", convert: "Any"
) -> "list[float]":
    """Each row of scale * mounting @ matrix, followed by its product with the offset."""
    if mounting:
        matrix = [[sum(row[k] * matrix[k][j] for k in range(3)) for j in range(3)] for row in mounting]
    terms: list[float] = []
    for row in matrix:
        a, b, c = (convert(value * scale) for value in row)
        terms += a, b, c, convert(a * offset[0] + b * offset[1] + c * offset[2])
    return terms


def _rounder(scale: float) -> "Any":
    # A wild reading must end as a disturbance, not as an overflow.
    return lambda value: round(min(max(value * scale, -1e9), 1e9))


def _limits(cal: "Calibration", scale: float) -> "tuple[int, int, list[int] | None]":
    """Bounds on the short field's square, and on the dip's sine squared, with its sign, times 2**14."""
    spread = 4.5 * 1.4826  # median deviations in 4.5 sigma, which noise passes once in 150,000 readings
    least_strength, least_dip = 0.04, 3.0  # room for drift with temperature, and for a moving hand
    band = scale * min(max(spread * cal.scatter, least_strength), 0.5)
    dips = None
    if cal.dip is not None:
        width = scale * max(spread * cal.dip_scatter, least_dip)
        dips = []
        for dip in (cal.dip - width, cal.dip + width):
            sine = sin(radians(dip)) if abs(dip) < 90 else dip / 80  # no bound past the vertical
            dips.append(round((1 << 14) * sine * abs(sine)))
    return int((1 << 26) * (1 - band) ** 2), int((1 << 26) * (1 + band) ** 2), dips


def _deviation(deviation: "list[float]") -> "Any":
    """The curve at 128 steps of a turn, and the first again. Straight lines between them err by 0.1%."""
    a, b, c, d, e = (value * (1 << 22) / 360 for value in deviation)
    if not (b or c or d or e):  # what tracking leaves of a swing, when a pause would be felt
        return array("i", [round(a)] * 129)
    angles = (i * pi / 64 for i in range(129))
    return array("i", (round(a + b * sin(h) + c * cos(h) + d * sin(2 * h) + e * cos(2 * h)) for h in angles))

"""A calibration, recast as the integers that Compass works with."""

from array import array
from math import cos, pi, radians, sin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from .calibration import Calibration, Matrix

TURN = 1 << 22
# The corrected field's length. Up to four times that, every sum and square is a small integer (31 bits).
# Beyond, MicroPython allocates long integers: slower, and still right.
_FIELD = 1 << 27
_SHORT_FIELD = _FIELD >> 14
_COUNTS = 1 << 14  # in the field, for a sensor that gives floats
_GRAVITY = 9.80665  # m/s²

# `disturbed` is set at 4.5 standard deviations, which noise passes once in 150,000 readings.
_TRIP = 4.5 * 1.4826  # median deviations
_LEAST_STRENGTH = 0.04  # share of the field: leaves room for drift with temperature
_LEAST_DIP = 3.0  # degrees
_CLEAR = 0.6  # share of the trip level


def for_magnetometer(
    cal: "Calibration", mounting: "Matrix | None", sensor: "Any", before: "tuple[Any, ...]"
) -> "tuple[Any, ...]":
    """to_counts or None; the whole offset, then rows of matrix and remainder; limits twice; deviation."""
    unit = sensor.scale if sensor.known else cal.field / _COUNTS  # of one count
    rows = _mounted(cal.matrix, mounting)
    if cal.flat:
        rows = [rows[0], rows[1], [0.0, 0.0, 0.0]]
    offset = [value / unit for value in cal.offset]
    whole = [round(value) for value in offset]
    terms = _terms(rows, _FIELD * unit / cal.field, [offset[i] - whole[i] for i in range(3)], round)
    return (
        None if sensor.known else _rounder(1 / unit),
        tuple(whole) + terms,
        _limits(cal, 1.0),
        _limits(cal, _CLEAR),
        before[4] if before else cal.deviation and _deviation(cal.deviation),  # slow, and it never changes
    )


def for_accelerometer(cal: "Calibration", mounting: "Matrix | None", sensor: "Any") -> "tuple[Any, ...]":
    """Rows of matrix and offset, or nothing if the readings serve as they are."""
    if not (cal.accel_matrix or cal.accel_offset or mounting):
        return ()
    rows = _mounted(cal.accel_matrix or [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], mounting)
    offset = [value / sensor.scale for value in cal.accel_offset or (0.0, 0.0, 0.0)]
    if sensor.known:
        return _terms(rows, _FIELD * sensor.scale / _GRAVITY, offset, round)
    return _terms(rows, 1.0, offset, float)


def _mounted(matrix: "Matrix", mounting: "Matrix | None") -> "Matrix":
    if not mounting:
        return matrix
    return [[sum(row[k] * matrix[k][j] for k in range(3)) for j in range(3)] for row in mounting]


def _terms(
    rows: "Matrix", gain: float, offset: "Sequence[float]", number: "Callable[[float], float]"
) -> "tuple[float, ...]":
    terms: list[float] = []
    for row in rows:
        a, b, c = (number(value * gain) for value in row)
        terms += a, b, c, number(a * offset[0] + b * offset[1] + c * offset[2])
    return tuple(terms)


def _rounder(gain: float) -> "Callable[[float], int]":
    # A wild reading must end as a disturbance, not as an overflow.
    return lambda value: round(min(max(value * gain, -1e9), 1e9))


def _limits(cal: "Calibration", share: float) -> "tuple[int, int, tuple[float, float] | None]":
    """Bounds on the short field's square, and on the upward part over the short field's length."""
    band = share * min(max(_TRIP * cal.scatter, _LEAST_STRENGTH), 0.5)
    dips = None
    if cal.dip is not None:
        width = share * max(_TRIP * cal.dip_scatter, _LEAST_DIP)
        dips = _upward(cal.dip + width), _upward(cal.dip - width)
    return int((_SHORT_FIELD * (1 - band)) ** 2), int((_SHORT_FIELD * (1 + band)) ** 2), dips


def _upward(dip: float) -> float:
    """Past the vertical there is no bound."""
    return -(sin(radians(dip)) if abs(dip) < 90 else dip) * (_FIELD // _SHORT_FIELD)


def _deviation(coefficients: "Sequence[float]") -> "Sequence[int]":
    """The curve at 128 steps of a turn, and the first again. Straight lines between them err by 0.1%."""
    a, b, c, d, e = (value * TURN / 360 for value in coefficients)
    angles = (i * pi / 64 for i in range(129))
    return array("i", (round(a + b * sin(h) + c * cos(h) + d * sin(2 * h) + e * cos(2 * h)) for h in angles))

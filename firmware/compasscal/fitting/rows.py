"""The caller's rows of readings, checked and copied into Samples."""

from ..errors import CalibrationError
from .limits import CAPACITY
from .loops import kernels
from .samples import NAN, Samples, floats

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence
    from typing import Any

    Rows = Sequence[Sequence[float]]


def as_rows(rows: "Any", name: str) -> "Rows":
    try:
        result: Rows = rows if hasattr(rows, "__getitem__") or isinstance(rows, (list, tuple)) else list(rows)
        len(result)
        return result
    except TypeError:
        raise CalibrationError("bad_samples", "%s is %.40r. Give a list of x, y, z rows." % (name, rows))


def row_of(rows: "Rows", index: int) -> "tuple[float, float, float]":
    """One row as floats. A missing reading (None) becomes NaN, which is skipped and counted."""
    row = rows[index]
    try:
        if row is None or None in row:
            return NAN, NAN, NAN
        x, y, z = row
        return x + 0.0, y + 0.0, z + 0.0
    except (TypeError, ValueError, OverflowError):
        raise CalibrationError(
            "bad_samples", "Row %d is %.60r. Give three numbers in each row: x, y, z." % (index + 1, row)
        )


def _flattened(rows: "Rows", picks: "Sequence[int]") -> "array[float]":
    values = floats(3 * CAPACITY)
    try:
        kernels.flatten(rows, picks, values)
    except (TypeError, ValueError, OverflowError):
        for k, i in enumerate(picks):
            values[3 * k], values[3 * k + 1], values[3 * k + 2] = row_of(rows, i)
    return values


def pick(magnetic: "Rows", accel: "Rows | None", picks: "Sequence[int]") -> Samples:
    paired = None if accel is None else _flattened(accel, picks)
    return Samples(_flattened(magnetic, picks), paired, range(len(picks)))

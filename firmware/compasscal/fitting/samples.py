"""Readings in flat arrays, as every fit takes them."""

from array import array

from ..errors import CalibrationError
from ..linalg import EPSILON
from .limits import CAPACITY
from .loops import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    Rows = Sequence[Sequence[float]]

NAN = float("nan")


def filled(code: str, length: int) -> "array[int]":
    return array(code, range(length))  # sized in one allocation; the contents do not matter


def floats(length: int) -> "array[float]":
    return array("d" if EPSILON < 1e-10 else "f", range(length))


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


class Samples:
    """x, y, z triples. `slots` lists the triples in use, oldest first."""

    def __init__(
        self, magnetic: "array[float]", accel: "array[float] | None", slots: "Sequence[int]"
    ) -> None:
        self.magnetic = magnetic
        self.accel = accel
        self.slots = slots

    @staticmethod
    def from_rows(magnetic: "Rows", accel: "Rows | None", picks: "Sequence[int]") -> "Samples":
        paired = None if accel is None else _flattened(accel, picks)
        return Samples(_flattened(magnetic, picks), paired, range(len(picks)))

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, index: int) -> "tuple[float, float, float]":
        values, j = self.magnetic, 3 * self.slots[index]
        return values[j], values[j + 1], values[j + 2]

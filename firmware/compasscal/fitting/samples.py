"""Readings in flat arrays, as every fit takes them."""

from array import array

from ..linalg import EPSILON

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    Workspace = tuple[array[int], array[int], array[int], array[int]]

NAN = float("nan")


def zeros(length: int) -> "array[int]":
    return array("i", bytes(4 * length))


def floats(length: int) -> "array[float]":
    return array("d", bytes(8 * length)) if EPSILON < 1e-10 else array("f", bytes(4 * length))


def workspace(capacity: int) -> "Workspace":
    """A cloud's large buffers: points, residuals, a queue of indices, and the terms of 30 points."""
    return zeros(3 * capacity), zeros(capacity), zeros(capacity), zeros(270)


class Samples:
    """x, y, z triples. `slots` lists the triples in use, oldest first."""

    def __init__(
        self, magnetic: "array[float]", accel: "array[float] | None", slots: "Sequence[int]"
    ) -> None:
        self.magnetic = magnetic
        self.accel = accel
        self.slots = slots

    def __len__(self) -> int:
        return len(self.slots)

    def __getitem__(self, index: int) -> "tuple[float, float, float]":
        values, j = self.magnetic, 3 * self.slots[index]
        return values[j], values[j + 1], values[j + 2]

    def __iter__(self) -> "Iterator[tuple[float, float, float]]":
        for index in range(len(self.slots)):
            yield self[index]

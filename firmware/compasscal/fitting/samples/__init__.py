"""Readings in flat arrays, as every fit takes them."""

from array import array

from ...errors import CalibrationError
from ...linalg import EPSILON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ...protocols import Vector

SINGLE = EPSILON > 1e-10  # precision, as on every supported board
NAN = float("nan")
FINITE = 1e18  # a size below this is no NaN, and its square fits single precision
GOLDEN = 633  # the golden section of 1024: its multiples spread evenly, and match no rhythm in the motion


def integers(length: int) -> "array[int]":
    return array("i", bytes(4 * length))


def floats(length: int) -> "array[float]":
    return array("f", bytes(4 * length)) if SINGLE else array("d", bytes(8 * length))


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

    def acceleration(self, index: int) -> "Vector":
        values, j = self.accel or (), 3 * self.slots[index]
        return values[j], values[j + 1], values[j + 2]


def no_motion() -> CalibrationError:
    return CalibrationError(
        "no_motion",
        "The readings hardly change. Turn the board every way while it is sampled. If you did, the sensor"
        " is not measuring: check its power and driver.",
    )

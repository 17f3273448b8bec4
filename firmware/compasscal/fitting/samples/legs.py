"""A gyro's samples are legs: short turns, each with the field at both of its ends. cutter.py makes them."""

from ...errors import CalibrationError
from . import FINITE, SINGLE, floats
from .picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ...protocols import Vector

CAPACITY = 120 if SINGLE else 320  # legs in one fit: a computer has the time for more
LEAST_LEGS = 10
_RECENT = 12  # legs that are never thinned, since the iron that counts is the one at the end
_WIDTH = 25  # a Leg's numbers
# A rest.
_STEADY = 0.01  # rad/s between two blocks' means
_MOST_BIAS = 0.35  # rad/s: 20°/s, the worst that a datasheet allows


def left_out(cause: str) -> CalibrationError:
    return CalibrationError("no_gyro", "The gyro is left out: %s." % cause)


class Leg:
    """Each pair is of its start and its end. All is in the body's axes there, as the sensors gave it."""

    def __init__(self, values: "Vector") -> None:
        self.fields = values[0:3], values[9:12]
        self.rates = values[3:6], values[12:15]
        self.felt = values[6:9], values[15:18]  # the plain accelerations, which owe nothing to the gyro
        self.up = values[18:21]  # at the end, without the swings; zeros if nothing was felt
        self.turn = values[21:24]  # a rotation vector, with the bias still in it
        self.seconds = values[24]


class Rest:
    """A time in which the rate was steady and slow. It may have been a slow turn: the fields tell."""

    def __init__(self, rate: "Vector", field: "Vector") -> None:
        self.rate = rate  # its mean
        self.seconds = 0.0
        self.first = self.last = field

    def extend(self, rate: "Vector", field: "Vector", seconds: float) -> bool:
        if max([abs(a - b) for a, b in zip(rate, self.rate)]) > _STEADY or max(map(abs, rate)) > _MOST_BIAS:
            return False
        self.seconds += seconds
        self.rate = [mean + (now - mean) * seconds / self.seconds for now, mean in zip(rate, self.rate)]
        self.last = field
        return True


class Legs:
    """Oldest first, and spread over the time."""

    def __init__(self, capacity: int, unit: float = 1.0) -> None:
        self._values = floats(_WIDTH * capacity)
        self.clear(unit)

    def clear(self, unit: float) -> None:
        self.unit = unit  # the rad/s in one of the gyro's
        self.seconds = 0.0  # of all legs ever added
        self.rest = Rest((FINITE, 0.0, 0.0), ())  # the longest
        self._order: list[int] = []  # of the slots
        self._added, self._stride, self._thinned = 0, 1, 0

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, index: int) -> Leg:
        at = _WIDTH * self._order[index]
        return Leg(list(self._values[at : at + _WIDTH]))

    def __iter__(self) -> "Iterator[Leg]":
        return self.some(len(self))

    def some(self, wanted: int) -> "Iterator[Leg]":
        return (self[index] for index in spread(range(len(self)), wanted))

    def add(self, values: "Vector") -> None:
        """A full buffer drops every other leg, one at a time, and from then on takes half as many."""
        order = self._order
        self._added += 1
        self.seconds += values[-1]
        if len(order) < len(self._values) // _WIDTH:
            order.append(len(order))
        elif self._added % self._stride:
            order.append(order.pop(-_RECENT))
        else:
            order.append(order.pop(self._thinned))
            self._thinned += 1
            if self._thinned >= len(order) - _RECENT:
                self._thinned, self._stride = 0, 2 * self._stride
        for at, value in enumerate(values, _WIDTH * order[-1]):
            self._values[at] = value

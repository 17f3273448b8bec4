"""A log's rows with their influences: a bounded choice of them to fit, and all of them compensated."""

from math import sqrt

from ...errors import CalibrationError
from ...linalg.matrix import dot
from ...linalg.regression import quantile
from ..records import CAPACITY
from ..samples import FINITE, NAN, floats
from ..samples.picking import pick_place

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from ...protocols import Rows, Vector

    Row = Callable[[int], Vector]

_CANDIDATES = 2400  # rows of a long log that are looked at
_MOST_MISSING = 0.25  # of a quantity's values, as of the samples
_MOSTLY = 0.85  # of the samples: the rest may be spikes
_STRIDE = 0.05  # of the samples' extent: a row that has moved less is at rest
_REACH = 3  # times that extent: what lies beyond is a spike
_GLITCHES = 0.01  # of a quantity's values, at each end


class Quantity:
    """One influence's values. scaled() runs from -1 at `low` to 1 at `high`."""

    def __init__(self, name: str, values: "Any", count: int) -> None:
        self.name = name
        try:
            self._values = values if hasattr(values, "__getitem__") else list(values)
            given = len(self._values)
        except TypeError:
            raise _bad_values(name, "is %.40r" % (values,))
        if given != count:
            raise _bad_values(name, "has %d values for %d samples" % (given, count))
        looked_at = [self[index] for index in _spread(count, CAPACITY)]
        known = [value for value in looked_at if abs(value) < FINITE]
        if len(known) < (1 - _MOST_MISSING) * len(looked_at):
            raise _bad_values(
                name, "is missing in %d%% of the rows" % (100 - 100 * len(known) // len(looked_at))
            )
        low, high = quantile(known, _GLITCHES), quantile(known, 1 - _GLITCHES)
        known = [value for value in known if 2 * low - high <= value <= 2 * high - low]
        self.low, self.high = min(known), max(known)
        self.middle, self.half = (self.high + self.low) / 2, (self.high - self.low) / 2

    def __getitem__(self, index: int) -> float:
        value = self._values[index]
        try:
            return NAN if value is None else float(value + 0)
        except (TypeError, ValueError, OverflowError):
            raise _bad_values(self.name, "is %.40r in row %d" % (value, index + 1))

    def scaled(self, index: int) -> float:
        return (self[index] - self.middle) / self.half


def _bad_values(name: str, problem: str) -> CalibrationError:
    return CalibrationError(
        "bad_samples", 'The influence "%s" %s. Give one number for each sample.' % (name, problem)
    )


def _spread(count: int, wanted: int) -> "Iterator[int]":
    wanted = min(count, wanted)
    for k in range(wanted):
        yield pick_place(k, wanted, count)


def _distance(a: "Vector", b: "Vector") -> float:
    return sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2)


class Table:
    """Up to CAPACITY rows, in order: the reading about `middle` in units of `extent`, and scaled values."""

    def __init__(self, row: "Row", count: int, quantities: "Sequence[Quantity]") -> None:
        self.count, self.influences = 0, len(quantities)
        some = [index for index in _spread(count, CAPACITY) if abs(sum(row(index))) < FINITE]
        if not some:
            return
        self.middle = [quantile([row(index)[axis] for index in some]) for axis in range(3)]
        self.extent = quantile([_distance(row(index), self.middle) for index in some], _MOSTLY) or 1.0
        moved = self._moved(row, count)
        self._cells = floats(CAPACITY * (3 + self.influences))
        for k in _spread(len(moved), CAPACITY):
            index = moved[k]
            values = [quantity.scaled(index) for quantity in quantities]
            if all([abs(value) < 2 for value in values]):  # no NaN, and no glitch
                reading = [(a - b) / self.extent for a, b in zip(row(index), self.middle)]
                for j, value in enumerate(reading + values, self.count * (3 + self.influences)):
                    self._cells[j] = value
                self.count += 1

    def _moved(self, row: "Row", count: int) -> "list[int]":
        """Without the spikes; and in a long log without the rests, which would crowd the motion out."""
        stride = _STRIDE * self.extent if count > CAPACITY else 0.0
        moved: list[int] = []
        last = self.middle
        for index in _spread(count, _CANDIDATES):
            reading: Any = row(index)
            if _distance(reading, self.middle) < _REACH * self.extent and _distance(reading, last) > stride:
                moved.append(index)
                last = reading
        return moved

    def __iter__(self) -> "Iterator[tuple[list[float], list[float]]]":
        return (self[index] for index in range(self.count))

    def __getitem__(self, index: int) -> "tuple[list[float], list[float]]":
        width = 3 + self.influences
        cells = list(self._cells[index * width : (index + 1) * width])
        return cells[:3], cells[3:]


class SteadyRows:
    """The log's rows as they would be with each quantity at its middle. `shifts` has a row for each axis."""

    def __init__(self, row: "Row", count: int, quantities: "Sequence[Quantity]", shifts: "Rows") -> None:
        self._row, self._count, self._quantities, self._shifts = row, count, quantities, shifts

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> "Vector":
        values = [quantity.scaled(index) for quantity in self._quantities]
        return [value - dot(shift, values) for value, shift in zip(self._row(index), self._shifts)]

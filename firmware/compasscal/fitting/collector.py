"""A bounded buffer that keeps samples spread out, in any unit and about any offset.

Space is cut into cubes, and a sample is kept if its cube is new. Once the buffer is full, a cursor
sweeps it for samples that share a cube, and new samples take their places. When the sweep ends, the
cubes grow and it starts again. So no one sample costs much, and the buffer stays full.

Cubes favour noisy samples, which reach cubes that others do not. So once the caller knows roughly where
the centre is, samples are placed by their direction from it alone.
"""

from math import floor, sqrt

from .samples import NAN, Samples, filled, floats

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence


class Collector:
    def __init__(self, capacity: int, with_accel: bool = False, patience: int = 40) -> None:
        """`patience` is the most cursor moves for one sample."""
        self._capacity = capacity
        self._magnetic = floats(3 * capacity)
        self.accel = floats(3 * capacity) if with_accel else None
        self._arrivals = filled("I", capacity)
        self.first_spacing = 0.0  # of the cubes, for clear(); 0 if the unit is unknown
        # A bit for each cube, hashed: one new cube in 40 is mistaken for an old one.
        self._marks = bytearray(2048 if capacity > 200 else 1024)
        self._patience = patience
        self.clear()

    def clear(self) -> None:
        self.count = 0  # in the buffer
        self.stored = 0  # ever put there
        self.fresh = 0  # offered, and not the same as the one before
        self.spikes = 0
        self.invalid = 0
        self.last: tuple[float, float, float] = (0.0, 0.0, 0.0)
        self._pace = 0.0  # the usual distance between successive samples
        self._suspects = 0
        self._aim: tuple[float, float, float, float] | None = None
        self._regrid(self.first_spacing)

    def aim(self, centre: "Sequence[float]", radius: float) -> None:
        old = self._aim
        if old is None or sum(abs(centre[i] - old[i]) for i in range(3)) > radius / 4:
            self._aim = centre[0], centre[1], centre[2], radius
            self._regrid(min(self._spacing, radius / 8) or radius / 30)

    def _regrid(self, spacing: float) -> None:
        self._spacing = spacing
        self._gain = spacing and 1 / spacing
        blank = bytes(128)
        for start in range(0, len(self._marks), 128):
            self._marks[start : start + 128] = blank
        self._cursor = self._capacity if self.count == 0 else 0
        self._replaced = 0

    def _mark(self, x: float, y: float, z: float) -> bool:
        """True if the point's cube was not marked before."""
        gain, marks = self._gain, self._marks
        if self._aim:
            a, b, c, radius = self._aim
            x, y, z = x - a, y - b, z - c
            gain *= radius / (sqrt(x * x + y * y + z * z) or radius)
        cube = (floor(x * gain) + 25 * (floor(y * gain) & 16383) + 631 * (floor(z * gain) & 16383)) & 16383
        bit = 1 << (cube & 7)
        cube = cube >> 3 & len(marks) - 1
        if marks[cube] & bit:
            return False
        marks[cube] |= bit
        return True

    def add(self, x: float, y: float, z: float, accel: "Sequence[float] | None" = None) -> bool:
        """Offer a sample. True if it was kept."""
        a, b, c = self.last
        step = abs(x - a) + abs(y - b) + abs(z - c)
        if not step < 1e18:
            self.invalid += 1
            return False
        if not step:
            return False
        pace = self._pace
        if self.fresh > 4 and step > 5 * pace + self._spacing:
            # Spikes fall in new cubes and would crowd the buffer. A real jump lasts.
            if self._suspects < 2:
                self._suspects += 1
                self.spikes += 1
                return False
            self.spikes -= 2
            pace = step / 2
        self._suspects = 0
        self._pace = pace + (step - pace) / 8 if self.fresh else 0.0
        self.last = x, y, z
        self.fresh += 1
        if self._gain and not self._mark(x, y, z):
            return False
        slot = self.count
        if slot < self._capacity:
            self.count += 1
        else:
            slot = self._crowded_slot()
            if slot < 0:
                return False
            self._mark(x, y, z)  # the grid may be a new one
        self._arrivals[slot] = self.stored
        self.stored += 1
        j = 3 * slot
        values = self._magnetic
        values[j], values[j + 1], values[j + 2] = x, y, z
        if self.accel is not None:
            values = self.accel
            values[j], values[j + 1], values[j + 2] = accel or (NAN, NAN, NAN)
        return True

    def _crowded_slot(self) -> int:
        values = self._magnetic
        for _ in range(self._patience):
            if self._cursor == self._capacity:
                growth = 1.15 if 10 * self._replaced > self._capacity else 1.5
                self._regrid(self._spacing * growth or self._extent() / 40)
            slot = self._cursor
            self._cursor += 1
            if not self._mark(values[3 * slot], values[3 * slot + 1], values[3 * slot + 2]):
                self._replaced += 1
                return slot
        return -1

    def _extent(self) -> float:
        values, (a, b, c) = self._magnetic, self.last
        distances = sorted(
            abs(values[j] - a) + abs(values[j + 1] - b) + abs(values[j + 2] - c)
            for j in range(0, len(values), 3 * (self._capacity // 9))
        )
        return distances[4] or self._pace

    def samples(self) -> Samples:
        """A view of the buffer: add nothing while it is in use."""
        count = self.count
        slots = filled("H", count)
        if self.stored > count:
            # Replacements land in ascending slots, so these keys come in long ordered runs. That is
            # the worst case of MicroPython's quicksort: visit the slots in a scattered order.
            keys = sorted(self._arrivals[i] << 9 | i for i in (k * 509 % count for k in range(count)))
            for i in range(count):
                slots[i] = keys[i] & 511
        return Samples(self._magnetic, self.accel, slots)

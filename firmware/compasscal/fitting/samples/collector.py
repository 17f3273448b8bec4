"""A bounded buffer that keeps samples spread out, in any unit and about any offset.

A sample is kept only if it is some way from the last one kept, so rest adds nothing. Once the caller
knows roughly where the centre is, a full buffer makes room in its most crowded direction, so lingering
adds nothing either. Until then it is thinned along the path.
"""

from array import array

from . import FINITE, NAN, Samples, floats
from .directions import CELLS, cell

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps, Vector

# Distances are summed over the three axes.
_SPACING = 18  # samples along one radius, once that is known
_JUMP = 5  # times the usual step: a spike, unless the next readings stay there
_SPIKE = 2  # readings that a spike may last
_MEMORY = 8  # steps that make up the usual one
_SETTLING = 4  # samples before there is a usual step
_SAME_CENTRE = 0.1  # of the radius: hardly a sample changes its direction
_SECOND_LOOK = 3  # at one in so many of the samples that a full buffer has no room for
_NEWS = 1.15**2  # between the squared radii of two samples in one direction: more than soft iron gives
_THINNED = 0.9  # of the capacity
_WIDENING = 1.25  # of the spacing, in each pass of thinning


class Collector:
    """`first_spacing` is in the samples' unit, or 0 if that is unknown.

    If it is `vigilant`, even a full buffer takes samples that suggest that the iron has moved.
    """

    def __init__(
        self, capacity: int, with_accel: bool = False, first_spacing: float = 0.0, vigilant: bool = True
    ) -> None:
        self.capacity = capacity
        self._magnetic = floats(3 * capacity)
        self._accel = floats(3 * capacity) if with_accel else None
        self._order = memoryview(array("H", range(capacity)))  # the slots, oldest first
        self._cells = bytearray(capacity)  # in that order
        self._wanted = bytearray(1)
        self._first_spacing = first_spacing
        self._vigilant = vigilant
        self.clear()

    def clear(self) -> None:
        self.count = 0  # in the buffer
        self.stored = 0  # ever put there
        self.renewed = 0  # of those, in place of a neighbour that they contradict
        self.fresh = 0  # offered, and not the same as the one before
        self.skipped = 0  # spikes, and what is not a number
        self.crowding = [0] * CELLS  # samples by direction, once aimed
        self.last = [NAN, NAN, NAN]  # the last sample that had moved
        self.jammed = False  # nothing more is kept until thin() has run
        self._centre: Vector | None = None
        self._spacing = self._first_spacing
        self._step = self._pace = 0.0  # the last distance moved, and the usual one
        self._suspects = self._turned_away = 0
        self._most = -1  # samples in the most crowded direction

    # What runs for each sample is cut into functions of few variables, whose frames stay off the heap.
    def add(self, x: float, y: float, z: float) -> bool:
        """Offer a sample. True if it was kept."""
        last = self.last
        step = abs(x - last[0]) + abs(y - last[1]) + abs(z - last[2])
        if step != self._step:
            self._step = step
            self.fresh += 1
        if step <= self._spacing:
            return False
        if step < _JUMP * self._pace:
            self._pace += (step - self._pace) / _MEMORY
        elif not self._jumps(step, abs(x) + abs(y) + abs(z)):
            return False
        self._suspects = 0
        last[0], last[1], last[2] = x, y, z
        if not self._claim():
            return False
        self._store()
        return True

    def _claim(self) -> bool:
        """Find room for the last sample at the end of the order."""
        last, centre = self.last, self._centre
        if not centre:
            self.jammed = self.count == self.capacity
            return not self.jammed
        place = cell(last[0] - centre[0], last[1] - centre[1], last[2] - centre[2])
        if self.count == self.capacity and not self._evict(place):
            return False
        self.crowding[place] += 1
        self._cells[self.count] = place
        return True

    def _store(self) -> None:
        values, j = self._magnetic, 3 * self._order[self.count]
        values[j], values[j + 1], values[j + 2] = self.last
        self.count += 1
        self.stored += 1

    def pair(self, raw: "Vector", scale: float) -> None:
        """Gives the sample just kept its acceleration: `raw` times `scale`."""
        values, j = self._accel, 3 * self._order[self.count - 1]
        assert values
        values[j] = raw[0] * scale
        values[j + 1] = raw[1] * scale
        values[j + 2] = raw[2] * scale

    def _jumps(self, step: float, size: float) -> bool:
        """Whether an unusually long step is real. A spike does not last, and would crowd the buffer."""
        if not size < FINITE or (self.stored > _SETTLING and self._suspects < _SPIKE):
            self._suspects += size < FINITE
            self.skipped += 1
            return False
        self.skipped -= self._suspects
        self._pace = step / 2 if self.stored else 0.0
        return True

    def _evict(self, place: int) -> bool:
        """Free the oldest slot of the most crowded direction, unless that is about as crowded as `place`."""
        crowding = self.crowding
        if self._most not in crowding or self._most < crowding[place]:  # max() is slow, and seldom changes
            self._most = max(crowding)
        if self._most > crowding[place] + 1:
            place = crowding.index(self._most)
        elif self._vigilant and self._is_news(place):
            self.renewed += 1
        else:
            return False
        crowding[place] -= 1
        self._wanted[0] = place
        self._retire(self._cells.find(self._wanted))
        return True

    def _is_news(self, place: int) -> bool:
        """If the iron has moved, the checks must see it, however full and even the buffer is."""
        self._turned_away += 1
        if self._turned_away % _SECOND_LOOK or not self.crowding[place]:
            return False
        self._wanted[0] = place
        oldest = 3 * self._order[self._cells.find(self._wanted)]
        now, then = self._square(self.last, 0), self._square(self._magnetic, oldest)
        return now > _NEWS * then or then > _NEWS * now

    def _square(self, values: "Vector", at: int) -> float:
        a, b, c = self._centre or (0, 0, 0)
        return (values[at] - a) ** 2 + (values[at + 1] - b) ** 2 + (values[at + 2] - c) ** 2

    def _retire(self, index: int) -> None:
        order, cells = self._order, memoryview(self._cells)
        slot = order[index]
        order[index:-1] = order[index + 1 :]
        cells[index:-1] = cells[index + 1 :]
        order[-1] = slot
        self.count -= 1

    def aim(self, centre: "Vector", radius: float) -> "Steps[None]":
        old = self._centre
        if old and sum(abs(centre[i] - old[i]) for i in range(3)) < _SAME_CENTRE * radius:
            return
        self._centre = a, b, c = centre
        self._spacing, self._most, self.jammed = radius / _SPACING, -1, False
        crowding = self.crowding = [0] * CELLS
        for i, (x, y, z) in enumerate(self.samples()):
            self._cells[i] = place = cell(x - a, y - b, z - c)
            crowding[place] += 1
            if i % 32 == 0:
                yield

    def thin(self) -> "Steps[None]":
        """Widen the spacing until part of the buffer is free."""
        samples, order = self.samples(), self._order
        # The third shortest of a dozen usual steps: where there was a rest, that is its noise.
        pairs = [(samples[i], samples[i + 1]) for i in range(0, self.count - 1, self.count // 12)]
        spacing = sorted(sum(abs(p - q) for p, q in zip(*pair)) for pair in pairs)[2] / _WIDENING
        while self.count > _THINNED * self.capacity:
            self._spacing = spacing = _WIDENING * max(spacing, self._spacing) or self._pace
            kept, (a, b, c) = 1, samples[0]
            for i in range(1, self.count):
                x, y, z = samples[i]
                if abs(x - a) + abs(y - b) + abs(z - c) > spacing:
                    order[kept], order[i] = order[i], order[kept]
                    kept += 1
                    a, b, c = x, y, z
                if i % 32 == 0:
                    yield
            self.count = kept
        self.jammed = False

    def halve(self) -> None:
        """Drops every other sample, since a full and even buffer takes no new ones."""
        order, cells, kept = self._order, self._cells, self.count // 2
        self.crowding = [0] * CELLS
        for i in range(kept):
            order[i], order[2 * i + 1], cells[i] = order[2 * i + 1], order[i], cells[2 * i + 1]
            self.crowding[cells[i]] += self._centre is not None
        self.count, self._most, self.jammed = kept, -1, False

    def samples(self) -> Samples:
        """A view of the buffer: add nothing while it is in use."""
        return Samples(self._magnetic, self._accel, self._order[: self.count])

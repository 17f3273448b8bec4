"""A gyro's readings, each with the time that it stands for, and only while they can be believed."""

from ..clock import ticks_diff, ticks_ms
from ..errors import CalibrationError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Clock, Ticks
    from .reader import Reader

_LONGEST_STEP = 0.15  # seconds. In a longer one, too much may have happened for one rate to stand for
_STUCK = 0.3  # seconds for which a live gyro's noise does not hold all three axes still
_LOWEST_RANGE = 2.0  # rad/s: no gyro clips below 125°/s


class Stopwatch:
    """`clock` returns seconds. Without one, the board's own serves. A lap over `longest` is a gap."""

    def __init__(self, clock: "Clock", longest: float) -> None:
        self.clock, self._longest = clock, longest
        self._last: Ticks = None

    def lap(self) -> "float | None":
        """Seconds since the last lap. None for the first, and after a gap."""
        last = self._last
        now: Ticks = self.clock() if self.clock else ticks_ms()
        self._last = now
        if last is None:
            return None
        seconds: float = now - last if self.clock else ticks_diff(now, last) / 1000
        return seconds if 0 <= seconds <= self._longest else None

    def is_past(self, ms: int) -> bool:
        """Whether the lap has lasted so long. A replay's clock moves only with its readings."""
        return not self.clock and self._last is not None and ticks_diff(ticks_ms(), self._last) >= ms


class Rates:
    def __init__(self, reader: "Reader", clock: "Clock", longest: float = _LONGEST_STEP) -> None:
        if not (clock is None or callable(clock)):
            raise TypeError("clock must be a function that returns seconds")
        self.reader = reader
        self.stopwatch = Stopwatch(clock, longest)
        self._unchanged = self.unread = 0.0  # seconds since the reading last changed, and since it came
        self._last = reader.raw[:]
        self._fastest = self._before = 0.0

    def take(self) -> "float | None":
        """Seconds for which `reader.raw` has held. None after a gap, or if it is clipped, silent or stuck."""
        reader = self.reader
        overflows = reader.overflows
        try:
            fresh = reader.poll()
        except CalibrationError:  # its user can do without it
            fresh = False
        seconds = self.stopwatch.lap()
        if seconds is None:
            return None
        if not fresh:  # the last reading stands in for one that a bus error took
            self.unread += seconds + _LONGEST_STEP * (reader.overflows - overflows)
            return seconds if self.unread < _LONGEST_STEP else None
        self.unread = 0.0
        repeated = reader.repeats if reader.known else self._is_repeated()
        self._unchanged = self._unchanged + seconds if repeated else 0.0
        return None if self._unchanged > _STUCK or not (reader.known or self._is_in_range()) else seconds

    def _is_repeated(self) -> bool:
        """The reader forgives someone else's driver its repeats, and stops counting them."""
        last, self._last = self._last, self.reader.raw[:]
        return last == self._last

    def _is_in_range(self) -> bool:
        """Someone else's driver does not say when it clips. But it then repeats its largest value."""
        size = max(map(abs, self.reader.raw))
        clipped = size == self._before >= self._fastest > _LOWEST_RANGE and not self._unchanged
        self._before, self._fastest = size, max(size, self._fastest)
        return not clipped

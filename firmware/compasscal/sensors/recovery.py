"""What a Reader does when its chip overflows, falls silent or freezes. Nothing here waits."""

from ..clock import ticks_diff, ticks_ms
from .driver import NOT_READY, OK, OVERFLOW, Driver, Magnetometer
from .reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_WIDEN_MS = 40  # longer than a spike
_SILENT_MS = 200  # four periods of the slowest chip
_RETRY_MS = 20
_PATIENCE_MS = 2000
# Equal readings may be a board at rest, so they are passed on, and the chip is restarted in case.
# But a live chip's noise does not hold three axes still for thousands of readings.
_RESTART_AT_REPEATS = (50, 250, 1000)
_FROZEN_REPEATS = 2000


class _Recovery:
    def __init__(self, reader: "Any", patience: int) -> None:
        self.reader = reader
        self.patience = patience
        self.steps: Iterator[int] | None = None  # of the restart under way
        self.wait = 0
        self.acted: Any = None  # ticks
        self.overflowed: Any = None

    def attend(self, status: int) -> bool:
        reader = self.reader
        driver = reader._driver
        if status == OK:
            return self.repeated()
        if status == OVERFLOW:
            reader.overflows += 1
            self.overflowed = ticks_ms()
            if reader._quiet >= _WIDEN_MS and isinstance(driver, Magnetometer) and not driver._fixed:
                wider = [choice for choice in driver._ranges if choice[0] > driver._range[0]]
                if wider:
                    driver._range = wider[0]
                    self.restart()
        saturated = _within(self.overflowed, _SILENT_MS)
        if reader._quiet >= self.patience:
            reader._quiet = 0  # whoever polls on gives the chip the same time again
            from .failures import lost, overflowing

            raise overflowing(driver) if saturated else lost(driver)
        if reader.known and not (saturated or self.steps or _within(self.acted, _SILENT_MS)):
            self.restart()
        return False

    def repeated(self) -> bool:
        reader = self.reader
        if not reader.known:  # it may be a log, or be asked faster than it measures
            reader._repeats = 0
        elif reader._repeats in _RESTART_AT_REPEATS:
            self.restart()
        elif reader._repeats >= _FROZEN_REPEATS:
            reader._repeats = _FROZEN_REPEATS
            self.restart()
            from .failures import frozen

            raise frozen(reader._driver)
        return True

    def restart(self) -> None:
        self.steps = _restart(self.reader._driver)
        self.wait = 0
        self.reader._read = self.step

    def step(self, _out: object) -> int:
        """Stands in for the driver's read_raw until the chip runs again."""
        if self.steps and not _within(self.acted, self.wait):
            reader = self.reader
            try:
                self.wait = next(self.steps) + 1  # the clock may be about to tick
            except StopIteration:
                self.steps = None
                reader._read = reader._driver.read_raw
                if hasattr(reader, "identity"):
                    reader.identity = dict(reader.identity, range=reader._driver._range[0])
            except (OSError, LookupError):
                reader.errors += 1
                self.restart()
                self.wait = _RETRY_MS
            self.acted = ticks_ms()
        return NOT_READY


def attend(reader: "Any", status: int) -> bool:
    """Takes over from Reader.poll, and returns its result."""
    if not hasattr(reader, "_recovery"):
        reader._recovery = _Recovery(reader, _PATIENCE_MS)
    return bool(reader._recovery.attend(status))


def measure(driver: Driver) -> "tuple[float, float, float]":
    """For .magnetic and .acceleration, which block, and so give up sooner."""
    if not hasattr(driver, "_reader"):
        new: Any = Reader(driver)
        new._recovery = _Recovery(new, 600)
        driver._reader = new
    reader = driver._reader
    reader.wait()
    x, y, z = reader.raw
    return x * reader.scale, y * reader.scale, z * reader.scale


def _within(then: "Any", ms: int) -> bool:
    return then is not None and 0 <= ticks_diff(ticks_ms(), then) < ms


def _restart(driver: Driver) -> "Iterator[int]":
    from .opening import start

    yield 0  # one import is enough for one poll
    reset = getattr(driver, "_reset", None)
    if reset:
        yield from start(driver)  # proves who it is before the reset
        driver._write(*reset)
        yield 100
    yield from start(driver)

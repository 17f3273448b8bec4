"""Good readings from a driver, whatever the bus does. The rare cases are in recovery.py."""

from array import array

from ..clock import sleep_ms, ticks_diff, ticks_ms

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class Reader:
    """`raw` times `scale` is the last good reading, in µT or m/s² if `known`."""

    known = True
    aligned = False  # of an accelerometer: it is known to share the magnetometer's axes
    if TYPE_CHECKING:
        identity: "dict[str, Any]"  # the magnetometer's only

    def __init__(self, driver: "Any") -> None:
        self.chip: str = driver.chip
        self.scale: float = driver.scale
        self.raw: Any = array("i", (0, 0, 0))
        self.errors = self.overflows = 0
        self._driver = driver
        self._read = driver.read_raw  # replaced while the chip restarts
        self._quiet = 0  # ms spent polling since the last good reading
        self._polled = ticks_ms()  # at the last poll that brought nothing
        self._repeats = 0

    def poll(self) -> bool:
        """True when `raw` holds a new reading. Never waits."""
        raw = self.raw
        x = raw[0]
        y = raw[1]
        z = raw[2]
        try:
            status = self._read(raw)
        except OSError:
            self.errors += 1
            status = 0
        if status == 1:
            self.scale = self._driver.scale
            self._quiet = 0
            if x != raw[0] or y != raw[1] or z != raw[2]:
                self._repeats = 0
                return True
            self._repeats += 1
            if self._repeats < 50:
                return True
        else:
            now = ticks_ms()
            # Time that the program spent elsewhere is not the chip's silence.
            self._quiet += min(abs(ticks_diff(now, self._polled)), 50) if self._quiet else 1
            self._polled = now
            if not status and self._quiet < 200:
                return False
        from .recovery import attend

        return attend(self, status)

    def wait(self) -> None:
        while not self.poll():
            sleep_ms(1)

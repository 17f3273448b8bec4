"""iSentek IST8310, which measures only when asked."""

from ..clock import ticks_diff, ticks_ms
from .driver import NOT_READY, OK, Magnetometer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence

_STALE_MS = 50


class IST8310(Magnetometer):
    chip = "IST8310"
    address = 0x0E
    _ranges = ((1600, 0xC0, 100 / 0.3),)  # the normal set/reset pulse
    _layout = (0x02, 0x01, 0x00, 0x03, False, 5334, -1, 0x42)  # the chip's frame is left-handed, with z up

    def _start(self, setting: int) -> "Iterator[int]":
        # The identity register is writable, and so can be garbled. A chip seen here before may be reset.
        if self._read(0x00) != 0x10 and not hasattr(self, "_asked"):
            raise LookupError
        self._write(0x0B, 0x01)  # reset
        yield 50
        if self._read(0x00) != 0x10:
            raise LookupError
        self._write(0x42, setting)
        self._write(0x41, 0x24)  # each reading the mean of 16
        self._counts = [0, 0, 0]
        self._dropped = False
        self._ask()

    def _ask(self) -> None:
        self._write(0x0A, 0x01)
        self._asked = ticks_ms()

    def read_raw(self, out: "MutableSequence[int]") -> int:
        counts = self._counts
        status = Magnetometer.read_raw(self, counts)
        stale = not 0 <= ticks_diff(ticks_ms(), self._asked) < _STALE_MS
        if not (status or stale):
            return NOT_READY
        self._ask()
        # Drop an old measurement, but never two running: a program that polls slowly sees no others.
        self._dropped = stale and not self._dropped
        if self._dropped:
            return NOT_READY
        if status == OK:
            out[0], out[1], out[2] = counts
        return status

"""iSentek IST8310, which measures only when asked."""

from ..clock import ticks_diff, ticks_ms
from .driver import NOT_READY, OK, OVERFLOW, Magnetometer

const = int
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence

_STALE_MS = const(50)


class IST8310(Magnetometer):
    chip = "IST8310"
    address = 0x0E
    _ranges = ((1600, 0xC0, 100 / 0.3),)  # the normal set/reset pulse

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
        self._data = bytearray(7)
        self._dropped = False
        self._write(0x0A, 0x01)  # measure
        self._asked = ticks_ms()

    def read_raw(self, out: "MutableSequence[int]") -> int:
        i2c, address = self._i2c, self.address
        i2c.readfrom_mem_into(address, 0x02, self._data)
        status, a, b, c, d, e, f = self._data
        now = ticks_ms()
        stale = not 0 <= ticks_diff(now, self._asked) < _STALE_MS
        if not (status & 0x01 or stale):
            return NOT_READY
        i2c.readfrom_mem_into(address, 0x42, self._byte)
        if self._byte[0] != self._expected:  # it has lost power
            return NOT_READY
        i2c.writeto(address, b"\x0a\x01")  # measure; writeto_mem would allocate
        self._asked = now
        # Drop an old measurement, but never two running: a program that polls slowly sees no others.
        self._dropped = stale and not self._dropped
        if self._dropped or not status & 0x01:
            return NOT_READY
        x = ((b ^ 0x80) << 8 | a) - 0x8000
        y = ((d ^ 0x80) << 8 | c) - 0x8000
        z = ((f ^ 0x80) << 8 | e) - 0x8000
        if not (-5334 < x < 5334 and -5334 < y < 5334 and -8334 < z < 8334):  # 1600 and 2500 µT
            return OVERFLOW
        # The chip's frame is left-handed, with z up.
        out[0] = x
        out[1] = -y
        out[2] = z
        return OK

"""MEMSIC MMC5983MA.

After a SET pulse it measures offset + field, and after a RESET pulse offset - field. Each reading is such a
pair, taken a step at each call, since the bridges' offset is as large as the Earth's field and drifts.
"""

from ..clock import ticks_diff, ticks_ms
from .driver import NOT_READY, OK, OVERFLOW, Magnetometer

const = int
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence
    from typing import Any

# The steps of half a pair.
_PULSE = const(0)
_TRIGGER = const(1)
_COLLECT = const(2)
_PAIR_MS = const(25)  # further apart, the board may have turned between the halves: the last offset serves
_TOP = const((1 << 18) - 1)


class MMC5983MA(Magnetometer):
    chip = "MMC5983MA"
    address = 0x30
    _ranges = ((800, 0, 16384),)

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x2F) != 0x30:
            raise LookupError
        self._data = bytearray(7)
        self._after_set: list[Any] = [0] * 5  # x, y, z, whether it clipped, ticks
        self._write(0x0A, 0x80)  # reset
        yield 15
        self._write(0x0A, 0x01)  # 4 ms a measurement
        self._write(0x09, 0x01)  # a measurement raises the flag that shows that power has lasted
        yield 10
        self._set_next, self._step, self._pulsed = True, _PULSE, ticks_ms()
        if not hasattr(self, "_offset"):  # find it now: the program may poll too slowly ever to make a pair
            self._offset = [-1, -1, -1]
            for _ in range(25):
                if self.read_raw([0, 0, 0]):
                    break
                yield 2

    def read_raw(self, out: "MutableSequence[int]") -> int:
        i2c, address = self._i2c, self.address
        if self._step != _PULSE:
            i2c.readfrom_mem_into(address, 0x08, self._byte)
            if not self._byte[0] & 0x01:
                return NOT_READY
            if self._step == _TRIGGER:
                if not 0 <= ticks_diff(ticks_ms(), self._pulsed) < 2:
                    i2c.writeto(address, b"\x09\x01")  # measure; writeto_mem would allocate
                    self._step = _COLLECT
                return NOT_READY
            i2c.readfrom_mem_into(address, 0x00, self._data)
            a, b, c, d, e, f, low = self._data
            x = a << 10 | b << 2 | low >> 6
            y = c << 10 | d << 2 | low >> 4 & 3
            z = e << 10 | f << 2 | low >> 2 & 3
            clipped = not (0 < x < _TOP and 0 < y < _TOP and 0 < z < _TOP)
            self._step = _PULSE
            self._set_next = not self._set_next
            first = self._after_set
            if self._set_next:  # the pair is complete
                u, v, w, first_clipped, ticks = first
                if clipped or first_clipped:
                    return OVERFLOW
                offset = self._offset
                if offset[0] < 0 or 0 <= ticks_diff(ticks_ms(), ticks) < _PAIR_MS:
                    offset[0] = (u + x) >> 1
                    offset[1] = (v + y) >> 1
                    offset[2] = (w + z) >> 1
                # Its z points down.
                out[0] = offset[0] - x
                out[1] = offset[1] - y
                out[2] = z - offset[2]
                return OK
            first[0] = x
            first[1] = y
            first[2] = z
            first[3] = clipped
            first[4] = ticks_ms()
        # Repeated after a bus error, so the polarity is never in doubt.
        i2c.writeto(address, b"\x09\x08" if self._set_next else b"\x09\x10")  # SET or RESET
        self._pulsed = ticks_ms()
        self._step = _TRIGGER
        return NOT_READY

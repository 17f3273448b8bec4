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

# Commands.
_SET = const(0x08)
_RESET = const(0x10)
_MEASURE = const(0x01)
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
        self._write(0x09, _MEASURE)  # raises the flag that shows from now on that power has lasted
        yield 10
        self._pulse, self._step, self._pulsed = _SET, _PULSE, ticks_ms()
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
                    self._write(0x09, _MEASURE)
                    self._step = _COLLECT
                return NOT_READY
            i2c.readfrom_mem_into(address, 0x00, self._data)
            a, b, c, d, e, f, low = self._data
            x = a << 10 | b << 2 | low >> 6
            y = c << 10 | d << 2 | low >> 4 & 3
            z = e << 10 | f << 2 | low >> 2 & 3
            clipped = not (0 < x < _TOP and 0 < y < _TOP and 0 < z < _TOP)
            self._step = _PULSE
            self._pulse ^= _SET | _RESET
            first = self._after_set
            if self._pulse == _SET:  # the pair is complete
                u, v, w, first_clipped, ticks = first
                if clipped or first_clipped:
                    return OVERFLOW
                offset = self._offset
                if offset[0] < 0 or 0 <= ticks_diff(ticks_ms(), ticks) < _PAIR_MS:
                    offset[0], offset[1], offset[2] = (u + x) >> 1, (v + y) >> 1, (w + z) >> 1
                out[0], out[1], out[2] = offset[0] - x, offset[1] - y, z - offset[2]  # its z points down
                return OK
            first[0], first[1], first[2] = x, y, z
            first[3], first[4] = clipped, ticks_ms()
        self._write(0x09, self._pulse)  # repeated after a bus error, so the polarity is never in doubt
        self._pulsed = ticks_ms()
        self._step = _TRIGGER
        return NOT_READY

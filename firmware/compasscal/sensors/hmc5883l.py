"""Honeywell HMC5883L and HMC5983."""

from ..clock import ticks_diff, ticks_ms
from .driver import NOT_READY, OK, Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence

_read_registers = Magnetometer.read_raw


class HMC5883L(Magnetometer):
    chip = "HMC5883L"
    address = 0x1E
    _ranges: "tuple[tuple[float, int, float], ...]" = (
        (130, 0x20, 1090),
        (190, 0x40, 820),
        (250, 0x60, 660),
        (400, 0x80, 440),
        (470, 0xA0, 390),
        (560, 0xC0, 330),
        (810, 0xE0, 230),
    )
    # Reading does not clear the ready flag, and some copies never set it. So the clock paces the readings,
    # and a bit of our data rate stands in for the flag. Overflow reads as -4096.
    _layout = (0x00, 0x08, 0x00, 0x03, True, 2047, 1, 0x01)
    _rate = 0x78  # 75 Hz, each the mean of 8

    def _start(self, setting: int) -> "Iterator[int]":
        if (self._read(0x0A), self._read(0x0B), self._read(0x0C)) != (0x48, 0x34, 0x33):
            raise LookupError
        self._write(0x00, self._rate)
        self._write(0x01, setting)
        self._write(0x02, 0x00)  # continuous
        yield 50  # start-up; and the first measurement still has the old gain
        self._taken = ticks_ms()
        self._z_gain = 65536  # in 65536ths

    def read_raw(self, out: "MutableSequence[int]") -> int:
        now = ticks_ms()
        if 0 <= ticks_diff(now, self._taken) < 15:
            return NOT_READY
        status = _read_registers(self, out)
        self._taken = now
        if status == OK:
            # The registers hold x, z, y.
            out[1], out[2] = out[2], (out[1] * self._z_gain + 32768) >> 16
        return status

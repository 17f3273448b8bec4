"""PNI RM3100. Its three coils are separate parts, so the board decides the axes."""

from .driver import NOT_READY, OK, OVERFLOW, Magnetometer

const = int
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence

_LIMIT = const(8 * 7500)


class RM3100(Magnetometer):
    chip = "RM3100"
    address = 0x20
    _ranges = ((800, 0x95, 7500),)  # 75 Hz

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x36) != 0x22:
            raise LookupError
        self._data = bytearray(9)
        self._write(0x01, 0x00)  # stop: it has no reset
        self._write(0x0B, setting)
        self._i2c.writeto_mem(self.address, 0x04, b"\x00\xc8" * 3)  # 200 cycles on each axis set the gain
        self._write(0x01, 0x79)  # continuous, three axes
        yield 30  # until a measurement at this gain has replaced any older one

    def read_raw(self, out: "MutableSequence[int]") -> int:
        if not self._read(0x34) & 0x80:
            return NOT_READY
        self._i2c.readfrom_mem_into(self.address, 0x24, self._data)
        if self._read(0x0B) != self._expected:  # it has lost power
            return NOT_READY
        a, b, c, d, e, f, g, h, i = self._data
        x = ((a ^ 0x80) << 16 | b << 8 | c) - 0x800000
        y = ((d ^ 0x80) << 16 | e << 8 | f) - 0x800000
        z = ((g ^ 0x80) << 16 | h << 8 | i) - 0x800000
        if max(x, y, z, -x, -y, -z) > _LIMIT:
            return OVERFLOW
        out[0] = x
        out[1] = y
        out[2] = z
        return OK

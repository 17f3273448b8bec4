"""MEMSIC MMC5603NJ."""

from .driver import NOT_READY, OK, OVERFLOW, Magnetometer

const = int
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence

_ZERO = const(1 << 19)
_LIMIT = const(30 * 16384)


class MMC5603(Magnetometer):
    chip = "MMC5603"
    address = 0x30
    _ranges = ((3000, 0, 16384),)

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x39) != 0x10:
            raise LookupError
        self._data = bytearray(9)
        self._write(0x1C, 0x80)  # reset
        yield 20
        self._write(0x1A, 50)  # Hz
        self._write(0x1B, 0xA0)  # take up that rate; set and reset for every measurement
        self._write(0x1D, 0x10)  # continuous

    def read_raw(self, out: "MutableSequence[int]") -> int:
        # No setting can be read back, nor need be: after a power cut the chip measures nothing.
        if not self._read(0x18) & 0x40:
            return NOT_READY
        self._i2c.readfrom_mem_into(self.address, 0x00, self._data)
        a, b, c, d, e, f, low_x, low_y, low_z = self._data
        x = (a << 12 | b << 4 | low_x >> 4) - _ZERO
        y = (c << 12 | d << 4 | low_y >> 4) - _ZERO
        z = (e << 12 | f << 4 | low_z >> 4) - _ZERO
        if max(x, y, z, -x, -y, -z) > _LIMIT:
            return OVERFLOW
        # Taken to be left-handed, as The MMC5983MA is.
        out[0] = x
        out[1] = y
        out[2] = -z
        return OK

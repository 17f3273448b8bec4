"""Bosch BMM150, with Bosch's temperature compensation in integers that need no heap."""

import struct

from .driver import NOT_READY, OK, OVERFLOW, Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence


class BMM150(Magnetometer):
    chip = "BMM150"
    address = 0x10
    _ranges = ((1300, 0x30, 1600),)  # 25 Hz, continuous; the compensation gives sixteenths of a µT

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x40) == self._read(0x4B) == 0:  # asleep, it hides its identity
            self._write(0x4B, 0x01)
            yield 3
        if self._read(0x40) != 0x32:
            raise LookupError
        self._write(0x4B, 0x83)  # reset
        yield 3
        trim = bytearray(21)
        self._i2c.readfrom_mem_into(self.address, 0x5D, trim)
        x1, y1, _, z4, x2, y2, _, z2, z1, xyz1, z3, xy2, xy1 = struct.unpack("<bb3shbb2shHHhbB", trim)
        xyz1 &= 0x7FFF
        if not (z1 and z2 and xyz1):
            raise LookupError
        self._trim = (8 * x1, 8 * y1, x2 + 160, y2 + 160, xy1, xy2, xyz1, z1, z2, z3, z4)
        self._data = bytearray(8)
        self._write(0x51, 0x17)  # 47 repetitions on x and y
        self._write(0x52, 0x29)  # 42 on z
        self._write(0x4C, setting)

    def read_raw(self, out: "MutableSequence[int]") -> int:
        # The ready flag comes with the data, and a chip that lost power is asleep and sends zeros.
        self._i2c.readfrom_mem_into(self.address, 0x42, self._data)
        a, b, c, d, e, f, g, h = self._data
        if not g & 0x01:
            return NOT_READY
        x = ((b ^ 0x80) << 5 | a >> 3) - 4096
        y = ((d ^ 0x80) << 5 | c >> 3) - 4096
        z = ((f ^ 0x80) << 7 | e >> 1) - 16384
        hall = h << 6 | g >> 2  # the Hall plate's resistance, which follows the temperature
        x_offset, y_offset, x_gain, y_gain, xy1, xy2, nominal, z1, z2, z3, z4 = self._trim
        if x == -4096 or y == -4096 or z == -16384:
            return OVERFLOW
        z_divisor = z2 + (z1 * hall >> 15)
        if not (nominal < 2 * hall < 4 * nominal and z_divisor):  # no temperature gives this
            return NOT_READY
        r = (nominal << 14) // hall - 16384  # in 16384ths
        k = 65536 + (xy1 * r + xy2 * (r * r >> 14) >> 6)  # in 65536ths
        out[0] = (x * (k * x_gain >> 8) + 4096 >> 13) + x_offset
        out[1] = (y * (k * y_gain >> 8) + 4096 >> 13) + y_offset
        out[2] = (((z - z4) << 15) - (z3 * (hall - nominal) >> 2) + (z_divisor >> 1)) // z_divisor
        return OK

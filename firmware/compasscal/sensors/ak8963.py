"""AKM AK8963, the magnetometer of the MPU-9250, in the accelerometer's axes."""

from .akm import AKM

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class AK8963(AKM):
    chip = "AK8963"
    address = 0x0C
    _ranges = ((4900, 0x16, 256 * 100 / 0.15),)  # 16 bits, 100 Hz; the trim multiplies by about 256

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x00) != 0x48 or self._read(0x01) in (0x04, 0x05, 0x09, 0x0C):  # its relatives
            raise LookupError
        self._write(0x0B, 0x01)  # reset
        yield 10
        self._write(0x0A, 0x0F)  # open the factory trim
        yield 1
        x, y, z = self._read(0x10), self._read(0x11), self._read(0x12)
        if x & y & z == 0xFF or self._read(0x0A) != 0x0F:
            raise LookupError
        self._plan = (0x02, 0x10, 3, y + 128, 1, x + 128, 5, -z - 128)
        self._data = bytearray(8)
        self._write(0x0A, 0x00)  # every change of mode passes through power-down
        yield 10
        self._write(0x0A, setting)

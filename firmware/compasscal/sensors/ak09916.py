"""AKM AK09916, the magnetometer of the ICM-20948, in the accelerometer's axes."""

from .akm import AKM

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class AK09916(AKM):
    chip = "AK09916"
    address = 0x0C
    _ranges = ((4900, 0x08, 100 / 0.15),)  # 100 Hz

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x00) != 0x48 or self._read(0x01) != 0x09:
            raise LookupError
        self._plan = (0x10, 0x00, 1, 1, 3, -1, 5, -1)
        self._data = bytearray(9)
        self._write(0x32, 0x01)  # reset
        yield 10
        self._write(0x31, setting)

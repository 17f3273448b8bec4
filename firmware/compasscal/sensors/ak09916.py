"""AKM AK09916, the magnetometer of the ICM-20948, in the accelerometer's axes."""

from .akm import AKM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


class AK09916(AKM):
    chip = "AK09916"
    address = 0x0C
    _ranges = ((4900, 0x08, 100 / 0.15),)  # 100 Hz
    _layout = (0x10, 0x01, 0x00, 0x11, False, 32767, 1, 0x31)
    _release = 0x18

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x00) != 0x48 or self._read(0x01) != 0x09:
            raise LookupError
        self._axes = (0, 1, 1, -1, 2, -1)
        self._write(0x32, 0x01)  # reset
        yield 10
        self._write(0x31, setting)

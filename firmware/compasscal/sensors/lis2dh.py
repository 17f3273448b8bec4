"""ST LIS2DH, LIS2DH12, LIS3DH, and the accelerometer of the LSM303DLHC."""

from .accelerometer import Accelerometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class LIS2DH(Accelerometer):
    chip = "LIS2DH"
    address = 0x19
    # 12 bits, left-aligned, and a value's two bytes kept together.
    _ranges = ((2, 0x88, 16000), (4, 0x98, 8000), (8, 0xA8, 4000), (16, 0xB8, 1333))
    _layout = (0x27, 0x08, 0x00, 0xA8, False, 32700, 1, 0x23)  # bit 7 of 0xA8 asks for a burst
    _reset = (0x24, 0x80)

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x0F) != 0x33:
            raise LookupError
        self._write(0x23, setting)
        self._write(0x21, 0x00)  # no high-pass filter, which would remove gravity
        self._write(0x20, 0x67)  # 200 Hz, three axes
        yield 40  # seven periods to settle

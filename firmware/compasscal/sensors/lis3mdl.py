"""ST LIS3MDL."""

from .driver import Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class LIS3MDL(Magnetometer):
    chip = "LIS3MDL"
    address = 0x1C
    _ranges = ((400, 0x00, 6842), (800, 0x20, 3421), (1200, 0x40, 2281), (1600, 0x60, 1711))
    # Bit 7 of the data register's number asks for a burst. Every range ends near 27400 counts.
    _layout = (0x27, 0x08, 0x00, 0xA8, False, 27400, 1, 0x21)

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x0F) != 0x3D:
            raise LookupError
        self._write(0x21, 0x04)  # reset
        yield 10
        self._write(0x21, setting)
        self._write(0x20, 0x7C)  # 80 Hz, least noise on x and y
        self._write(0x23, 0x0C)  # and on z
        self._write(0x24, 0x40)  # keep a value's two bytes together
        self._write(0x22, 0x00)  # continuous

"""QST QMC5883P, the chip on recent GY-271 boards."""

from .driver import Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class QMC5883P(Magnetometer):
    chip = "QMC5883P"
    address = 0x2C
    # Each setting also turns set and reset on.
    _ranges = ((200, 0x0C, 15000), (800, 0x08, 3750), (1200, 0x04, 2500), (3000, 0x00, 1000))
    _layout = (0x09, 0x01, 0x02, 0x01, False, 32767, 1, 0x0B)

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x00) != 0x80:
            raise LookupError
        self._write(0x0B, 0x80)  # reset
        yield 50
        self._write(0x0B, setting)
        self._write(0x29, 0x06)  # the axes' signs, as in the datasheet's examples
        self._write(0x0A, 0x8F)  # continuous, 200 Hz, downsampled by 4

"""QST QMC5883L, the chip on most GY-271 and GY-273 boards."""

from .driver import Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class QMC5883L(Magnetometer):
    chip = "QMC5883L"
    address = 0x0D
    _ranges = ((200, 0x09, 12000), (800, 0x19, 3000))  # with 512 oversamples, 100 Hz, continuous
    _layout = (0x06, 0x01, 0x02, 0x00, False, 32767, 1, 0x09)

    def _start(self, setting: int) -> "Iterator[int]":
        self._read(0x00)  # the identity is unreliable until another register has been read
        if self._read(0x0D) != 0xFF:
            raise LookupError
        self._write(0x0A, 0x80)  # reset
        yield 10
        self._write(0x09, setting)
        self._write(0x0B, 0x01)  # set/reset period

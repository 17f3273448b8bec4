"""ST LIS2MDL, IIS2MDC, and the magnetometer of the LSM303AGR."""

from .driver import Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class LIS2MDL(Magnetometer):
    chip = "LIS2MDL"
    address = 0x1E
    _ranges = ((4900, 0x88, 100 / 0.15),)  # temperature compensation, 50 Hz, continuous
    # Bit 7 of the data register's number asks for a burst. The chip's frame is left-handed, with z up.
    _layout = (0x67, 0x08, 0x00, 0xE8, False, 32767, -1, 0x60)

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x4F) != 0x40:
            raise LookupError
        self._write(0x60, 0x20)  # reset, which also clears the hard-iron registers
        yield 5
        self._write(0x60, 0x40)  # reload the factory trim
        yield 20
        self._write(0x60, setting)
        self._write(0x61, 0x02)  # set/reset, to cancel the bridges' offset
        self._write(0x62, 0x10)  # keep a value's two bytes together
        yield 50  # the cancellation needs two measurements

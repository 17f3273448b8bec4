"""The accelerometer of ST's LSM6DS family."""

from .accelerometer import Accelerometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class LSM6DS(Accelerometer):
    chip = "LSM6DS"
    address = 0x6A
    _ranges = ((2, 0x50, 16393), (4, 0x58, 8197), (8, 0x5C, 4098), (16, 0x54, 2049))  # 208 Hz
    _layout = (0x1E, 0x01, 0x00, 0x28, False, 32700, 1, 0x10)
    _reset = (0x12, 0x01)

    def _start(self, setting: int) -> "Iterator[int]":
        names = {0x69: "LSM6DS3", 0x6A: "LSM6DSL", 0x6B: "ISM330DHCX", 0x6C: "LSM6DSOX"}
        self.chip = names[self._read(0x0F)]
        self._write(0x10, setting)
        self._write(0x12, 0x44)  # bursts; keep a value's two bytes together
        yield 40

"""The magnetometer of ST's LSM303DLHC: an HMC5883L's registers, with other gains."""

from .hmc5883l import HMC5883L

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_Z_COUNTS = (0, 980, 760, 600, 400, 355, 295, 205)  # in a gauss, by setting; x and y count faster


class LSM303DLHC(HMC5883L):
    chip = "LSM303DLHC"
    _ranges = (
        (130, 0x20, 1100),
        (190, 0x40, 855),
        (250, 0x60, 670),
        (400, 0x80, 450),
        (470, 0xA0, 400),
        (560, 0xC0, 330),
        (810, 0xE0, 230),
    )
    _rate = 0x18  # 75 Hz

    def _start(self, setting: int) -> "Iterator[int]":
        if self._read(0x0F) != 0x3C:
            raise LookupError
        yield from HMC5883L._start(self, setting)
        self._z_gain = round(65536 * self._range[2] / _Z_COUNTS[setting >> 5])

"""The accelerometer of InvenSense's ICM-20948."""

from .accelerometer import Accelerometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class ICM20948(Accelerometer):
    chip = "ICM-20948"
    address = 0x68
    _ranges = ((2, 0x19, 16384), (4, 0x1B, 8192), (8, 0x1D, 4096), (16, 0x1F, 2048))  # with a 50 Hz filter
    # The range is in another register bank, so the ready flag's switch shows that the settings last.
    _layout = (0x1A, 0x01, 0x00, 0x2D, True, 32700, 1, 0x11)
    _reset = (0x06, 0x80)

    def _start(self, setting: int) -> "Iterator[int]":
        from .bypass import imu_at

        if imu_at(self._i2c, self.address) != self.chip:
            raise LookupError
        self._write(0x06, 0x01)  # awake
        yield 5
        self._expected = 0x01
        self._write(0x11, 0x01)  # raise the ready flag
        self._write(0x07, self._read(0x07) & 0x07)  # no axis on standby
        self._write(0x7F, 0x20)  # bank 2
        self._write(0x14, setting)
        self._write(0x10, 0)
        self._write(0x11, 4)  # 225 Hz
        self._write(0x7F, 0x00)
        yield 30

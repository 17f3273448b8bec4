"""The accelerometer of InvenSense's MPU-6050, MPU-6500, MPU-9250 and MPU-9255."""

from .accelerometer import Accelerometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


class MPU6050(Accelerometer):
    chip = "MPU-6050"
    address = 0x68
    _ranges = ((2, 0x00, 16384), (4, 0x08, 8192), (8, 0x10, 4096), (16, 0x18, 2048))
    _layout = (0x3A, 0x01, 0x00, 0x3B, True, 32700, 1, 0x1C)
    _reset = (0x6B, 0x80)

    def _start(self, setting: int) -> "Iterator[int]":
        from .bypass import MPU_NAMES

        self.chip = MPU_NAMES[self._read(0x75)]
        self._write(0x6B, 0x01)  # awake
        yield 5
        self._write(0x1C, setting)
        self._write(0x6C, self._read(0x6C) & 0x07)  # no axis on standby
        self._write(0x1A, 0x03)  # 44 Hz filter, 1 kHz clock
        if self.chip != "MPU-6050":
            self._write(0x1D, 0x03)  # the later chips filter the accelerometer apart
        self._write(0x19, 4)  # 200 Hz
        self._write(0x38, self._read(0x38) | 0x01)  # raise the ready flag
        yield 30

"""What the AK8963 and the AK09916 share. Both usually sit inside an InvenSense IMU."""

from .driver import OK, OVERFLOW, Magnetometer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence
    from typing import Any


class AKM(Magnetometer):
    _release: int  # the register that ends a reading, and flags overflow
    # For each of the IMU's axes: the chip's axis, and its signed gain.
    _axes: "tuple[int, int, int, int, int, int]"

    def __init__(
        self,
        i2c: "Any",
        address: "int | None" = None,
        *,
        full_scale: "float | None" = None,
        behind: "int | None" = None,
    ) -> None:
        from .bypass import find_imu

        self._counts = [0, 0, 0]
        self._held = False
        Magnetometer.__init__(self, i2c, address, full_scale=full_scale, behind=behind or find_imu(i2c))

    def read_raw(self, out: "MutableSequence[int]") -> int:
        if self._held:  # a bus error cut the last reading short, and the chip still waits for its end
            self._read(self._release)
        self._held = True
        counts = self._counts
        status = Magnetometer.read_raw(self, counts)
        if status and self._read(self._release) & 0x08:
            status = OVERFLOW
        self._held = False
        if status == OK:
            i, x_gain, j, y_gain, k, z_gain = self._axes
            out[0], out[1], out[2] = counts[i] * x_gain, counts[j] * y_gain, counts[k] * z_gain
        return status

"""What the AK8963 and the AK09916 share. Both usually sit inside an InvenSense IMU."""

from .driver import NOT_READY, OK, OVERFLOW, Magnetometer

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import MutableSequence


class AKM(Magnetometer):
    _inside_imu = True
    # The first status register; the bits that must be set in the second; then for each of the IMU's
    # axes the place of its low byte in the burst, and its signed gain.
    _plan: "tuple[int, int, int, int, int, int, int, int]"

    def read_raw(self, out: "MutableSequence[int]") -> int:
        # One burst from the first status register to the second, whose reading lets new data in.
        # After a power cut it is all zeros.
        status, required, i, x_gain, j, y_gain, k, z_gain = self._plan
        data = self._data
        self._i2c.readfrom_mem_into(self.address, status, data)
        if not data[0] & 0x01 or data[-1] & required != required:
            return NOT_READY
        if data[-1] & 0x08:
            return OVERFLOW
        out[0] = (((data[i + 1] ^ 0x80) << 8 | data[i]) - 0x8000) * x_gain
        out[1] = (((data[j + 1] ^ 0x80) << 8 | data[j]) - 0x8000) * y_gain
        out[2] = (((data[k + 1] ^ 0x80) << 8 | data[k]) - 0x8000) * z_gain
        return OK

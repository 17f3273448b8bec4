"""The accelerometer of ST's LSM303AGR. Its magnetometer is an LIS2MDL."""

from .lis2dh import LIS2DH


class LSM303AGR(LIS2DH):
    chip = "LSM303AGR"
    _ranges = ((2, 0x88, 16327), (4, 0x98, 8205), (8, 0xA8, 4103), (16, 0xB8, 1365))
    _layout = (0x27, 0x08, 0x00, 0xA8, False, 32700, -1, 0x23)  # left-handed, like its magnetometer

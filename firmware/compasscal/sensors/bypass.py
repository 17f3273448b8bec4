"""Reaches a magnetometer on the auxiliary bus of an InvenSense IMU."""

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MPU_NAMES = {0x68: "MPU-6050", 0x70: "MPU-6500", 0x71: "MPU-9250", 0x73: "MPU-9255"}  # by register 0x75


def imu_at(i2c: "Any", address: int) -> "str | None":
    """The IMU's name. Writes nothing, except to bring an ICM-20948 back to its first register bank."""

    def read(register: int, count: int = 1) -> bytearray:
        data = bytearray(count)
        i2c.readfrom_mem_into(address, register, data)
        return data

    # Register 0 of an MPU is a factory value that may be 0xEA, while 0x75 of an ICM is no MPU's name.
    name = MPU_NAMES.get(read(0x75)[0])
    if name:
        return name
    # A clock at this address may show a bank's number by chance, but not after a long run of zeros.
    if read(0x7F)[0] in (0x10, 0x20, 0x30) and not any(read(0x58, 24)):
        i2c.writeto_mem(address, 0x7F, b"\x00")
    return "ICM-20948" if read(0x00)[0] == 0xEA else None


def open_bypass(i2c: "Any", address: int) -> None:
    """Wake the IMU, stop its own bus master, and join its auxiliary bus to ours."""
    name = imu_at(i2c, address)
    if not name:
        raise LookupError
    power, user, pins = (0x06, 0x03, 0x0F) if name == "ICM-20948" else (0x6B, 0x6A, 0x37)
    i2c.writeto_mem(address, power, b"\x01")
    i2c.writeto_mem(address, user, b"\x00")
    i2c.writeto_mem(address, pins, b"\x02")


def find_imu(i2c: "Any") -> "int | None":
    """The address of an IMU that has a magnetometer inside."""
    for address in (0x68, 0x69) * 2:  # twice, in case of a bus error
        try:
            if imu_at(i2c, address) in ("MPU-9250", "MPU-9255", "ICM-20948"):
                return address
        except OSError:
            pass
    return None

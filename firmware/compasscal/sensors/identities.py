"""Tells chips apart by reading their identity registers."""

from ..clock import sleep_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

# (name, addresses, register and value, ...). At one address the first match wins. A name in
# brackets has no driver: it is here to be named in messages, and to keep it from passing for another.
_AKM = (0x0C, 0x0D, 0x0E, 0x0F)
_LSM6DS = (0x6A, 0x6B)
_SIGNATURES: "Sequence[tuple[str, Sequence[int], Sequence[int]]]" = (
    ("QMC5883L", (0x0D,), (0x0D, 0xFF)),  # before the others here: its register 0 is live data
    ("LSM303DLHC", (0x1E,), (0x0A, 0x48, 0x0B, 0x34, 0x0C, 0x33, 0x0F, 0x3C)),
    ("HMC5883L", (0x1E,), (0x0A, 0x48, 0x0B, 0x34, 0x0C, 0x33)),
    ("LIS3MDL", (0x1C, 0x1E), (0x0F, 0x3D)),
    ("LIS2MDL", (0x1E,), (0x4F, 0x40)),
    ("(LSM303D)", (0x1E,), (0x0F, 0x49)),
    ("QMC5883P", (0x2C,), (0x00, 0x80)),
    ("QMC6310", (0x1C, 0x3C), (0x00, 0x80)),
    ("MMC5983MA", (0x30,), (0x2F, 0x30)),
    ("MMC5603", (0x30,), (0x39, 0x10)),
    ("(MAG3110)", (0x0E,), (0x07, 0xC4, 0x08, 0x00)),
    ("IST8310", _AKM, (0x00, 0x10)),
    ("(IST8308)", _AKM, (0x00, 0x08)),
    ("AK09916", _AKM, (0x00, 0x48, 0x01, 0x09)),
    ("(AK09911)", _AKM, (0x00, 0x48, 0x01, 0x05)),
    ("(AK09912)", _AKM, (0x00, 0x48, 0x01, 0x04)),
    ("(AK09918)", _AKM, (0x00, 0x48, 0x01, 0x0C)),
    ("AK8963", _AKM, (0x00, 0x48)),
    ("BMM150", (0x10, 0x11, 0x12, 0x13), (0x40, 0x32)),
    ("RM3100", (0x20, 0x21, 0x22, 0x23), (0x36, 0x22)),
    ("LIS2DH", (0x18, 0x19), (0x0F, 0x33)),
    ("LSM6DS3", _LSM6DS, (0x0F, 0x69)),
    ("LSM6DSL", _LSM6DS, (0x0F, 0x6A)),
    ("ISM330DHCX", _LSM6DS, (0x0F, 0x6B)),
    ("LSM6DSOX", _LSM6DS, (0x0F, 0x6C)),
)
# Even reading a register sends a byte, which a port expander would put on its pins and a display obey.
ON_REQUEST = (0x20, 0x21, 0x22, 0x23, 0x3C)
IMU_ADDRESSES = (0x68, 0x69)


def addresses_of(chip: str) -> "Sequence[int]":
    for name, addresses, _ in _SIGNATURES:
        if name == chip:
            return addresses
    return ()


def _reads(i2c: "Any", address: int, signature: "Sequence[int]") -> bool:
    byte = bytearray(1)
    for i in range(0, len(signature), 2):
        for _ in range(2):  # live data can match once by chance
            i2c.readfrom_mem_into(address, signature[i], byte)
            if byte[0] != signature[i + 1]:
                return False
    return True


def _identify(i2c: "Any", address: int) -> str:
    i2c.readfrom_mem_into(address, 0x00, bytearray(1))  # which a QMC5883L needs before it names itself
    if address in IMU_ADDRESSES:
        from .bypass import imu_at

        return imu_at(i2c, address) or ""
    for name, addresses, signature in _SIGNATURES:
        if address in addresses and _reads(i2c, address, signature):
            return name
    return ""


def identify(i2c: "Any", address: int) -> "str | None":
    """The chip's name; "" if it is unknown; None if nothing answers."""
    try:
        return _identify(i2c, address)
    except OSError:
        return None


def rouse(i2c: "Any", address: int) -> "str | None":
    """Identify again after the one write that a sleeping BMM150, or a garbled IST8310, needs."""
    try:
        if address in addresses_of("BMM150") and _reads(i2c, address, (0x40, 0, 0x4B, 0)):
            i2c.writeto_mem(address, 0x4B, b"\x01")
            sleep_ms(4)
        elif address in (0x0C, 0x0E):  # its identity register is writable, and outlasts a short power cut
            i2c.writeto_mem(address, 0x0B, b"\x01")
            sleep_ms(50)
    except OSError:
        pass
    return identify(i2c, address)

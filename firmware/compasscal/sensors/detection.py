"""Finds the sensors on one bus. It asks address by address, since not every bus can scan."""

from ..clock import sleep_ms
from .identities import IMU_ADDRESSES, ON_REQUEST, addresses_of, identify, rouse
from .opening import driver_for

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_MAGNETOMETERS = (0x0D, 0x1E, 0x2C, 0x1C, 0x30, 0x0C, 0x0E, 0x0F, 0x10, 0x11, 0x12, 0x13)
_ACCELEROMETERS = (0x68, 0x69, 0x19, 0x18, 0x6A, 0x6B)


class _Insistent:
    """A bus that tries each transfer three times, so that a few errors hide no chip."""

    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c

    def __getattr__(self, name: str) -> "Any":
        transfer = getattr(self._i2c, name)

        def insist(*arguments: object) -> object:
            for _ in range(2):
                try:
                    return transfer(*arguments)
                except OSError:
                    pass
            return transfer(*arguments)

        return insist


class Survey:
    """What has been seen on a bus: `names` holds, by address, each chip that answered."""

    def __init__(self, i2c: "Any") -> None:
        self.i2c = i2c
        self._bus = _Insistent(i2c)
        self.label = repr(i2c)  # taken now: a controller's object moves on to other pins
        self.names: dict[int, str] = {}
        self._asked: list[int] = []

    def name_at(self, address: int) -> "str | None":
        if address not in self._asked:
            self._asked.append(address)
            self._note(address, identify(self._bus, address))
        return self.names.get(address)

    def _note(self, address: int, name: "str | None") -> None:
        if name is not None:
            self.names[address] = name

    def _first(self, addresses: "Sequence[int]", wanted: "str | None" = None) -> "int | None":
        for address in addresses:
            name = self.name_at(address)
            if name and name[0] != "(" and wanted in (None, name):
                return address
        return None

    def magnetometer(self, wanted: "str | None" = None) -> "Any":
        """The driver of the first magnetometer, or of the one named; None if there is none."""
        addresses = addresses_of(wanted) if wanted else _MAGNETOMETERS
        address = self._first(addresses, wanted)
        imu = self._first(IMU_ADDRESSES)
        if address is None and imu:
            from .bypass import open_bypass

            try:
                open_bypass(self._bus, imu)
            except (OSError, LookupError):
                return None
            sleep_ms(10)
            self._asked = list(self.names)
            address = self._first(addresses, wanted)
        if address is None:
            for unknown in addresses:
                if self.names.get(unknown) == "" and unknown not in ON_REQUEST:
                    self._note(unknown, rouse(self._bus, unknown))
            address = self._first(addresses, wanted)
        return None if address is None else self._magnetometer_at(address)

    def saved_magnetometer(self, saved: "dict[str, Any]") -> "Any":
        """The driver of the saved chip, if this is the bus that it was on and it is still there."""
        from .boards import describe

        place = describe(self.i2c)
        if "address" in saved and all(place.get(key) == saved.get(key) for key in ("board", "sda", "scl")):
            address = saved["address"]
            if address in addresses_of(saved["chip"]) and self.name_at(address) == saved["chip"]:
                return self._magnetometer_at(address)
        return None

    def _magnetometer_at(self, address: int) -> "Any":
        # An open bypass may be hiding the chip's true place, and closes at the next power cut.
        imu = self._first(IMU_ADDRESSES)
        return self._driver(self.names[address], address, imu if imu and self._bypassed(imu) else None)

    def _bypassed(self, imu: int) -> bool:
        byte = bytearray(1)
        try:
            self._bus.readfrom_mem_into(imu, 0x0F if self.names[imu] == "ICM-20948" else 0x37, byte)
        except OSError:
            return True
        return bool(byte[0] & 0x02)

    def accelerometer(self, magnetometer: "Any" = None) -> "Any":
        """The driver of an accelerometer, preferring the one in the magnetometer's own package."""
        chip = magnetometer and magnetometer.chip
        if chip in ("LIS2MDL", "LSM303DLHC") and self.name_at(0x19) == "LIS2DH":
            return self._driver("LSM303AGR" if chip == "LIS2MDL" else "LIS2DH", 0x19)
        address = (magnetometer and magnetometer._behind) or self._first(_ACCELEROMETERS)
        return self._driver(self.names[address], address) if address and self.name_at(address) else None

    def _driver(self, name: str, address: int, behind: "int | None" = None) -> "Any":
        return driver_for(name)(self.i2c, address, behind=behind)

    def complete(self) -> None:
        """Add whatever else answers, for a report."""
        for address in _MAGNETOMETERS + _ACCELEROMETERS:
            self.name_at(address)
        try:
            for address in self.i2c.scan():
                self.names.setdefault(address, "")
        except (OSError, AttributeError):
            pass

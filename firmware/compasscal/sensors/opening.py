"""Opens a bus and starts a chip. Loaded only for as long as that takes."""

import os

from ..clock import sleep_ms
from .driver import Driver, Magnetometer
from .reader import Reader

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

# Chips that share a driver named after another. One string, because short ones stay in RAM for good.
_RELATIVES = "MPU:MPU6050 ICM:ICM20948 LSM6DS:LSM6DS ISM:LSM6DS"

_PACKAGES = "AK8963+MPU-9250 AK8963+MPU-9255 AK09916+ICM-20948 LIS2MDL+LSM303AGR LSM303DLHC+LIS2DH"


def driver_for(chip: str) -> "Any":
    for pair in _RELATIVES.split():
        start, name = pair.split(":")
        if chip.startswith(start):
            chip = name
    return getattr(__import__(chip.lower(), globals(), None, (chip,), 1), chip)


def open_bus(bus: int, sda: int, scl: int, freq: int = 400_000, timeout: int = 40_000) -> "Any":
    """Bus -1 is SoftI2C. The time-out, in µs, keeps a poll under 50 ms yet passes a display's frame."""
    import machine

    pins: dict[str, Any] = {"sda": machine.Pin(sda), "scl": machine.Pin(scl)}
    if bus < 0:
        return machine.SoftI2C(freq=freq, timeout=timeout, **pins)
    return machine.I2C(bus, freq=freq, timeout=timeout, **pins)


def begin(
    driver: Driver, i2c: "Any", address: "int | None", full_scale: "float | None", behind: "int | None"
) -> None:
    if not behind and hasattr(driver, "_inside_imu"):
        from .bypass import find_imu

        behind = find_imu(i2c)
    if hasattr(driver, "_layout"):
        driver._layout = driver._layout  # an instance's attribute is found many times faster than a class's
    driver._i2c = i2c
    driver.address = address or driver.address
    driver._behind = behind
    driver._fixed = full_scale is not None
    driver._byte = bytearray(1)
    driver._data = bytearray(6)
    if full_scale is None:
        full_scale = 500 if isinstance(driver, Magnetometer) else 4
    for tries_left in range(7, -1, -1):  # outlasts a few bus errors, and a chip that is still powering up
        try:
            driver._range = [row for row in driver._ranges if row[0] >= full_scale > 0][0]  # noqa: RUF015
            for wait in start(driver):
                sleep_ms(wait)
            return
        except (OSError, LookupError) as error:
            if not (tries_left and isinstance(error, OSError)):
                from .report import refusal

                raise refusal(driver, full_scale, error)
        sleep_ms(20)


def start(driver: Driver) -> "Iterator[int]":
    """Configure the chip for its `_range`, yielding the waits in ms. Raises LookupError if it is another."""
    _, driver._expected, counts = driver._range
    driver.scale = (100 if isinstance(driver, Magnetometer) else 9.80665) / counts
    if driver._behind:
        from .bypass import open_bypass

        open_bypass(driver._i2c, driver._behind)
        yield 10
    yield from driver._start(driver._expected)


def mark_aligned(reader: Reader, tilt: "Reader | None") -> None:
    """The two sensors of one package share a frame."""
    if tilt:
        tilt.aligned = reader.chip + "+" + tilt.chip in _PACKAGES.split()


def reopen(saved: "dict[str, Any]", i2c: "Any", accel: "Any") -> "tuple[Reader, Reader | None] | None":
    """The chips of a saved identity, or None if they are not where they were."""
    try:
        if "search" in saved:
            return None
        if i2c is None:
            # On another kind of board the same numbers may be its flash pins.
            if saved["board"] != os.uname().machine:
                return None
            i2c = open_bus(saved["bus"], saved["sda"], saved["scl"], saved.get("freq", 400_000))
        tilt = None
        if accel is None and "accel" in saved:
            tilt = Reader(driver_for(saved["accel"])(i2c, saved["accel_at"]))
        driver = driver_for(saved["chip"])(
            i2c, saved["address"], full_scale=saved["range"], behind=saved.get("behind")
        )
    except Exception:  # whatever is amiss, the search that follows names it
        return None
    driver._fixed = False
    reader = Reader(driver)
    reader.identity = saved
    mark_aligned(reader, tilt)
    same = reader.chip == saved["chip"] and (not tilt or tilt.chip == saved["accel"])
    return (reader, tilt) if same else None

"""Raw readings for a program on the computer."""

from .. import memory
from ..calibration import load_if_any
from ..errors import CalibrationError
from ..sensors.opening import connect, open_gyro

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..protocols import Accel, Bus, Gyro, Pin, Sensor
    from ..sensors.reader import Reader

_COUNTS_PER_MICROTESLA = 10
_COUNTS_PER_G = 8192


def motioncal(
    sensor: "Sensor" = None,
    *,
    i2c: "Bus | None" = None,
    sda: "Pin" = None,
    scl: "Pin" = None,
    accel: "Accel" = None,
) -> None:
    """Prints MotionCal's `Raw:` lines until Ctrl-C. No gyroscope; level without an accelerometer."""
    for magnetometer, accelerometer, _ in _readings(sensor, False, i2c=i2c, sda=sda, scl=scl, accel=accel):
        gravity = _counts(accelerometer, _COUNTS_PER_G / 9.80665) if accelerometer else (0, 0, _COUNTS_PER_G)
        print("Raw:%d,%d,%d,0,0,0,%d,%d,%d" % (gravity + _counts(magnetometer, _COUNTS_PER_MICROTESLA)))


def _counts(reader: "Reader", per_unit: float) -> "tuple[int, ...]":
    return tuple(max(-32768, min(round(value * reader.scale * per_unit), 32767)) for value in reader.raw)


def rows(
    sensor: "Sensor" = None, gyro: "Gyro" = None, **options: "Any"
) -> "Iterator[dict[str, tuple[float, tuple[int, ...]] | None]]":
    """The scale and counts of each sensor: "m", "a" and "g". A gyro that clips or fails gives None."""
    for magnetometer, accelerometer, gyroscope in _readings(sensor, gyro, **options):
        row: dict[str, tuple[float, tuple[int, ...]] | None] = {}
        for name, reader in (("m", magnetometer), ("a", accelerometer), ("g", gyroscope)):
            if reader:
                row[name] = (reader.scale, tuple(reader.raw)) if name != "g" or _polled(reader) else None
        yield row


def _polled(gyroscope: "Reader") -> bool:
    try:
        return gyroscope.poll()
    except CalibrationError:  # the rest of the recording is still good
        return False


def _readings(
    sensor: "Sensor", gyro: "Gyro", **options: "Any"
) -> "Iterator[tuple[Reader, Reader | None, Reader | None]]":
    """The readers, each time the magnetometer has a new reading. Tries the saved pins first."""
    saved = load_if_any(None)
    magnetometer, accelerometer = memory.run(
        connect(sensor, saved=saved.sensor if saved else None, search=True, **options)
    )
    gyroscope = memory.run(open_gyro(gyro, accelerometer, sensor))
    if accelerometer:
        accelerometer.wait()
    while True:
        magnetometer.wait()
        if accelerometer:
            accelerometer.poll()
        yield magnetometer, accelerometer, gyroscope

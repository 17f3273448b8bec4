"""What Compass() does once: checks its options, opens the sensors, and decides on tilt compensation."""

import sys

from . import sensors
from .calibration import Calibration
from .storage import check_sensor, decode, find

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .calibration import Matrix
    from .compass import Compass


def configure(
    compass: "Compass",
    cal: "Calibration | None",
    path: "str | None",
    mounting: "Any",
    declination: "float | None",
    smoothing: float,
    track: bool,
    save_every: "float | None",
) -> Calibration:
    if cal is None:
        compass._calibration = record = find(path)
        cal = decode(record)
    elif isinstance(cal, Calibration):
        compass._calibration = cal
    else:
        raise TypeError("calibration= takes what calibrate(), fit() or load() returns; a file goes in path=")
    if declination is None:
        declination = cal.declination
    if isinstance(declination, str) or not -180 <= declination <= 180:
        raise ValueError("declination is a number of degrees, east positive, from -180 to 180")
    if isinstance(smoothing, str) or not 0 <= smoothing < 1:
        raise ValueError("smoothing is the share of the last heading to keep: from 0 to below 1, such as 0.8")
    compass._declination = round(declination * (1 << 22) / 360)
    compass._smoothing = smoothing
    compass._mounting = cal.mounting if mounting is None else _mounting(cal, mounting)
    if track:
        from .tracker import Tracker

        compass._tracker = Tracker(cal, save_every=save_every, path=path)
    elif save_every is not None:
        raise ValueError("save_every saves what tracking finds: add track=True")
    return cal


def _mounting(cal: Calibration, mounting: "Any") -> "Matrix":
    from .mounting import parse

    new, old = parse(mounting), cal.mounting or parse("x, y, z")
    cosines = [sum(new[i][j] * old[i][j] for j in range(3)) for i in range(3)]
    if cal.flat and abs(cosines[2]) < 0.9999:
        from .compass_refusals import flat_mounting

        raise flat_mounting()
    if cal.deviation and min(cosines) < 0.9999:
        raise ValueError(
            "the saved compass swing was made with another mounting, and already corrects its yaw: "
            "leave mounting= out, or calibrate and swing again"
        )
    return new


def connect(
    compass: "Compass",
    cal: Calibration,
    sensor: "Any",
    i2c: "Any",
    sda: "int | None",
    scl: "int | None",
    accel: "Any",
    tilt: "bool | None",
) -> None:
    if tilt is None and accel is not None:
        tilt = accel is not False
    if tilt and cal.flat:
        from .compass_refusals import flat_tilt

        raise flat_tilt()
    if cal.flat or not (tilt or tilt is None):
        accel = False
    # Asked for tilt, look for an accelerometer even if the calibration was made without one.
    saved = dict(cal.sensor, search=1) if tilt and cal.sensor and "accel" not in cal.sensor else cal.sensor
    reader, accelerometer = sensors.connect(sensor, i2c=i2c, sda=sda, scl=scl, accel=accel, saved=saved)
    check_sensor(cal, reader)
    if reader.known and not 1 < cal.field < 300:
        from .compass_refusals import wrong_unit

        raise wrong_unit(cal.field, reader.chip)
    compass._sensor = reader
    if accelerometer and aligned(cal, accelerometer, accel is None or accel is sensor):
        from .compass_tables import for_accelerometer
        from .compass_tilt import Tilt

        compass._tilt = Tilt(accelerometer, for_accelerometer(cal, compass._mounting, accelerometer))
    elif accelerometer or tilt or (cal.mapping and accel is not False):
        from .compass_refusals import assume_level

        assume_level(accelerometer, tilt)


def aligned(cal: Calibration, accel: "Any", found: bool) -> bool:
    """Whether the corrected field is in the accelerometer's axes. `found`: it came with the magnetometer."""
    saved = cal.sensor and cal.sensor.get("accel")
    if accel.aligned:  # one part, whose two drivers share a frame
        return True
    if cal.mapping:
        return not (saved and accel.known and saved != accel.chip)
    # One object of the user's is taken at its word, unless calibrate() tried to align it and failed.
    if found and not (saved or accel.known):
        print("compasscal: assuming that .magnetic and .acceleration share their axes; calibrate() checks.")
        return True
    return False


def unload(keep: "list[str]", track: bool) -> None:
    """Gives a board back the heap of the modules that only setting up needed."""
    if sys.implementation.name != "micropython":
        return
    package = __name__.rpartition(".")[0]
    names = "compass_setup compass_refusals"
    if not track:
        names += " compass_tables storage mounting calibration"
    for name in names.split():
        module = package + "." + name
        if module in sys.modules and module not in keep:
            del sys.modules[module]
            delattr(sys.modules[package], name)

"""What Compass() does once: checks its options, opens the sensors, and decides on tilt compensation."""

import sys

from .calibration import Calibration
from .compass_tables import TURN
from .errors import CalibrationError
from .sensors import connect
from .storage import check_sensor, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .calibration import Matrix
    from .compass_tilt import Tilt
    from .tracker import Tracker

_LEVEL_ONLY = "or pass tilt=False and keep the board level."
_ASSUMING_LEVEL = "compasscal: headings assume that the board is level."
_NO_ACCELEROMETER = (
    "Tilt compensation needs an accelerometer, and none was found. Check its wiring, pass accel=, "
    + _LEVEL_ONLY
)
_NO_ALIGNMENT = (
    "This calibration does not say how this accelerometer's axes lie to the magnetometer's. "
    "Run compasscal.calibrate() with both connected, " + _LEVEL_ONLY
)


def find_calibration(given: "Calibration | None", path: "str | None") -> Calibration:
    if given is None:
        return load(path)
    if not isinstance(given, Calibration):
        raise TypeError("calibration= takes what calibrate(), fit() or load() returns; a file goes in path=")
    return given


def options(
    cal: Calibration, mounting: "Any", declination: "float | None", smoothing: float
) -> "tuple[Matrix | None, int, float]":
    """The mounting's matrix, the declination in parts of a turn, and the smoothing."""
    if declination is None:
        declination = cal.declination
    if not (isinstance(declination, (int, float)) and -180 <= declination <= 180):
        raise ValueError("declination is in degrees, east positive, from -180 to 180")
    if not (isinstance(smoothing, (int, float)) and 0 <= smoothing < 1):
        raise ValueError("smoothing is the share of the last heading to keep: from 0 to below 1, such as 0.8")
    return (
        cal.mounting if mounting is None else _remount(cal, mounting),
        round(declination * TURN / 360),
        smoothing,
    )


def _remount(cal: Calibration, mounting: "Any") -> "Matrix":
    from .mounting import parse

    new, old = parse(mounting), cal.mounting or parse("x,y,z")
    cosines = [sum(new[i][j] * old[i][j] for j in range(3)) for i in range(3)]
    if cal.flat and abs(cosines[2]) < 0.9999:
        raise CalibrationError(
            "flat_only",
            "This calibration comes from a flat turn, and holds only in that plane, but the mounting has "
            "another axis up. Run compasscal.calibrate(mounting=...) with the board in place.",
        )
    if cal.deviation and min(cosines) < 0.9999:
        raise ValueError(
            "the saved compass swing was made with another mounting, and already corrects its yaw: "
            "leave mounting= out, or calibrate and swing again"
        )
    return new


def tracker(
    cal: Calibration, track: bool, save_every: "float | None", path: "str | None"
) -> "Tracker | None":
    if not track:
        if save_every is not None:
            raise ValueError("save_every saves what tracking finds: add track=True")
        return None
    from .tracker import Tracker

    return Tracker(cal, save_every=save_every, path=path)


def sensors(
    cal: Calibration,
    sensor: "Any",
    i2c: "Any",
    sda: "int | None",
    scl: "int | None",
    accel: "Any",
    tilt: "bool | None",
    mounting: "Matrix | None",
) -> "tuple[Any, Tilt | None]":
    """The magnetometer's reader, and the tilt compensation if it can be trusted."""
    if tilt is None and accel is not None:
        tilt = accel is not False
    if tilt and cal.flat:
        raise CalibrationError(
            "flat_only",
            "This calibration comes from a flat turn, so its vertical axis is uncalibrated and tilt cannot "
            "be compensated. Run compasscal.calibrate() and tumble the board, " + _LEVEL_ONLY,
        )
    if cal.flat or not (tilt or tilt is None):
        accel = False
    magnetometer, accelerometer = connect(sensor, i2c=i2c, sda=sda, scl=scl, accel=accel, saved=cal.sensor)
    check_sensor(cal, magnetometer)
    if magnetometer.known and not 1 < cal.field < 300:
        raise CalibrationError(
            "wrong_sensor",
            "The calibration's field is %g, so it is not in microtesla, as the %s driver's readings are. "
            "Fit samples in microtesla, or run compasscal.calibrate()." % (cal.field, magnetometer.chip),
        )
    if not accelerometer:
        if tilt:
            raise CalibrationError("no_accelerometer", _NO_ACCELEROMETER)
        if accel is not False and cal.mapping:
            print(_ASSUMING_LEVEL, _NO_ACCELEROMETER)
        return magnetometer, None
    saved = (cal.sensor or {}).get("accel")
    swapped = saved and accelerometer.known and saved != accelerometer.chip
    if not (accelerometer.aligned or (cal.mapping and not swapped)):
        # One object of the user's is taken at its word, unless calibrate() tried to align it and failed.
        if not (saved or accelerometer.known) and (accel is None or accel is sensor):
            print(
                "compasscal: assuming that .magnetic and .acceleration share their axes. calibrate() checks."
            )
        elif tilt:
            raise CalibrationError("no_alignment", _NO_ALIGNMENT)
        else:
            print(_ASSUMING_LEVEL, _NO_ALIGNMENT)
            return magnetometer, None
    from .compass_tilt import Tilt

    return magnetometer, Tilt(accelerometer, cal, mounting)


def unload(loaded_before: "list[str]", tracking: bool) -> None:
    """Gives a board back the heap of the modules that only setting up needed."""
    if sys.implementation.name != "micropython":
        return
    package = __name__.rpartition(".")[0]
    for name in ("compass_setup", "storage", "mounting") + (() if tracking else ("compass_tables",)):
        full_name = package + "." + name
        if full_name in sys.modules and full_name not in loaded_before:
            del sys.modules[full_name]
            delattr(sys.modules[package], name)

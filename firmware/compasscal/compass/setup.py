"""Checks a Compass's options, opens its sensors, and decides on tilt compensation."""

from .. import memory
from ..calibration import Calibration, load
from ..errors import CalibrationError
from ..sensors.opening import connect, open_gyro
from .correction import LENGTH, Correction, mounted
from .disturbance import Watch
from .matching import check_sensor, is_aligned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Clock, Gyro, Matrix, Mounting, Sensor, Steps, Wiring
    from ..sensors.reader import Reader
    from .influences import Sources
    from .tilt import Tilt

_SAME_AXIS = 0.9999  # cos 0.8°
# µT. A field outside these is in gauss, tesla or counts.
_WEAKEST = 1
_STRONGEST = 300
_GRAVITY = 9.81  # m/s²
_LEVEL_ONLY = "or pass tilt=False and keep the board level."


def check_options(
    cal: "Calibration | None",
    path: "str | None",
    mounting: "Mounting | None",
    declination: "float | None",
    smoothing: float,
) -> "tuple[Calibration, Matrix | None, float]":
    """The calibration, mounting and declination to use."""
    if cal is None:
        cal = load(path)
    elif not isinstance(cal, Calibration):
        raise TypeError("calibration= takes what calibrate(), fit() or load() returns; a file goes in path=")
    if declination is None:
        declination = cal.declination
    if isinstance(declination, str) or not -180 <= declination <= 180:
        raise ValueError("declination is a number of degrees, east positive, from -180 to 180")
    if isinstance(smoothing, str) or not 0 <= smoothing < 1:
        raise ValueError("smoothing is the share of the last heading to keep: from 0 to below 1, such as 0.8")
    return cal, cal.mounting if mounting is None else _remounted(cal, mounting), declination


def _remounted(cal: Calibration, mounting: "Mounting") -> "Matrix":
    memory.load("mounting")
    from ..mounting import parse

    new, old = parse(mounting), cal.mounting or parse("x, y, z")
    cosines = [sum(new[i][j] * old[i][j] for j in range(3)) for i in range(3)]
    if cal.flat and abs(cosines[2]) < _SAME_AXIS:
        raise CalibrationError(
            "flat_only",
            "This calibration comes from a flat turn and holds only in that plane, but the mounting has "
            "another axis up. Run compasscal.calibrate(mounting=...) with the board in place.",
        )
    if cal.deviation and min(cosines) < _SAME_AXIS:
        raise ValueError(
            "the saved compass swing was made with another mounting, and already corrects its yaw: "
            "leave mounting= out, or calibrate and swing again"
        )
    return new


def open_sensors(
    cal: Calibration,
    mounting: "Matrix | None",
    wiring: "Wiring",
    tilt: "bool | None",
    influences: "Sources | None",
    gyro: "Gyro",
    clock: "Clock",
) -> "Steps[tuple[Reader, Tilt | None, Watch]]":
    magnetometer, plain = yield from _with_tilt(cal, mounting, wiring, tilt, influences)
    return (magnetometer,) + (yield from _with_gyro(cal, mounting, plain, gyro, wiring["sensor"], clock))


def _with_tilt(
    cal: Calibration,
    mounting: "Matrix | None",
    wiring: "Wiring",
    tilt: "bool | None",
    influences: "Sources | None",
) -> "Steps[tuple[Reader, Tilt | None]]":
    accel = wiring["accel"]
    if tilt is None and accel is not None:
        tilt = accel is not False
    if tilt and cal.flat:
        raise CalibrationError(
            "flat_only",
            "This calibration comes from a flat turn, so its vertical axis is uncalibrated and tilt cannot "
            "be compensated. Run compasscal.calibrate() and tumble the board, " + _LEVEL_ONLY,
        )
    if cal.flat or not (tilt or tilt is None):
        accel = wiring["accel"] = False
    # Asked for tilt, look for an accelerometer even if the calibration was made without one.
    search = bool(tilt and cal.sensor and "accel" not in cal.sensor)
    magnetometer, accelerometer = yield from connect(saved=cal.sensor, search=search, **wiring)
    check_sensor(cal, magnetometer)
    if magnetometer.known and not _WEAKEST < cal.field < _STRONGEST:
        raise CalibrationError(
            "wrong_sensor",
            "The calibration's field is %g, so it is not in microtesla, as the %s driver's readings are. "
            "Fit samples in microtesla, or run compasscal.calibrate()." % (cal.field, magnetometer.chip),
        )
    if cal.influences or influences:
        yield "influences"
        from .influences import Compensated

        magnetometer = Compensated(magnetometer, cal, influences)
    if accelerometer and is_aligned(cal, accelerometer, accel is None or accel is wiring["sensor"]):
        yield "tilt"
        from .tilt import Tilt

        return magnetometer, Tilt(accelerometer, _gravity_correction(cal, mounting, accelerometer))
    if accelerometer or tilt or (cal.mapping and accel is not False):
        problem = _no_tilt(accelerometer)
        if tilt:
            raise problem
        print("compasscal: headings assume that the board is level.", problem)
    return magnetometer, None


def _gravity_correction(cal: Calibration, mounting: "Matrix | None", reader: "Reader") -> "Correction | None":
    """None if the readings serve as they are."""
    if not (cal.accel_matrix or cal.accel_offset or mounting):
        return None
    matrix = cal.accel_matrix or ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    offset = [value / reader.scale for value in cal.accel_offset or (0, 0, 0)]
    if reader.known:
        return Correction(mounted(matrix, mounting, LENGTH * reader.scale / _GRAVITY), offset, round)
    return Correction(mounted(matrix, mounting, 1.0), offset, float)  # without a unit, no count is known


def _with_gyro(
    cal: Calibration,
    mounting: "Matrix | None",
    tilt: "Tilt | None",
    gyro: "Gyro",
    sensor: "Sensor",
    clock: "Clock",
) -> "Steps[tuple[Tilt | None, Watch]]":
    """The tilt compensation and the watch: fused, if the calibration has a gyro and one is there."""
    if tilt and cal.gyro_bias and gyro is not False:
        reader = yield from open_gyro(gyro, tilt.accelerometer, sensor)
        if reader:
            yield "filter"
            from .fusion.fused import fuse

            return fuse(cal, mounting, tilt, reader, clock)
        print("compasscal: no gyro was found, so headings hold only at rest. Pass gyro=, or gyro=False.")
    elif gyro:
        print("compasscal: the gyro is not used. It needs tilt compensation, and a calibrate() made with it.")
    return tilt, Watch()


def _no_tilt(accelerometer: "Reader | None") -> CalibrationError:
    if accelerometer:
        return CalibrationError(
            "no_alignment",
            "This calibration does not say how this accelerometer's axes lie to the magnetometer's. "
            "Run compasscal.calibrate() with both connected, " + _LEVEL_ONLY,
        )
    return CalibrationError(
        "no_accelerometer",
        "Tilt compensation needs an accelerometer, and none was found. Check its wiring, pass accel=, "
        + _LEVEL_ONLY,
    )

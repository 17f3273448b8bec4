"""Checks a Compass's options, opens its sensors, and decides on tilt compensation."""

from .. import memory
from ..calibration import Calibration, load
from ..errors import CalibrationError
from ..sensors.opening import connect
from .correction import LENGTH, Correction, mounted
from .matching import check_sensor, is_aligned

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Gyro, Matrix, Mounting, Steps, Wiring
    from ..sensors.reader import Reader, Readers
    from .influences import Sources
    from .tilt import Tilt

_SAME_AXIS = 0.9999  # cos 0.8°
# µT. A field outside these is in gauss, tesla or counts.
_WEAKEST = 1
_STRONGEST = 300
_GRAVITY = 9.81  # m/s²
NO_USE_FOR_GYRO = (
    "compasscal: the gyro is not used. It needs tilt compensation, and a calibrate() made with it."
)
_LEVEL_ONLY = "or pass tilt=False and keep the board level."


def check_options(
    cal: "Calibration | None",
    path: "str | None",
    mounting: "Mounting | None",
    declination: "float | None",
    smoothing: float,
    saves_untracked: bool,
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
    if saves_untracked:
        raise ValueError("save_every saves what tracking finds: add track=True")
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
) -> "Steps[tuple[Reader, Tilt | None, None]]":
    """The last is the place of the gyro's part, which gyro_setup.py adds."""
    accel = wiring["accel"]
    if tilt is None and accel is not None:
        tilt = accel is not False
    if tilt and cal.flat:
        raise flat_only()
    magnetometer, accelerometer = yield from connected(cal, wiring, False if cal.flat else tilt)
    magnetometer = yield from compensated(magnetometer, cal, influences)
    if gyro:
        print(NO_USE_FOR_GYRO)
    if accelerometer and is_aligned(cal, accelerometer, accel is None or accel is wiring["sensor"]):
        return magnetometer, (yield from new_tilt(cal, mounting, accelerometer)), None
    if accelerometer or tilt or (cal.mapping and wiring["accel"] is not False):
        problem = _no_tilt(accelerometer)
        if tilt:
            raise problem
        print("compasscal: headings assume that the board is level.", problem)
    return magnetometer, None, None


def connected(cal: Calibration, wiring: "Wiring", tilt: "bool | None") -> "Steps[Readers]":
    if not (tilt or tilt is None):
        wiring["accel"] = False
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
    return magnetometer, accelerometer


def compensated(magnetometer: "Reader", cal: Calibration, influences: "Sources | None") -> "Steps[Reader]":
    if not (cal.influences or influences):
        return magnetometer
    yield "influences"
    from .influences import Compensated

    return Compensated(magnetometer, cal, influences)


def new_tilt(cal: Calibration, mounting: "Matrix | None", accelerometer: "Reader") -> "Steps[Tilt]":
    yield "tilt"
    from .tilt import Tilt

    return Tilt(accelerometer, _gravity_correction(cal, mounting, accelerometer))


def _gravity_correction(cal: Calibration, mounting: "Matrix | None", reader: "Reader") -> "Correction | None":
    """None if the readings serve as they are."""
    if not (cal.accel_matrix or cal.accel_offset or mounting):
        return None
    matrix = cal.accel_matrix or ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    offset = [value / reader.scale for value in cal.accel_offset or (0, 0, 0)]
    if reader.known:
        return Correction(mounted(matrix, mounting, LENGTH * reader.scale / _GRAVITY), offset, round)
    return Correction(mounted(matrix, mounting, 1.0), offset, float)  # without a unit, no count is known


def flat_only() -> CalibrationError:
    return CalibrationError(
        "flat_only",
        "This calibration comes from a flat turn, so its vertical axis is uncalibrated and tilt cannot "
        "be compensated. Run compasscal.calibrate() and tumble the board, " + _LEVEL_ONLY,
    )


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

"""Checks a Compass's options, opens its sensors, and decides on tilt compensation."""

from .. import memory
from ..calibration import BLANK, Calibration, load, load_if_any
from ..errors import CalibrationError
from ..sensors.opening import connect, open_gyro
from ..storage.files import place_file
from .correction import LENGTH, UNTURNED, Correction, mounted
from .matching import check_sensor, is_aligned, share_axes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Clock, Gyro, Matrix, Mounting, Steps, Wiring
    from ..sensors.reader import Reader
    from .fused import Fused
    from .influences import Sources
    from .tilt import Tilt

_SAME_AXIS = 0.9999  # cos 0.8°
_SAME_UP = 0.85  # cos 32°: a car's steel leans the ring by up to 20°
# µT. A field outside these is in gauss, tesla or counts.
_WEAKEST = 1
_STRONGEST = 300
_USUAL = 50.0
_GRAVITY = 9.81  # m/s²
_LEVEL_ONLY = "or pass tilt=False and keep the board level."


def check_options(
    cal: "Calibration | None",
    path: "str | None",
    mounting: "Mounting | None",
    declination: "float | None",
    smoothing: float,
    self_calibrate: bool,
) -> "tuple[Calibration, Matrix | None, float]":
    """The calibration, mounting and declination to use."""
    if cal is None:
        cal = _saved_or_blank(path) if self_calibrate else load(path)
    elif not isinstance(cal, Calibration):
        raise TypeError("calibration= takes what calibrate(), fit() or load() returns; a file goes in path=")
    if declination is None:
        declination = cal.declination
    if isinstance(declination, str) or not -180 <= declination <= 180:
        raise ValueError("declination is a number of degrees, east positive, from -180 to 180")
    if isinstance(smoothing, str) or not 0 <= smoothing < 1:
        raise ValueError("smoothing is the share of the last heading to keep: from 0 to below 1, such as 0.8")
    return cal, cal.mounting if mounting is None else _remounted(cal, mounting), declination


def _saved_or_blank(path: "str | None") -> Calibration:
    try:
        return load(path)
    except CalibrationError as error:
        if error.reason not in ("not_calibrated", "damaged"):  # a newer release's file is not ours to replace
            raise
    place = load_if_any(place_file(path))
    kept = (
        {name: getattr(place, name) for name in ("declination", "local_dip", "local_field")} if place else {}
    )
    same = mounted(UNTURNED, None, 1.0)
    return Calibration((0.0, 0.0, 0.0), same, _USUAL, model=4, heading_error=BLANK, gyro_matrix=same, **kept)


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


class Sensors:
    """After open(), `tilt` is None if no accelerometer is used, and `fused` if no gyro is."""

    magnetometer: "Reader"
    tilt: "Tilt | None" = None
    fused: "Fused | None" = None
    aligned = False  # the accelerometer's axes are known to be the corrected field's

    def __init__(
        self, cal: Calibration, mounting: "Matrix | None", wiring: "Wiring", tilt: "bool | None"
    ) -> None:
        self.calibration, self._mounting, self._wiring = cal, mounting, wiring
        self._insisted = bool(tilt)
        self._wanted = wiring["accel"] is not False if tilt is None and wiring["accel"] is not None else tilt

    def open(
        self, influences: "Sources | None", gyro: "Gyro", clock: "Clock", learning: bool
    ) -> "Steps[None]":
        """`learning`: a gyro is used even if the calibration has none."""
        cal = self.calibration
        with_gyro = gyro is not False and bool(cal.gyro_bias or learning)
        if cal.flat and not with_gyro and self._wanted:
            raise _flat_only()
        accelerometer = yield from self._connect(with_gyro)
        if accelerometer:
            self.aligned = self._is_aligned(accelerometer)
        # Circles have levelled the gyro, however it lies to the magnetometer.
        usable = accelerometer and (self.aligned or cal.levelling)
        reader = (
            (yield from open_gyro(gyro, accelerometer, self._wiring["sensor"]))
            if usable and with_gyro
            else None
        )
        self._mention_what_is_missing(accelerometer, bool(reader), gyro, bool(usable and with_gyro))
        if cal.influences or influences:
            yield "influences"
            from .influences import Compensated

            self.magnetometer = Compensated(self.magnetometer, cal, influences)
        if accelerometer and (reader or (self.aligned and not cal.flat)):
            yield from self._add_tilt(accelerometer, reader, clock)

    def _add_tilt(self, accelerometer: "Reader", gyro: "Reader | None", clock: "Clock") -> "Steps[None]":
        cal, body = self.calibration, self._mounting
        if cal.levelling and not self.aligned:  # all that is known of its axes is which way is up
            body = mounted(cal.levelling, body, 1.0)
        yield "tilt"
        from .tilt import Tilt

        self.tilt = Tilt(accelerometer, _gravity_correction(cal, body, accelerometer))
        if gyro:
            yield "filter"
            from ..sensors.rates import Rates
            from .frames import Frames
            from .fused import LONGEST_STEP, Fused

            frames = Frames(cal, self._mounting, body)
            self.fused = Fused(frames, self.magnetometer, self.tilt, Rates(gyro, clock, LONGEST_STEP))

    def _connect(self, with_gyro: bool) -> "Steps[Reader | None]":
        """Gives the accelerometer."""
        cal, wiring = self.calibration, self._wiring
        if (cal.flat and not with_gyro) or not (self._wanted or self._wanted is None):
            wiring["accel"] = False
        # Asked for tilt, look for an accelerometer even if the calibration was made without one.
        search = bool(self._wanted and cal.sensor and "accel" not in cal.sensor)
        magnetometer, accelerometer = yield from connect(saved=cal.sensor, search=search, **wiring)
        check_sensor(cal, magnetometer)
        if magnetometer.known and not _WEAKEST < cal.field < _STRONGEST:
            raise CalibrationError(
                "wrong_sensor",
                "The calibration's field is %g, so it is not in microtesla, as the %s driver's readings are. "
                "Fit samples in microtesla, or run compasscal.calibrate()." % (cal.field, magnetometer.chip),
            )
        self.magnetometer = magnetometer
        if cal.heading_error == BLANK:
            self.calibration = cal.replace(
                sensor=magnetometer.identity, mapping="x,y,z", mounting=self._mounting
            )
        return accelerometer

    def _is_aligned(self, accelerometer: "Reader") -> bool:
        cal, accel = self.calibration, self._wiring["accel"]
        if cal.heading_error == BLANK or (cal.flat and not cal.mapping):
            return _have_one_up(cal) and share_axes(self.magnetometer, accelerometer)
        return is_aligned(cal, accelerometer, accel is None or accel is self._wiring["sensor"])

    def _mention_what_is_missing(
        self, accelerometer: "Reader | None", has_gyro: bool, gyro: "Gyro", looked: bool
    ) -> None:
        """`looked`: a gyro was looked for."""
        cal = self.calibration
        if cal.heading_error == BLANK and not has_gyro:
            raise _cannot_learn(bool(accelerometer and not self.aligned))
        if cal.flat:
            if (self._wanted and not has_gyro) or (self._insisted and not self.aligned):
                raise _flat_only()
        elif not self.aligned and (
            accelerometer or self._wanted or (cal.mapping and self._wiring["accel"] is not False)
        ):
            problem = _no_tilt(accelerometer)
            if self._wanted:
                raise problem
            print("compasscal: headings assume that the board is level.", problem)
        if looked and not has_gyro:
            print("compasscal: no gyro was found, so headings hold only at rest. Pass gyro=, or gyro=False.")
        elif gyro and not has_gyro:
            print(
                "compasscal: the gyro is not used. It needs an accelerometer, and a calibrate() made with both."
            )


def _have_one_up(cal: Calibration) -> bool:
    """Whether a flat turn's axis was about the same for the magnetometer as for the other two."""
    ring, felt = [mounted(it or cal.rotation, cal.mounting, 1.0)[2] for it in (None, cal.levelling)]
    return sum([a * b for a, b in zip(ring, felt)]) > _SAME_UP


def _gravity_correction(cal: Calibration, mounting: "Matrix | None", reader: "Reader") -> "Correction | None":
    """None if the readings serve as they are."""
    if not (cal.accel_matrix or cal.accel_offset or mounting):
        return None
    matrix = cal.accel_matrix or UNTURNED
    offset = [value / reader.scale for value in cal.accel_offset or (0, 0, 0)]
    if reader.known:
        return Correction(mounted(matrix, mounting, LENGTH * reader.scale / _GRAVITY), offset, round)
    return Correction(mounted(matrix, mounting, 1.0), offset, float)  # without a unit, no count is known


def _flat_only() -> CalibrationError:
    return CalibrationError(
        "flat_only",
        "This calibration comes from a flat turn, so its vertical axis is uncalibrated and tilt cannot "
        "be compensated. Run compasscal.calibrate() and tumble the board, " + _LEVEL_ONLY,
    )


def _cannot_learn(separate: bool) -> CalibrationError:
    if separate:
        return CalibrationError(
            "no_alignment",
            "self_calibrate cannot know how the axes of two separate chips lie to each other. "
            "Run compasscal.calibrate() once, which finds that out.",
        )
    return CalibrationError(
        "not_calibrated",
        "self_calibrate needs a gyro and an accelerometer, and does not have both. Check their wiring, "
        "pass gyro= and accel=, or run compasscal.calibrate().",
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

"""Opens the sensors of a Compass with a gyro: after a tumble, after circles, or with no calibration."""

from ..calibration import BLANK, Calibration, load, load_if_any
from ..errors import CalibrationError
from ..sensors.opening import open_gyro
from ..storage.files import place_file
from .correction import mounted
from .matching import is_aligned
from .setup import NO_USE_FOR_GYRO, compensated, connected, flat_only, new_tilt, open_sensors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Clock, Gyro, Matrix, Steps, Wiring
    from ..sensors.reader import Reader
    from .fused import Fused
    from .influences import Sources
    from .tilt import Tilt

    Opened = tuple[Reader, Tilt | None, Fused | None]

_USUAL_FIELD = 50.0  # µT
_SAME_UP = 0.85  # cos 32°: a car's steel leans the ring by up to 20°
_NO_GYRO = "compasscal: no gyro was found, so headings hold only at rest. Pass gyro=, or gyro=False."


def saved_or_blank(path: "str | None") -> Calibration:
    try:
        return load(path)
    except CalibrationError as error:
        if error.reason not in ("not_calibrated", "damaged"):  # a newer release's file is not ours to replace
            raise
    same = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    place = load_if_any(place_file(path))
    kept = {name: getattr(place or Calibration, name) for name in ("declination", "local_dip", "local_field")}
    return Calibration([0.0] * 3, same, _USUAL_FIELD, model=4, heading_error=BLANK, gyro_matrix=same, **kept)


class Opening:
    """All arguments are Compass's own."""

    def __init__(self, mounting: "Matrix | None", wiring: "Wiring", gyro: "Gyro", clock: "Clock") -> None:
        self._mounting, self._wiring, self._gyro, self._clock = mounting, wiring, gyro, clock

    def open(self, cal: Calibration, tilt: "bool | None", influences: "Sources | None") -> "Steps[Opened]":
        if cal.flat or cal.heading_error == BLANK:
            return (yield from self._without_a_tumble(cal, tilt, influences))
        magnetometer, plain, _ = yield open_sensors(
            cal, self._mounting, self._wiring, tilt, influences, False
        )
        gyro = plain and (yield from open_gyro(self._gyro, plain.accelerometer, self._wiring["sensor"]))
        if gyro:
            return (yield from self._fuse(cal, magnetometer, plain, gyro, self._mounting))
        if self._gyro or (plain and self._gyro is None):
            print(_NO_GYRO if plain else NO_USE_FOR_GYRO)
        return magnetometer, plain, None

    def _without_a_tumble(
        self, cal: Calibration, tilt: "bool | None", influences: "Sources | None"
    ) -> "Steps[Opened]":
        """Only the filter can correct for tilt then, so an accelerometer is of no use without a gyro."""
        wiring, body = self._wiring, self._mounting
        magnetometer, accelerometer = yield from connected(cal, wiring, tilt)
        aligned = bool(accelerometer and _share_axes(cal, magnetometer, accelerometer))
        if cal.levelling and not aligned:  # all that is known of its axes is which way is up
            body = mounted(cal.levelling, body, 1.0)
        gyro = None
        if accelerometer and (aligned or cal.levelling):
            gyro = yield from open_gyro(self._gyro, accelerometer, wiring["sensor"])
        if not cal.flat:
            if not gyro:
                raise _cannot_learn(bool(accelerometer and not aligned))
            cal = cal.replace(sensor=magnetometer.identity, mapping="x,y,z", mounting=self._mounting)
        elif (tilt and not aligned) or ((tilt or (tilt is None and wiring["accel"])) and not gyro):
            raise flat_only()
        magnetometer = yield from compensated(magnetometer, cal, influences)
        if not (accelerometer and gyro):
            if self._gyro:
                print(NO_USE_FOR_GYRO)
            return magnetometer, None, None
        plain = yield from new_tilt(cal, body, accelerometer)
        plain.aligned = aligned
        return (yield from self._fuse(cal, magnetometer, plain, gyro, body))

    def _fuse(
        self, cal: Calibration, magnetometer: "Reader", plain: "Tilt", gyro: "Reader", body: "Matrix | None"
    ) -> "Steps[Opened]":
        yield "filter"
        from .frames import Frames
        from .fused import Fused

        frames = Frames(cal, self._mounting, body)
        return magnetometer, plain, Fused(frames, magnetometer, plain, gyro, self._clock)


def _share_axes(cal: Calibration, magnetometer: "Reader", accelerometer: "Reader") -> bool:
    """The user's own code is taken at its word, since the gyro then holds it to that."""
    if cal.mapping:
        return is_aligned(cal, accelerometer, False)
    if magnetometer.known or accelerometer.known:
        return accelerometer.aligned
    ring, felt = [mounted(it or cal.rotation, cal.mounting, 1.0)[2] for it in (None, cal.levelling)]
    if sum([a * b for a, b in zip(ring, felt)]) < _SAME_UP:
        return False
    print("compasscal: assuming that your sensors share their axes; a tumble with calibrate() checks.")
    return True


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

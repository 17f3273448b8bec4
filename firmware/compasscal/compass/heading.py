"""The Compass: from its sensors' readings to a heading.

Each float takes 16 bytes of heap. And a function of many variables has its frame there too, which slows
the allocator as the heap fills. So the steps are small, and the benchmark times a thousand headings.
"""

from math import atan2, cos, degrees, radians, sin

from .. import memory
from ..calibration import BLANK, load_if_any
from ..clock import sleep_ms
from ..errors import CalibrationError
from .correction import for_magnetometer
from .disturbance import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..calibration import Calibration
    from ..protocols import Accel, Bus, Clock, Gyro, Mounting, Pin, Quaternion, Sensor, Vector, Wiring
    from .following import Following
    from .fused import Fused
    from .influences import Sources
    from .learner import Learner
    from .saver import Saver
    from .tracker import Tracker

_FULL_TURN = 359.99998  # degrees: anything more rounds up to 360 in single precision
_FEEDING = 0.01  # seconds


class Compass:
    """Headings from a sensor and its saved calibration."""

    disturbed = False  # the last heading should not be trusted
    _learner: "Learner | None" = None
    _tracker: "Tracker | None"
    _following: "Following | None"

    def __init__(
        self,
        sensor: "Sensor" = None,
        *,
        i2c: "Bus | None" = None,
        sda: "Pin" = None,
        scl: "Pin" = None,
        accel: "Accel" = None,
        gyro: "Gyro" = None,
        clock: "Clock" = None,
        calibration: "Calibration | None" = None,
        path: "str | None" = None,
        mounting: "Mounting | None" = None,
        declination: "float | None" = None,
        tilt: "bool | None" = None,
        smoothing: float = 0.0,
        track: bool = False,
        save_every: "float | None" = None,
        influences: "Sources | None" = None,
        self_calibrate: bool = False,
    ) -> None:
        memory.load("compass_setup")
        from .setup import Sensors, check_options

        cal, self._mounting, self._declination = check_options(
            calibration, path, mounting, declination, smoothing, self_calibrate
        )
        if save_every is not None and not (track or self_calibrate):
            raise ValueError("save_every saves what tracking finds: add track=True")
        wiring: Wiring = {"sensor": sensor, "i2c": i2c, "sda": sda, "scl": scl, "accel": accel}
        sensors = Sensors(cal, self._mounting, wiring, tilt)
        # memory.run() would take a call's stack more.
        for _ in memory.drive(sensors.open(influences, gyro, clock, self_calibrate)):
            pass
        self._magnetometer, self._tilt, self._fused = sensors.magnetometer, sensors.tilt, sensors.fused
        self.tilt_compensated = bool(sensors.tilt and sensors.aligned)
        self._path = path
        # So that a newer one is noticed.
        self._on_flash = load_if_any(path) if calibration else None if cal.heading_error == BLANK else cal
        self._smoothing = smoothing
        self._average: float | None = None  # degrees
        self._heading = 0.0
        self._tracker = self._following = None
        self._watch = Watch()
        self._use(sensors.calibration)
        memory.let_go()
        if (track or self_calibrate) and self._fused:
            memory.load("following")
            from .following import follow

            self._following = memory.run(follow(self._fused, self._new_saver(), save_every, path))
            memory.let_go()
        elif track or self_calibrate:
            memory.load("Tracker")
            from .tracker import Tracker

            self._tracker = Tracker(cal, save_every=save_every, path=path)
            self._tracker._adoption.saver = self._new_saver()

    def _by_gyro(self) -> "Fused | None":
        """The filter's feed, if that gave the last heading."""
        fused = self._fused
        return fused if fused and fused.active else None

    def _angle(self, index: int) -> "float | None":
        source = self._by_gyro() or self._tilt
        return degrees(source.angles()[index]) if source and self.tilt_compensated else None

    @property
    def pitch(self) -> "float | None":
        """Degrees, nose up, at the last heading. None without tilt compensation."""
        return self._angle(0)

    @property
    def roll(self) -> "float | None":
        """Degrees, right side down, at the last heading. None without tilt compensation."""
        return self._angle(1)

    @property
    def quaternion(self) -> "Quaternion | None":
        """w, x, y, z of the last heading, pitch and roll. None without tilt compensation."""
        if not self.tilt_compensated:
            return None
        memory.load("quaternion")
        from ..quaternion import from_angles

        return from_angles(self._heading, self.pitch or 0.0, self.roll or 0.0)

    @property
    def turn_rate(self) -> "float | None":
        """Degrees a second, clockwise. None unless a gyro gave the last heading."""
        fused = self._by_gyro()
        return -degrees(fused.filter.strapdown.turning()) if fused else None

    @property
    def heading_error(self) -> "float | None":
        """Degrees: a 95% bound on the error of the last heading. None unless a gyro gave it."""
        fused = self._by_gyro()
        return degrees(fused.filter.bound) if fused else None

    async def run(self) -> None:
        """Takes readings for ever, so that the gyro misses no turn while the program does other things."""
        import asyncio  # only a program that awaits this pays for it

        while True:
            try:
                self.poll()
            except CalibrationError:  # heading() reports it
                pass
            await asyncio.sleep(_FEEDING)

    def heading(self) -> float:
        """Waits for a new reading. Degrees clockwise from north, 0 <= heading < 360."""
        while True:
            heading = self.poll()
            if heading is not None:
                return heading
            sleep_ms(1)

    def poll(self) -> "float | None":
        """As heading(), but None at once if there is no new reading."""
        fused, tilt, magnetometer = self._fused, self._tilt, self._magnetometer
        if not (fused.poll() if fused else tilt.poll(magnetometer) if tilt else magnetometer.poll()):
            return None
        if self._following:
            self._adopt(self._following.update(self.calibration))
        if fused and fused.active:
            heading, self.disturbed = degrees(fused.filter.heading()), fused.is_disturbed()
        else:
            heading = self._without_gyro()
        if self._smoothing:
            heading = self._smooth(heading)
        self._heading = heading = (heading + self._declination) % 360
        return heading if heading < _FULL_TURN else 0.0

    def _without_gyro(self) -> float:
        field, tilt = self._correct(), self._tilt
        angle = tilt.level(field) if tilt else 0.0
        if not tilt or self.calibration.flat:  # only the filter knows a flat calibration's vertical
            tilt, angle = None, atan2(field[1], field[0])
        if self._watch.judge(field, tilt, angle):
            self._average = None  # or the disturbance would linger in it, unflagged
        self.disturbed = self._watch.disturbed or self._magnetometer.disturbed
        if self._tracker and not self._magnetometer.disturbed:
            self._track(self._tracker)
        return self._swing(angle) if self._deviation else degrees(angle)

    def observe(
        self, course: "float | None", *, speed: "float | None" = None, save_every: "float | None" = None
    ) -> bool:
        """A GPS's true course while going ahead, and its m/s. True if `calibration` has just been refined."""
        memory.load("observe")
        from .learner import Learner, checked

        fix = course, speed = checked(course, speed, save_every)
        if not self._learner:
            tracking = (
                self._following.adoption if self._following else self._tracker and self._tracker._adoption
            )
            self._learner = Learner(
                self._mounting, self._declination, tracking.saver if tracking else self._new_saver()
            )
        if self._learner.used == self._heading:
            self.heading()
        self._learner.used = self._heading
        heading: float | None = self._heading - self._declination
        fused = self._by_gyro()
        if fused:
            fused.observe(None if course is None else radians(course - self._declination), speed)
            # The learner refines the calibration, so it needs the heading that the calibration alone gives.
            field = self._correct()
            angle = (
                atan2(field[1], field[0]) if self.calibration.flat else fused.filter.strapdown.bearing(field)
            )
            heading = self._swing(angle) if self._deviation else degrees(angle)
        if self.disturbed if fused else self._magnetometer.disturbed:
            heading = None
        return self._adopt(self._learner.observe(self.calibration, heading, fix, save_every))

    def _adopt(self, cal: "Calibration") -> bool:
        if cal is self.calibration:
            return False
        self._use(cal)
        if self._tracker:
            self._tracker.calibration = cal
        return True

    def _new_saver(self) -> "Saver":
        from .saver import Saver

        return Saver(self._path, self._on_flash, self.calibration, self._magnetometer.complete)

    def _use(self, calibration: "Calibration") -> None:
        self.calibration = calibration
        self._scale = self._magnetometer.scale
        self._correction = for_magnetometer(calibration, self._mounting, self._magnetometer)
        self._watch.expect(calibration)
        self._deviation: Vector = ()
        if calibration.deviation:
            # A + B sin h + C cos h + D sin 2h + E cos 2h, rearranged to need one sine and one cosine.
            a, b, c, d, e = calibration.deviation
            self._deviation = a - e, b, c, 2 * d, 2 * e

    def _track(self, tracker: "Tracker") -> None:
        raw, scale = self._magnetometer.raw, self._magnetometer.scale
        if tracker.update((raw[0] * scale, raw[1] * scale, raw[2] * scale)):
            self._use(tracker.calibration)

    def _correct(self) -> "Sequence[int]":
        if self._magnetometer.scale != self._scale:  # the range was widened
            self._use(self.calibration)
        return self._correction.apply(self._magnetometer.raw)

    def _swing(self, angle: float) -> float:
        """Degrees, with a compass swing's deviation added."""
        terms, sine, cosine = self._deviation, sin(angle), cos(angle)
        deviation = terms[0] + sine * (terms[1] + terms[3] * cosine) + cosine * (terms[2] + terms[4] * cosine)
        return degrees(angle) + deviation

    def _smooth(self, heading: float) -> float:
        if self._average is not None:
            heading += ((self._average - heading + 180) % 360 - 180) * self._smoothing
        self._average = heading
        return heading

"""The Compass: from its sensors' readings to a heading.

Each float takes 16 bytes of heap. And a function of many variables has its frame there too, which slows
the allocator as the heap fills. So the steps are small, and the benchmark times a thousand headings.
"""

from math import atan2, cos, degrees, sin

from .. import memory
from ..calibration import load_if_any
from ..clock import sleep_ms
from ..errors import CalibrationError
from .correction import for_magnetometer
from .disturbance import Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..calibration import Calibration
    from ..protocols import Accel, Bus, Clock, Gyro, Mounting, Pin, Quaternion, Sensor, Steps, Vector, Wiring
    from ..sensors.reader import Reader
    from .following import Following
    from .fused import Fused
    from .influences import Sources
    from .learner import Learner
    from .saver import Saver
    from .tilt import Tilt
    from .tracker import Tracker

_FULL_TURN = 359.99998  # degrees: anything more rounds up to 360 in single precision
_FEEDING = 0.01  # seconds


class Compass:
    """Headings from a sensor and its saved calibration."""

    disturbed = False  # the last heading should not be trusted
    _learner: "Learner | None" = None
    _tracker: "Tracker | None"
    _following: "Following | None"
    _magnetometer: "Reader"
    _tilt: "Tilt | None"
    _fused: "Fused | None"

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
        from .setup import check_options, open_sensors

        cal, track = calibration, track or self_calibrate
        if self_calibrate and cal is None:
            cal = memory.load("gyro_setup").saved_or_blank(path)
        cal, self._mounting, self._declination = check_options(
            cal, path, mounting, declination, smoothing, save_every is not None and not track
        )
        wiring: Wiring = {"sensor": sensor, "i2c": i2c, "sda": sda, "scl": scl, "accel": accel}
        if self_calibrate or (cal.gyro_bias and gyro is not False):
            opening = memory.load("gyro_setup").Opening(self._mounting, wiring, gyro, clock)
            opening = opening.open(cal, tilt, influences)
        else:
            opening = open_sensors(cal, self._mounting, wiring, tilt, influences, gyro)
        for _ in memory.drive(self._open(opening)):  # memory.run() would take a call's stack more
            pass
        self._path = path
        self._on_flash = load_if_any(path) if calibration or self_calibrate else cal  # to notice a newer one
        self._smoothing = smoothing
        self._average: float | None = None  # degrees
        self._heading = 0.0
        self._tracker = self._following = None
        self._watch = Watch()
        self._use(self._fused.calibration if self._fused else cal)
        memory.let_go()
        if track and self._fused:
            follow = memory.load("following").follow
            self._following = follow(self._fused, self._new_saver(), save_every, path)
        elif track:
            self._tracker = memory.load("Tracker").Tracker(cal, save_every=save_every, path=path)
            self._tracker.adoption.saver = self._new_saver()

    def _open(self, opening: "Steps[Any]") -> "Steps[None]":
        self._magnetometer, self._tilt, self._fused = yield opening
        self.tilt_compensated = bool(self._tilt and self._tilt.aligned)

    def _angle(self, index: int) -> "float | None":
        source = self._fused if self._fused and self._fused.active else self._tilt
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
        return self._fused.turn_rate() if self._fused else None

    @property
    def heading_error(self) -> "float | None":
        """Degrees: a 95% bound on the error of the last heading. None unless a gyro gave it."""
        return self._fused.heading_error() if self._fused else None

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
            heading, self.disturbed = fused.heading(), fused.disturbed()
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
        return self._swing(angle)

    def observe(
        self, course: "float | None", *, speed: "float | None" = None, save_every: "float | None" = None
    ) -> bool:
        """A GPS's true course while going ahead, and its m/s. True if `calibration` has just been refined."""
        memory.load("observe")
        from .learner import Learner, checked

        course, speed = checked(course, speed, save_every)
        if not self._learner:
            tracking = self._following or self._tracker
            saver = tracking.adoption.saver if tracking else self._new_saver()
            self._learner = Learner(self._mounting, self._declination, saver)
        if self._learner.used == self._heading:
            self.heading()
        self._learner.used = self._heading
        heading = None if self._magnetometer.disturbed else self._heading - self._declination
        if self._fused and self._fused.active:
            magnetic = None if course is None else course - self._declination
            angle = self._fused.observe(magnetic, speed, self._correct())
            heading = None if self.disturbed else self._swing(angle)
        return self._adopt(self._learner.observe(self.calibration, heading, (course, speed), save_every))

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
        if not self._deviation:
            return degrees(angle)
        terms, sine, cosine = self._deviation, sin(angle), cos(angle)
        deviation = terms[0] + sine * (terms[1] + terms[3] * cosine) + cosine * (terms[2] + terms[4] * cosine)
        return degrees(angle) + deviation

    def _smooth(self, heading: float) -> float:
        if self._average is not None:
            heading += ((self._average - heading + 180) % 360 - 180) * self._smoothing
        self._average = heading
        return heading

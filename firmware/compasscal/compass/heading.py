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

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..calibration import Calibration
    from ..protocols import Accel, Bus, Clock, Gyro, Mounting, Pin, Quaternion, Sensor, Steps, Vector, Wiring
    from ..sensors.reader import Reader
    from .disturbance import Watch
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
    ) -> None:
        memory.load("compass_setup")
        from .setup import check_options, open_sensors

        cal, self._mounting, self._declination = check_options(
            calibration, path, mounting, declination, smoothing
        )
        if save_every is not None and not track:
            raise ValueError("save_every saves what tracking finds: add track=True")
        wiring: Wiring = {"sensor": sensor, "i2c": i2c, "sda": sda, "scl": scl, "accel": accel}
        opening = open_sensors(cal, self._mounting, wiring, tilt, influences, gyro, clock)
        for _ in memory.drive(self._open(opening)):  # memory.run() would take a call's stack more
            pass
        self.tilt_compensated = self._tilt is not None
        self._path = path
        self._on_flash = load_if_any(path) if calibration else cal  # so that a newer one is noticed
        self._smoothing = smoothing
        self._average: float | None = None  # degrees
        self._heading = 0.0
        self._tracker = None
        self._use(cal)
        memory.let_go()
        if track:
            memory.load("Tracker")
            from .tracker import Tracker

            self._tracker = Tracker(cal, save_every=save_every, path=path)
            self._tracker._saver = self._new_saver()

    def _open(self, opening: "Steps[tuple[Reader, Tilt | None, Watch]]") -> "Steps[None]":
        opened: tuple[Reader, Tilt | None, Watch] = yield opening
        self._magnetometer, self._tilt, self._watch = opened

    @property
    def pitch(self) -> "float | None":
        """Degrees, nose up, at the last heading. None without tilt compensation."""
        return degrees(self._tilt.angles()[0]) if self._tilt else None

    @property
    def roll(self) -> "float | None":
        """Degrees, right side down, at the last heading. None without tilt compensation."""
        return degrees(self._tilt.angles()[1]) if self._tilt else None

    @property
    def quaternion(self) -> "Quaternion | None":
        """w, x, y, z of the last heading, pitch and roll. None without tilt compensation."""
        if not self._tilt:
            return None
        memory.load("quaternion")
        from ..quaternion import from_angles

        return from_angles(self._heading, self.pitch or 0.0, self.roll or 0.0)

    @property
    def turn_rate(self) -> "float | None":
        """Degrees a second, clockwise. None unless a gyro gave the last heading."""
        tilt: Any = self._tilt
        return degrees(tilt.filter.turning()) if tilt and tilt.fused else None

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
        tilt = self._tilt
        if not (tilt.poll(self._magnetometer) if tilt else self._magnetometer.poll()):
            return None
        field = self._correct()
        angle = tilt.level(field) if tilt else atan2(field[1], field[0])
        if self._watch.judge(field, tilt, angle):
            self._average = None  # or the disturbance would linger in it, unflagged
        self.disturbed = self._watch.disturbed or self._magnetometer.disturbed
        if self._tracker and not self._magnetometer.disturbed:
            self._track(self._tracker)
        heading = self._swing(angle) if self._deviation else degrees(angle)
        if self._smoothing:
            heading = self._smooth(heading)
        self._heading = heading = (heading + self._declination) % 360
        return heading if heading < _FULL_TURN else 0.0

    def observe(self, course: "float | None", *, save_every: "float | None" = None) -> bool:
        """A true course from GPS, while going ahead. True if `calibration` has just been refined."""
        if not self._learner:
            memory.load("observe")
            from .learner import Learner

            saver = self._tracker._saver if self._tracker else self._new_saver()
            self._learner = Learner(self._mounting, self._declination, saver)
        if self._learner.used == self._heading:
            self.heading()
        self._learner.used = self._heading
        heading = None if self._magnetometer.disturbed else self._heading - self._declination
        cal = self._learner.observe(self.calibration, heading, course, save_every)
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
        tilt: Any = self._tilt
        motion = tilt.motion() if tilt and tilt.fused else ()
        if tracker.update((raw[0] * scale, raw[1] * scale, raw[2] * scale), *motion):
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

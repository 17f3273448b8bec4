"""A gyro's part in calibrate(): its readings become legs. Only a routine that has one loads this."""

from ..errors import CalibrationError
from ..fitting.gyro.legs import A_WALK, Legs
from ..sensors.rates import Rates

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..fitting.records import Fit, Options
    from ..protocols import Clock, Steps, Vector
    from ..sensors.reader import Reader, Readers

_BETWEEN_FITS = 15.0  # seconds of turning
_TUMBLING = 0.5  # of the directions: whoever has come so far is on the way to a full tumble
# Seconds of rest, or else of turning, that show the bias to about 0.4°/s.
_RESTED, _TURNED = 1.5, 20.0
_MOST_DELAY = 600  # readings for which a finished tumble may wait for either
_USUAL_STEP = 0.02  # seconds


class Turning:
    def __init__(self, readers: "Readers", gyro: "Reader", clock: "Clock", capacity: int) -> None:
        self._magnetometer, self._accelerometer = readers
        self._rates = Rates(gyro, clock)
        self._live = gyro.known and self._magnetometer.known and not clock
        self._legs = Legs(capacity)
        self._rate: Vector = (0.0, 0.0, 0.0)
        self._due = A_WALK
        self._taken = self._ready_since = 0

    def take(self) -> None:
        """Call when the magnetometer holds a new reading."""
        accelerometer, gyro = self._accelerometer, self._rates.reader
        self._taken += 1
        seconds = self._rates.take()
        if seconds is None:
            self._legs.interrupt()
            return
        field, rate = [[value * it.scale for value in it.raw] for it in (self._magnetometer, gyro)]
        last, self._rate = self._rate, rate
        if self._live and seconds > _USUAL_STEP:  # one reading cannot stand for all of a long step
            earlier = (1 - _USUAL_STEP / seconds) / 2
            rate = [now + (then - now) * earlier for now, then in zip(rate, last)]
        self._legs.add(field, rate, accelerometer.raw if accelerometer else None, seconds)

    def keep_up(self) -> bool:
        """During a fit the board turns on, unless it is a replay. True if there was a reading to take."""
        if not (self._live and self._rates.stopwatch.is_past(int(1000 * _USUAL_STEP))):
            return False
        try:
            if not self._magnetometer.poll():
                return False
            if self._accelerometer:
                self._accelerometer.poll()
        except CalibrationError:  # if that lasts, the next reading for a sample reports it
            return False
        self.take()
        return True

    def has_seen_enough(self) -> bool:
        """Call once the directions are covered."""
        self._ready_since = self._ready_since or self._taken
        waited = self._taken - self._ready_since >= _MOST_DELAY
        return waited or self._legs.rest.seconds >= _RESTED or self._legs.seconds >= _TURNED

    def wants_trial(self, rough: "Calibration | None") -> bool:
        """For a device that is being carried or rocked, and will never cover the directions."""
        if self._legs.seconds < self._due or (rough and not rough.flat and rough.coverage > _TUMBLING):
            return False
        self._due = self._legs.seconds + _BETWEEN_FITS
        return True

    def consult(self, surface: "Fit | CalibrationError", options: "Options") -> "Steps[Fit]":
        """`surface` is the outcome of the fit without a gyro."""
        yield "consultation"
        from ..fitting.gyro.consultation import consult

        return (yield consult(surface, self._legs, options))

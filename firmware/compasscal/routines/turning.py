"""A gyro's part in calibrate(): its readings become legs. Only a routine that has one loads this."""

from ..fitting.samples.legs import Legs
from ..sensors.rates import Rates

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..fitting.samples.cutter import Cutter
    from ..protocols import Clock, Steps, Vector
    from ..sensors.reader import Reader, Readers

_A_WALK, _BETWEEN_FITS = 45.0, 15.0  # seconds of turning
_TUMBLING = 0.5  # of the directions: whoever has come so far is on the way to a full tumble
# Seconds of rest, or else of turning, that show the bias to within 1°/s.
_RESTED, _TURNED = 1.5, 15.0
_MOST_DELAY = 600  # readings for which a finished tumble may wait for either
_USUAL_STEP = 0.02  # seconds


class Turning:
    def __init__(self, readers: "Readers", gyro: "Reader", clock: "Clock", capacity: int) -> None:
        self._magnetometer, self._accelerometer = readers
        self._rates = Rates(gyro, clock)
        self._live = gyro.known and self._magnetometer.known and not clock
        self.legs = Legs(capacity)
        self._rate: Vector = (0.0, 0.0, 0.0)
        self._cutter: Cutter | None = None
        self._due = _A_WALK
        self._taken = self._ready_since = 0

    def resume(self) -> "Steps[None]":
        """Call before a batch of readings."""
        if not self._cutter:
            yield "cutter"
            from ..fitting.samples.cutter import Cutter

            self._cutter = Cutter(self.legs)
            self._rates.stopwatch.lap()

    def pause(self) -> None:
        """No readings are taken during a fit, which may need the room of the cutter's code."""
        if self._cutter:
            self._cutter.interrupt()
        self._cutter = None

    def take(self) -> None:
        """Call when the magnetometer holds a new reading."""
        accelerometer, gyro = self._accelerometer, self._rates.reader
        assert self._cutter
        self._taken += 1
        seconds = self._rates.take()
        if seconds is None:
            self._cutter.interrupt()
            return
        field, rate = [[value * it.scale for value in it.raw] for it in (self._magnetometer, gyro)]
        last, self._rate = self._rate, rate
        if self._live and seconds > _USUAL_STEP:  # one reading cannot stand for all of a long step
            earlier = (1 - _USUAL_STEP / seconds) / 2
            rate = [now + (then - now) * earlier for now, then in zip(rate, last)]
        self._cutter.add(field, rate, accelerometer.raw if accelerometer else None, seconds)

    def has_seen_enough(self) -> bool:
        """Call once the directions are covered."""
        self._ready_since = self._ready_since or self._taken
        waited = self._taken - self._ready_since >= _MOST_DELAY
        return waited or self.legs.rest.seconds >= _RESTED or self.legs.seconds >= _TURNED

    def has_walked(self) -> bool:
        return self.legs.seconds >= _A_WALK

    def wants_trial(self, rough: "Calibration | None") -> bool:
        """For a device that is being carried or rocked, and will never cover the directions."""
        if self.legs.seconds < self._due or (rough and not rough.flat and rough.coverage > _TUMBLING):
            return False
        self._due = self.legs.seconds + _BETWEEN_FITS
        return True

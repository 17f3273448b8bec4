"""The filter for a Tracker that is given a gyro's rates, and has no accelerometer."""

from ..filter.filter import LONGEST_STEP
from ..filter.strapdown import FASTEST, FIELD_IN, RATE_IN
from ..linalg.matrix import apply, identity
from ..sensors.rates import Stopwatch
from .correction import mounted
from .frames import Frames
from .shift import Shift

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Vector

_WILDEST = 1000 * FIELD_IN


class Unaided:
    def __init__(self, cal: "Calibration") -> None:
        self.calibration = cal  # the last that it has found
        frames = Frames(cal, cal.mounting, cal.mounting)
        self._offset, self._field = cal.offset, mounted(frames.field, None, FIELD_IN)
        self._gyro = mounted(cal.gyro_matrix or identity(3), frames.body, RATE_IN)
        self._filter = frames.new_filter(False)
        self._shift = Shift(frames, self._filter)
        self._stopwatch = Stopwatch(None, LONGEST_STEP)
        self._running = False

    def update(self, raw: "Vector", gyro: "Vector | None", seconds: "float | None") -> "Calibration | None":
        """Gives a better calibration, if there is one."""
        seconds = self._stopwatch.lap() if seconds is None else seconds
        field = apply(self._field, [a - b for a, b in zip(raw, self._offset)])
        running, self._running = self._running, False
        if gyro is None or None in gyro or not sum(map(abs, field)) < _WILDEST:  # or NaN
            return None
        rate, fusion = apply(self._gyro, gyro), self._filter
        if running and seconds is not None and 0 <= seconds <= LONGEST_STEP and sum(map(abs, rate)) < FASTEST:
            fusion.turn([int(value) for value in rate], seconds, seconds)
            fusion.strapdown.see([int(value) for value in field])
            self._running = fusion.work(seconds)
        else:
            fusion.start((0.0, 0.0, 1.0), [int(value) for value in field])
            self._running = True
        return self._shift.found(self.calibration)

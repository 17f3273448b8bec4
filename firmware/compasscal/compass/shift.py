"""Turns the filter's offset into a calibration, once turning has shown it and it has held."""

from math import degrees, sqrt

from ..filter.lap import Lap
from ..filter.model import FIELD, OFFSET
from ..filter.strapdown import NOTHING, apart
from ..linalg.matrix import apply, dot, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..filter.filter import Filter
    from ..protocols import Vector
    from .frames import Frames

LEAST_AGAIN = 0.015  # of the field: from a shift that was adopted before
_LEAST = 0.03  # from the first calibration, in an even field
_NEARLY_BACK = 0.15  # of the way
SIGMAS, _WANDERINGS = 3.0, 4.0  # a shift must exceed so many of its deviations, and of its last lap's changes


class Shift:
    def __init__(self, frames: "Frames", fusion: "Filter") -> None:
        self._frames, self._filter = frames, fusion
        self._adopted: Vector = ()
        self._lap = fusion.lap = Lap(frames.swung)

    def found(self, current: "Calibration") -> "Calibration | None":
        """A better calibration, if a lap of turning has just ended and shown one."""
        lap = self._lap
        if not lap.is_complete:
            return None
        better = self._judge(current, lap)
        lap.begin(lap.offset)
        return better

    def _judge(self, current: "Calibration", lap: Lap) -> "Calibration | None":
        frames, model = self._frames, self._filter.model
        home, before, offset = frames.calibration, self._adopted or frames.swung, lap.offset
        if home.flat:  # its height is uncalibrated
            offset = self._centre(lap)
            offset = [value - dot(offset, frames.up) * part for value, part in zip(offset, frames.up)]
        shown = [a + b for a, b in zip(before, lap.shown([a - b for a, b in zip(offset, before)]))]
        doubt, wandered = self._doubts(lap.up())[0], lap.wandered()
        least = max(LEAST_AGAIN, doubt if self._adopted else SIGMAS * doubt, _WANDERINGS * wandered)
        if apart(shown, before) < least:
            return None
        # A swing may have corrected iron, or something else.
        away = min([apart(one, other) for one in (shown, offset) for other in (frames.swung, NOTHING)])
        if away < max(_LEAST, sqrt(self._filter.doubt.usual), _NEARLY_BACK * apart(before, NOTHING)):
            return self._back_home(current) if self._adopted else None
        self._adopted = shown
        error = degrees(2 * (doubt + wandered) / sqrt(model.level()))
        return self._shifted(current, shown).replace(heading_error=max(error, home.heading_error or 0.0))

    def _back_home(self, current: "Calibration") -> "Calibration":
        home, self._adopted = self._frames.calibration, ()
        if current.deviation == home.deviation:
            return home
        return current.replace(offset=home.offset, heading_error=home.heading_error)

    def _centre(self, lap: Lap) -> "Vector":
        """Of the ring that a level turn traces, which is a flat calibration's offset."""
        upward = self._filter.model.state[FIELD + 2]
        return [value + upward * part for value, part in zip(lap.offset, lap.up())]

    def _doubts(self, up: "Vector") -> "tuple[float, float]":
        """The offset's standard deviations: across `up`, and along it."""
        model = self._filter.model
        along = model.variance(list(zip(range(OFFSET, OFFSET + 3), up)))
        across = sum([model.covariance[OFFSET + i][OFFSET + i] for i in range(3)]) - along
        return sqrt(max(across, 0.0) / 2), sqrt(along)

    def _shifted(self, cal: "Calibration", shift: "Vector") -> "Calibration":
        """With the filter's bias, and with the first offset moved by `shift`."""
        bias = apply(transpose(self._frames.body), self._filter.strapdown.bias)
        return cal.replace(offset=self._frames.offset_of(shift), gyro_bias=bias, notes=())

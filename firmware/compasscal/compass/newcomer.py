"""The first calibration of a Compass that started without one: the offset, the field and the gyro's bias."""

from math import atan2, degrees, sqrt

from ..filter.model import FIELD
from ..filter.strapdown import NOTHING, apart
from ..levelling import level_axes
from ..linalg.matrix import identity, product, transpose
from .frames import Frames
from .shift import LEAST_AGAIN, SIGMAS, Shift

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..filter.lap import Lap
    from ..protocols import Vector
    from .fused import Fused

# Fields.
_KNOWN = 0.04  # the offset's standard deviation, and its change in a lap
_KNOWN_HEIGHT = 0.1
_WIDEST, _NARROWEST = 4.0, 0.15  # distance between two readings of a lap, if the unit is right
# Radians of heading.
_SOFT_IRON = 0.05  # what it usually costs, since it is not measured
_WORST = 0.25
_MEDIAN = 0.39  # the median deviation along one axis, for a root mean square of 1 over three


class Newcomer(Shift):
    def __init__(self, fused: "Fused") -> None:
        Shift.__init__(self, fused.frames, fused.filter)
        self._fused, self._magnetometer = fused, fused.magnetometer
        self._span = -1.0  # the furthest that a reading has been from the first
        if fused.frames.calibration.flat:  # from an earlier run, and still to be completed
            self._span, self._adopted = 0.0, fused.frames.swung

    def found(self, current: "Calibration") -> "Calibration | None":
        if self._span < 0:
            self._begin(current.field)
        elif not (self._adopted or self._magnetometer.known):
            self._check_unit()
        if not self._adopted:  # no calibration could do better than the filter's own first heading
            self._fused.active = True
        return Shift.found(self, current)

    def _begin(self, field: float) -> None:
        """With this reading for the offset, the true one is a field away at most, however large it is."""
        reader, blank = self._magnetometer, self._frames.calibration
        blank = blank.replace(offset=[value * reader.scale for value in reader.raw], field=field)
        self._fused.use(Frames(blank, blank.mounting, blank.mounting))
        self._fused.start()
        Shift.__init__(self, self._fused.frames, self._fused.filter)
        self._span = self._distance = 0.0

    def _check_unit(self) -> None:
        """Someone else's driver may not give microtesla. The readings of a turn show the field's size."""
        blank = self._frames.calibration
        last, self._distance = self._distance, apart(self._magnetometer.raw, blank.offset) / blank.field
        self._span = max(self._span, min(last, self._distance))  # which no spike can set
        if self._span > _WIDEST or (self._lap.is_complete and 0 < self._span < _NARROWEST):
            self._begin(blank.field * self._span)

    def _judge(self, current: "Calibration", lap: "Lap") -> "Calibration | None":
        """While the turning has been level, it gives a flat calibration."""
        level, (across, along) = sqrt(self._filter.model.level()), self._doubts(lap.up())
        when_level = self._doubts((0.0, 0.0, 1.0))[0]  # which is what heading_error describes
        flat = along > _KNOWN_HEIGHT or 2 * when_level > _WORST * level
        error = 2 * (across if flat else when_level) / level
        offset = self._centre(lap) if flat else lap.offset
        if max(across, lap.wandered()) > _KNOWN or error > _WORST:
            return None
        if self._adopted and flat and not current.flat:
            return None
        if self._adopted and flat == current.flat:
            change = lap.shown([a - b for a, b in zip(offset, self._adopted)])
            if apart(change, NOTHING) < max(LEAST_AGAIN, SIGMAS * across):
                return None
        self._adopted = offset
        return self._described(self._shifted(current, offset), lap.up() if flat else (), error)

    def _described(self, cal: "Calibration", up: "Vector", error: float) -> "Calibration":
        """With the field that the filter has found. Only a flat calibration has an `up`."""
        model, body = self._filter.model, self._frames.body
        level, upward = sqrt(model.level()), model.state[FIELD + 2]
        strength = level if up else sqrt(level * level + upward * upward)
        scatter = _MEDIAN * sqrt(self._filter.doubt.usual) / strength
        levelling = product(transpose(body), product(level_axes(up, identity(3)), body)) if up else None
        return cal.replace(
            field=strength * self._frames.unit,
            flat=bool(up),
            rotation=levelling or identity(3),
            levelling=levelling,
            dip=None if up else degrees(atan2(-upward, level)),
            dip_scatter=degrees(scatter),
            scatter=scatter,
            heading_error=degrees(sqrt(error * error + _SOFT_IRON**2)),
        )

"""What a standing vehicle's response to a quantity means for its calibration, and for its headings."""

from math import asin, cos, degrees, radians

from ...linalg.matrix import apply, product
from .common import is_off
from .standing import length

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...calibration import Calibration
    from .standing import Response
    from .trace import Trace

_ZERO = 0.02  # of the range: a start this near to 0 is 0
_CLEARLY = 0.02  # of the field
_LEAST_LEVEL = 0.09  # of the field: cos 85°


class Effect:
    """`gain` is the raw field's change for each unit of the quantity."""

    def __init__(self, cal: "Calibration", trace: "Trace", response: "Response") -> None:
        self._cal, self._trace, self._response = cal, trace, response
        self.gain = [value / (trace.high - trace.low) for value in response.shift]

    def _field_at(self, value: float) -> "list[float]":
        """Corrected, in the vehicle's axes, as it would be with the quantity at `value`."""
        cal, block = self._cal, self._trace.blocks[0]
        field = cal.apply([raw + gain * (value - block[0]) for raw, gain in zip(block[1:4], self.gain)])
        return apply(cal.mounting, field) if cal.mounting else list(field)

    def misfit(self, value: float) -> float:
        """The share by which the field's strength would miss the calibrated one."""
        return abs(length(self._field_at(value)[: 2 if self._cal.flat else 3]) / self._cal.field - 1)

    def reference(self, name: str) -> float:
        """Where the offset holds: as saved, or at the start; unless the field's strength says otherwise."""
        trace = self._trace
        start, low, high = trace.start, trace.low, trace.high
        if is_off(name, start, low, high) and abs(start) <= max(_ZERO * (high - low), 3 * trace.noise):
            start = 0.0
        saved = (self._cal.influences or {}).get(name)
        likely: list[float] = [saved["reference"]] if saved else []
        likely += [start, 0.0] if is_off(name, low, low, high) else [start]
        return min([(self.misfit(value) + k * _CLEARLY, value) for k, value in enumerate(likely)])[1]

    def errors(self, reference: float) -> "tuple[float, float]":
        """Degrees at the worst heading and value: without the gain, and a bound with it."""
        cal, trace, response = self._cal, self._trace, self._response
        dip = cal.local_dip if cal.dip is None else cal.dip
        if cal.flat or dip is None:
            level = length(self._field_at(reference)[:2])
        else:
            level = cal.field * cos(radians(dip))
        level = max(level, _LEAST_LEVEL * cal.field)
        change = max(trace.high - reference, reference - trace.low)
        matrix = product(cal.mounting, cal.matrix) if cal.mounting else cal.matrix
        left = (response.doubt + response.tip * cal.field) * change / (trace.high - trace.low) + response.bend
        shifts = length(apply(matrix[:2], self.gain)) * change, left
        before, after = [degrees(asin(shift / level)) if shift < level else 180.0 for shift in shifts]
        return before, after

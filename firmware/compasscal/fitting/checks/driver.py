"""Mistakes in a user's own driver, which can leave samples that lie on a surface all the same."""

from array import array

from ...errors import CalibrationError
from ..records import ON_SURFACE
from ..samples import FINITE
from ..samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Rows, Steps
    from ..samples import Samples

_PROBES = 40
_LEAST = 12  # distinct rows
_EACH_SIDE = 2  # distinct values: a single one is a spike, or a chip's sign of overflow
_APART = 4  # a gap over the width of the bunches on its two sides
_WRAP = 65536  # counts
_ALIKE = 0.5  # one axis's range over another's, if both fill those
_NEARLY = 0.9  # of that
_LOWEST, _HIGHEST = 0.98, 1.07  # that over a slightly negative count, give or take the rounding of a step
_NARROW = 12  # times the samples' width: a chip of more than 16 bits has wider samples up there
_STEPS, _WHOLE = 8, 0.1  # so many of the smallest steps, each this near to whole counts, show a count's size


def _wrapped(axis: int, sign: str, value: float) -> CalibrationError:
    return CalibrationError(
        "bad_samples",
        "The %s axis %s near %.5g: its counts wrap round. Signed counts were read as unsigned, so unpack them"
        ' as with struct\'s "h"; or the chip gives more than 16 bits, and the top ones were cut off.'
        % ("xyz"[axis], sign, value),
    )


def _has_swapped_bytes(ordered: "Rows", size: float) -> bool:
    """Whether readings that fill all 16 bits would lie close together with their bytes swapped."""
    for values in ordered:
        counts = [round(value / size) for value in values]
        swapped = sorted([((count & 255) << 8 | count >> 8 & 255) ^ 32768 for count in counts])
        if not _WRAP / 2 < counts[-1] - counts[0] < _WRAP or swapped[-2] - swapped[1] > _WRAP / _APART:
            return False
    return True


def _count_size(ordered: "Rows") -> float:
    """In the samples' unit; 0 if they do not come in whole counts."""
    steps: list[float] = []
    for values in ordered:
        steps = sorted(steps + [b - a for a, b in zip(values, values[1:])])[:_STEPS]
    for counts in 1, 2, 3:  # in the smallest step
        size = steps[0] / counts
        if len(steps) == _STEPS and all([abs(step / size - round(step / size)) < _WHOLE for step in steps]):
            return size
    return float(all([value == int(value) for values in ordered for value in values]))


def driver_fault(samples: "Samples", fitted: bytes) -> "Steps[CalibrationError | None]":
    """A fault may touch few samples, so some that are not `fitted` are looked at too."""
    rows = {samples[index] for index in spread(range(len(samples)), _PROBES)}
    yield
    strays = array("H", (index for index, state in enumerate(fitted) if state != ON_SURFACE))
    rows.update([samples[index] for index in spread(strays, _PROBES // 2)])
    yield
    columns = list(zip(*[row for row in rows if abs(sum(row)) < FINITE]))
    if not columns or len(columns[0]) < _LEAST:
        return None
    for first, second in (0, 1), (0, 2), (1, 2):
        if 2 * sum([a == b for a, b in zip(columns[first], columns[second])]) > len(columns[0]):
            return CalibrationError(
                "stuck_axis",
                "The %s and %s axes read the same. Check that the code reads three different registers"
                " or columns." % ("xyz"[first], "xyz"[second]),
            )
    ordered, gaps = [], []
    for column in columns:
        yield
        values = sorted(set(column))
        if len(values) < 2:
            return None
        yield
        ordered.append(values)
        gaps.append(max([(values[k] - values[k - 1], k) for k in range(1, len(values))]))
    spans = [values[-1] - values[0] for values in ordered]
    width = max([span - gap for span, (gap, _) in zip(spans, gaps)])
    alike = min(spans) > _ALIKE * max(spans)
    if not (alike or max(gaps)[0] > width or max([values[0] for values in ordered]) > _NARROW * width):
        return None
    size = _count_size(ordered)
    yield
    for axis, (gap, below) in enumerate(gaps):
        low, high = ordered[axis][0], ordered[axis][-1]
        fills_range = _NEARLY * _WRAP * size < high - low < _WRAP * size and gap > width
        if (fills_range or (0 <= low < width and gap > _APART * width)) and (
            _EACH_SIDE <= below <= len(ordered[axis]) - _EACH_SIDE
        ):
            return _wrapped(axis, "jumps between values near %.5g and" % low, high)
        # It works for now, but will jump as soon as that axis passes 0.
        if low > _NARROW * width and _LOWEST < _WRAP * size / high < _HIGHEST:
            return _wrapped(axis, "stays just under %d counts," % _WRAP, high)
    if size and alike and _has_swapped_bytes(ordered, size):
        return CalibrationError(
            "bad_samples",
            "The readings leap all over their range, as they do with each axis's high and low byte swapped."
            ' Unpack them in the other byte order, as with struct\'s "<h" in place of ">h".',
        )
    return None

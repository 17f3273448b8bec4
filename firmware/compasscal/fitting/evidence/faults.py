"""Mistakes in a user's own driver, which can leave samples that lie on a surface all the same."""

from ...errors import CalibrationError
from ..records import ON_SURFACE
from ..samples import FINITE
from ..samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Rows, Steps
    from ..samples import Samples

_PROBES = 48
_LEAST = 12  # distinct rows
_EACH_SIDE = 2  # distinct values: a single one is a spike, or a chip's sign of overflow
_APART = 4  # a gap over the width of the bunches on its two sides
_WRAP = 65536  # counts
_LOWEST, _HIGHEST = 0.98, 1.07  # that over a slightly negative count, give or take the rounding of a step
_NARROW = 12  # times the samples' width: a chip of more than 16 bits has wider samples up there
_STEPS, _WHOLE = 8, 0.1  # so many of the smallest steps, each this near to whole counts, show a count's size


def _unsigned(axis: int, sign: str, value: float) -> CalibrationError:
    return CalibrationError(
        "bad_samples",
        "The %s axis %s near %.5g, and is never negative: signed counts were read as unsigned. Unpack them as"
        ' signed, as with struct\'s "h".' % ("xyz"[axis], sign, value),
    )


def _count_size(ordered: "Rows") -> float:
    """In the samples' unit; 0 if they do not come in whole counts."""
    steps: list[float] = []
    for values in ordered:
        steps = sorted(steps + [b - a for a, b in zip(values, values[1:])])[:_STEPS]
    for counts in 1, 2, 3:  # in the smallest step
        size = steps[0] / counts
        if len(steps) == _STEPS and all([abs(step / size - round(step / size)) < _WHOLE for step in steps]):
            return size
    return 0.0


def driver_fault(samples: "Samples", fitted: bytes) -> "Steps[CalibrationError | None]":
    """A fault may touch few samples, so some that are not `fitted` are looked at too."""
    rows = {samples[index] for index in spread(range(len(samples)), _PROBES)}
    yield
    strays = [index for index, state in enumerate(fitted) if state != ON_SURFACE]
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
    width = max([values[-1] - values[0] - gap for values, (gap, _) in zip(ordered, gaps)])
    for axis, (gap, below) in enumerate(gaps):
        low, high = ordered[axis][0], ordered[axis][-1]
        if (
            0 <= low < width
            and gap > _APART * width
            and _EACH_SIDE <= below <= len(ordered[axis]) - _EACH_SIDE
        ):
            return _unsigned(axis, "jumps between values near 0 and", high)
        # It works for now, but will jump as soon as that axis passes 0.
        if low > _NARROW * width and _LOWEST < _WRAP * _count_size(ordered) / high < _HIGHEST:
            return _unsigned(axis, "stays just under %d counts," % _WRAP, high)
    return None

"""The per-sample loops of the fit. kernels_viper.py is these with decorators: run `make kernels`.

A point is three integers inside a ball of radius 8191, and 8192 stands for 1. Each comment on a
range shows that the loop stays within viper's 32 bits.
"""

from ..compat import const
from .kernels_sums import add_block as add_block
from .kernels_sums import add_sums as add_sums
from .kernels_sums import evaluate as evaluate
from .kernels_sums import multiply as multiply
from .kernels_sums import set_last as set_last
from .kernels_sums import terms as terms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    ptr8 = bytearray
    ptr32 = array[int]
else:
    ptr8 = ptr32 = None

# A point's states. Those up to FITTED take part.
REJECTED = const(0)
FITTED = const(1)
OUTSIDE = const(2)  # the ball
REPEAT = const(3)
INVALID = const(4)  # not a number
EXCLUDED = const(5)

_LARGEST = const(0x3FFFFFFF)  # small integer
_RADIUS = const(8191)
_WILD = const(18000)  # over two fields along one axis, and three squares stay under 2^30
_AT_REST = const(500)  # a sixteenth of the radius: well above noise, and well below a turn
_KEPT_OF_REST = const(16)  # points, which average its noise
_SLOTS = const(256)  # of the table in which duplicates are looked up
_REMEMBERED = const(192)  # points: three quarters of it


def flatten(rows: "Sequence[Sequence[float]]", picks: "Sequence[int]", values: "array[float]") -> None:
    j = 0
    for i in picks:
        values[j], values[j + 1], values[j + 2] = rows[i]
        j += 3


def to_fixed(
    values: "array[float]",
    slots: "Sequence[int]",
    start: int,
    stop: int,
    bits: int,
    points: "array[int]",
    states: bytearray,
) -> None:
    """Each value times 2^bits, cut towards zero. The machine code reads the floats' bits instead."""
    gain = 2.0**bits
    for i in range(start, stop):
        for axis in range(3):
            value = values[3 * slots[i] + axis]
            scaled = value * gain
            if -_LARGEST < scaled < _LARGEST:
                points[3 * i + axis] = int(scaled)
            elif states[i] != INVALID:
                states[i] = INVALID if value - value else OUTSIDE


def to_ball(points: ptr32, states: ptr8, count: int, origin: ptr32, gain: int) -> None:
    """Takes off the origin, and multiplies by gain / 2^16, which is from 1/8 to 1/4."""
    for i in range(count):
        if states[i] == REJECTED:
            squared = 0
            for axis in range(3):
                value = points[3 * i + axis] - origin[axis]
                value = (value * gain + 32768) >> 16 if value < 65536 and value > -65536 else _RADIUS + 1
                points[3 * i + axis] = value
                squared += value * value
            if squared > _RADIUS * _RADIUS:
                states[i] = OUTSIDE
        if states[i] != REJECTED:  # evaluate() passes over every point, and must not overflow
            for axis in range(3):
                points[3 * i + axis] = 0


def skip_duplicates(points: ptr32, states: ptr8, count: int, seen: ptr32) -> None:
    """Mark copies of the previous point, or of one of the first ones: a log played twice tells no more."""
    for i in range(_SLOTS):
        seen[i] = 0
    room = _REMEMBERED
    previous = 0
    for i in range(count):
        if states[i] == REJECTED:
            # A key under 2^30 that is never 0. Two points share one by chance once in 10^8 pairs.
            key = (points[3 * i] * 60013 + points[3 * i + 1] * 3677 + points[3 * i + 2] * 227) & 0x1FFFFFFF
            key += 1
            j = key & (_SLOTS - 1)
            while seen[j] != 0 and seen[j] != key:
                j = (j + 1) & (_SLOTS - 1)
            if key == previous or seen[j] == key:
                states[i] = REPEAT
            elif room > 0:
                seen[j] = key
                room -= 1
            previous = key


def skip_rest(points: ptr32, states: ptr8, count: int) -> None:
    """Mark most of a run of points that stays near its first."""
    ax = ay = az = 20000  # far from any point
    stayed = 0
    for i in range(count):
        if states[i] == REJECTED:
            x = points[3 * i] - ax
            y = points[3 * i + 1] - ay
            z = points[3 * i + 2] - az
            stayed += 1
            if x * x + y * y + z * z > _AT_REST * _AT_REST:  # at most (34642 + 8191)², under 2^31
                ax += x
                ay += y
                az += z
                stayed = 0
            elif stayed >= _KEPT_OF_REST:
                states[i] = REPEAT


def tally(states: ptr8, count: int, state: int) -> int:
    total = 0
    for i in range(count):
        if states[i] == state:
            total += 1
    return total


def extremes(points: ptr32, states: ptr8, count: int, axis: int, out: ptr32) -> None:
    """out: the axis's range; then for its low and its high end, the points on it and those near it."""
    low = 8192
    high = -8192
    for i in range(count):
        if states[i] <= FITTED:
            value = points[3 * i + axis]
            if value < low:
                low = value
            if value > high:
                high = value
    near = (high - low) >> 4
    for i in range(5):
        out[i] = 0
    out[0] = high - low
    for i in range(count):
        if states[i] <= FITTED:
            value = points[3 * i + axis]
            if value - low <= near:
                j = 1 if value == low else 2
                out[j] = out[j] + 1
            elif high - value <= near:
                j = 3 if value == high else 4
                out[j] = out[j] + 1


def median_size(residuals: ptr32, states: ptr8, count: int, bins: ptr32) -> int:
    """From a histogram of eight bins an octave. Residuals are under 2^20, so 144 bins hold them."""
    for i in range(144):
        bins[i] = 0
    total = 0
    for i in range(count):
        if states[i] <= FITTED:
            size = residuals[i]
            if size < 0:
                size = 0 - size
            j = 0
            while size > 127:
                size >>= 4
                j += 32
            while size > 15:
                size >>= 1
                j += 8
            bins[j + size] = bins[j + size] + 1
            total += 1
    left = (total + 1) >> 1
    j = 0
    while bins[j] < left:
        left -= bins[j]
        j += 1
    if j < 16:
        return j
    return (((j & 7) * 16 + 128 + (16 * left - 8) // bins[j]) << (j >> 3)) >> 5


def switch(residuals: ptr32, states: ptr8, count: int, limit: int, state: int, queue: ptr32) -> int:
    """Give `state` to the points that `limit` puts there, and queue those that were not there yet."""
    queued = 0
    low = 0 - limit
    other = 1 - state
    for i in range(count):
        if states[i] == other:
            residual = residuals[i]
            inside = 1 if low <= residual and residual <= limit else 0
            if inside == state:
                states[i] = state
                queue[queued] = i
                queued += 1
    return queued


def correct(points: ptr32, count: int, weights: ptr32, directions: ptr32, residuals: ptr32) -> None:
    """Each point's direction once it is corrected, and by how much its length then exceeds 8192.

    `weights` has three rows of three factors within ±2^15 and a constant; then the factors' shift; and then
    1 for a ring, whose z is left as a height of up to half a radius.
    """
    shift = weights[12]
    half = (1 << shift) >> 1
    ring = weights[13]
    for i in range(count):
        j = 3 * i
        a = points[j]
        b = points[j + 1]
        c = points[j + 2]
        x = ((weights[0] * a + weights[1] * b + weights[2] * c + half) >> shift) + weights[3]
        y = ((weights[4] * a + weights[5] * b + weights[6] * c + half) >> shift) + weights[7]
        c = ((weights[8] * a + weights[9] * b + weights[10] * c + half) >> shift) + weights[11]
        z = 0 if ring else c
        if x > _WILD or x + _WILD < 0 or y > _WILD or y + _WILD < 0 or z > _WILD or z + _WILD < 0:
            x = y = z = _WILD
        a = x * x + y * y + z * z
        length = (a >> 14) + 4096 if a < 0x10000000 else 32000
        while length * length > a + length:  # Newton's square root, from above
            length = (length + a // length) >> 1
        residuals[i] = length - 8192
        b = (_RADIUS << 13) // (length + 1)
        directions[j] = (x * b + 4096) >> 13
        directions[j + 1] = (y * b + 4096) >> 13
        directions[j + 2] = (z * b + 4096) >> 13
        if ring:
            directions[j + 2] = 4095 if c > 4095 else -4095 if c + 4095 < 0 else c


def sectors(directions: ptr32, queue: ptr32, count: int, out: ptr8) -> None:
    """In which of 24 sectors round the z axis each queued direction lies."""
    for k in range(count):
        x = directions[3 * queue[k]]
        y = directions[3 * queue[k] + 1]
        size = y if y > 0 else 0 - y
        sector = 0 if size < 2120 else 1 if size < 4096 else 2 if size < 5792 else 3  # the sines of 15° on
        if size > 7094:
            sector = 4 if size < 7912 else 5
        if x < 0:
            sector = 11 - sector
        out[k] = sector if y >= 0 else 23 - sector


def count_directions(points: ptr32, states: ptr8, count: int, centre: ptr32, cells: ptr8) -> None:
    """Count fitted points by direction from `centre` (within ±2^26), in the cells of directions.py."""
    for i in range(count):
        if states[i] == FITTED:
            a = points[3 * i] - centre[0]
            b = points[3 * i + 1] - centre[1]
            c = points[3 * i + 2] - centre[2]
            cell = 4
            # Turn the axes cyclically until the longest is first.
            while True:
                size = a if a > 0 else 0 - a
                if size >= b and size >= c and size + b >= 0 and size + c >= 0:
                    break
                size = a
                a = b
                b = c
                c = size
                cell += 18
            if a < 0:
                cell += 9
            size *= 4
            cell += 3 if 15 * b > size else -3 if 15 * b + size < 0 else 0
            cell += 1 if 15 * c > size else -1 if 15 * c + size < 0 else 0
            if cells[cell] < 255:
                cells[cell] = cells[cell] + 1

"""What the magnetometer says: the Earth's field, tilted with the world, and the offset, turned with the body.

No reading is rejected. What a block leaves unexplained makes it count for less, and loosens the states that
could explain it.
"""

from math import sqrt

from ..linalg.matrix import dot
from .model import FIELD, OFFSET, TILT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Vector
    from .model import Model
    from .strapdown import Block

# The measurement's variance times its seconds: the least, and for each unit of stray or of foreign field.
_NOISE, _PER_STRAY, _PER_FOREIGN = 1e-3, 0.9, 0.4
_ACROSS = 0.3  # what a stray field counts for if it only turns north, as the gyro's own error would
# Variances that each second adds, for each unit of those.
_FIELD_PER_STRAY, _FIELD_PER_FOREIGN = 6e-4, 0.11
_NORTH_PER_STRAY, _NORTH_PER_FOREIGN = 9e-4, 0.03
_OFFSET_TURNING, _OFFSET_STRAIGHT, _OFFSET_AT_REST = 0.017, 0.1, 1.5
_UNSEEN = 0.01  # variance a second, of a field that cannot be measured yet
# Squared fields.
_QUIET, _SLIGHT = 3e-4, 0.007  # a stray below these is no new iron, and is rather noise than that
_ROOM = 0.012  # from the calibrated strength and dip: a field that is further is foreign
_BUILDING = 0.04  # a stray beyond this is no change in the Earth's field, or in north
_MAGNET = 0.15  # nor does one beyond this loosen the offset any further
# Rad/s.
_STILL, _STRAIGHT = 0.006, 0.023


def see_field(model: "Model", block: "Block", lead: float, at_rest: bool) -> "Iterator[None]":
    """Sets the block's `stray`. `lead` is the seconds by which the magnetometer trails the gyro."""
    (x, y, z), (i, j, k), (a, b, c) = model.state[FIELD:OFFSET], block.field, block.spin
    lead /= block.seconds
    field = i + lead * (y * c - z * b), j + lead * (z * a - x * c), k + lead * (x * b - y * a)
    tilts = ((TILT + 1, -z),), ((TILT, z),), ((TILT, -y), (TILT + 1, x))
    equations = [
        ((FIELD + axis, 1), (OFFSET, row[0]), (OFFSET + 1, row[1]), (OFFSET + 2, row[2])) + tilts[axis]
        for axis, row in enumerate(block.rows)
    ]
    block.stray = stray = [value - model.value(slopes) for value, slopes in zip(field, equations)]
    yield
    # A coarse magnetometer repeats itself at rest. A frozen one also does so while the gyro turns.
    if block.repeated and not (model.is_slow(block, _STILL) and dot(stray, stray) < _SLIGHT):
        return
    # Until the offset is known, a bias would pass for a turn in a field of no strength.
    if not model.is_calibrated() and model.is_slow(block, _STILL):
        model.loosen_each(FIELD, _UNSEEN * block.seconds)
        return
    noise = _allow_for(model, block, stray, at_rest) / block.seconds
    yield
    for value, slopes in zip(field, equations):
        yield from model.measure(slopes, value, noise)


def _allow_for(model: "Model", block: "Block", stray: "Vector", at_rest: bool) -> float:
    """Loosens what could explain a stray field, and gives the noise that it hints at.

    While the device does not turn, a field that changes cannot be north moving. The offset then takes it,
    whether it is new iron or steel nearby, and the heading stays with the gyro.
    """
    (x, y, z), (a, b, c), seconds, level = model.state[FIELD:OFFSET], stray, block.seconds, model.level()
    aside = (x * b - y * a) / sqrt(level)
    across = aside * aside
    along = max(0.0, a * a + b * b + c * c - across)  # north and up
    size, near = along + _ACROSS * across, _BUILDING / (_BUILDING + along)
    foreign = max(0.0, model.away((x, y, z)) - _ROOM)
    model.loosen_field((_FIELD_PER_STRAY * along * near + _FIELD_PER_FOREIGN * foreign) * seconds)
    model.loosen_north(
        (_NORTH_PER_STRAY * across * near * near + _NORTH_PER_FOREIGN * foreign) * seconds / level
    )
    model.veered(aside * near * near, along * near, seconds)
    straight = 1 / (1 + dot(block.turn, block.turn) / (_STRAIGHT * seconds) ** 2)
    looseness = _OFFSET_TURNING + straight * (_OFFSET_AT_REST if at_rest else _OFFSET_STRAIGHT)
    iron = max(0.0, size - _QUIET) * size / (size + _SLIGHT) * _MAGNET / (_MAGNET + size)
    model.loosen_each(OFFSET, looseness * iron * seconds)
    return _NOISE + _PER_STRAY * size + _PER_FOREIGN * max(0.0, model.away((x + a, y + b, z + c)) - _ROOM)

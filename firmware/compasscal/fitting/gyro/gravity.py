"""The alignment that a gyro shows. Its axes should be the accelerometer's, and gravity must bear that out."""

from math import asin, sqrt

from ...linalg.matrix import apply, dot, identity
from ...linalg.rotation import rodrigues, unit
from ..mapping import Directions, right_angle_rotation
from ..records import Twist
from ..samples import FINITE
from ..samples.picking import spread
from .legs import LEAST_LEGS
from .model import GAIN, TWIST, Ends, Misfit, left_out, median, minus, scaled, split

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ...protocols import Matrix, Steps, Vector
    from .legs import Leg
    from .model import Model
    from .solver import Solver

_FEW, _FEWER = 100, 32  # legs
_WELL_EXPLAINED = 2.0  # times the median miss
_DIE_TWIST = 0.005  # radians between a gyro and its accelerometer, about each axis
_MOST_UNEVEN = 0.15  # radians of dip, as mapping.py measures it
_OPEN_GAIN = 0.025  # the standard deviation of a gain that rests on what is usual, not on the legs
_MOST_PACE = 1.45  # half the range gives 2. A low pace proves nothing: a swinging arm has none
_CLEARLY = 1.25  # the ratio of two misses. A swinging arm hides gravity under every mapping


def _carried(legs: "list[Leg]", model: "Model") -> "Iterator[tuple[Vector, Vector]]":
    return ((leg.up(), model.field(leg.fields()[0], leg.rates()[0])) for leg in legs)


def _follows_in_other_axes(legs: "list[Leg]", model: "Model") -> "Steps[bool]":
    """Whether gravity turns as the gyro says under some mapping, and not without one."""
    few = [legs[index] for index in spread(range(len(legs)), _FEWER)]
    turns = []
    for leg in few:
        turns.append(Ends(Misfit(leg, model)))
        yield
    misses = []
    for code in range(24):  # the first changes nothing
        mapping = right_angle_rotation(code)
        misses.append(_usual_length(_left(leg, turn, mapping) for leg, turn in zip(few, turns)))
        yield
    unturned = _usual_length(minus(*leg.felt()) for leg in few)
    return _CLEARLY * min(misses) < min(misses[0], unturned)


def _left(leg: "Leg", turn: Ends, mapping: "Matrix") -> "Vector":
    start, end = leg.felt()
    return minus(apply(mapping, end), apply(turn.back(), apply(mapping, start)))


def _usual_length(vectors: "Iterator[Vector]") -> float:
    lengths = sorted([sqrt(dot(vector, vector)) for vector in vectors])
    return sum(lengths[: 3 * len(lengths) // 4])


def _gain_is_open(solver: "Solver") -> bool:
    """Along short arcs, a gyro that reads too little passes for a stronger field."""
    return solver.variance([0.0] * GAIN + [1.0]) > _OPEN_GAIN**2


def _pace(legs: "list[Leg]", model: "Model") -> float:
    """How far gravity moves along a leg, for each unit by which the gyro says that it does."""
    ratios = []
    for index in spread(range(len(legs)), _FEWER):
        leg = legs[index]
        start, end = leg.felt()
        up = scaled(unit(leg.up()), sqrt(dot(start, start)))
        said = minus(apply(rodrigues(scaled(model.turn(leg), -1)), up), up)
        ratios.append((dot(minus(end, start), said), dot(said, said)))
    return sum([felt for felt, _ in ratios]) / (sum([said for _, said in ratios]) or 1.0)


def _has_gravity(leg: "Leg") -> bool:
    return any(leg.up()) and 0 < sum([dot(felt, felt) for felt in leg.felt()]) < FINITE


def find_twist(solver: "Solver", legs: "list[Leg]", vouched: bool) -> "Steps[Twist | None]":
    """None without an accelerometer. Unless the gyro's axes are `vouched` for, they are checked."""
    model, picks = solver.model, spread(range(len(legs)), _FEW)
    legs = [legs[index] for index in picks if solver.sizes[index] <= _WELL_EXPLAINED * solver.usual]
    legs = list(filter(_has_gravity, legs))
    if len(legs) < LEAST_LEGS // 2:
        return None
    yield
    carried = Directions()
    yield from carried.take(_carried(legs, model))
    unevenness = yield from carried.unevenness(identity(3))
    if not vouched and (unevenness > _MOST_UNEVEN or (yield from _follows_in_other_axes(legs, model))):
        raise left_out("it disagrees with the accelerometer. Give the two the same axes")
    if not vouched and _gain_is_open(solver) and _pace(legs, model) > _MOST_PACE:
        raise left_out("the accelerometer tips further than it says. Check that it gives rad/s")
    sines = []
    for up, field in _carried(legs, model):
        sines.append(dot(unit(up), unit(field)))
        if len(sines) % 16 == 0:
            yield
    turns = [[0.0] * TWIST + axis for axis in identity(3)]
    doubt = []
    for one in turns:
        yield
        doubt.append([solver.covariance(one, other) + _DIE_TWIST**2 * (one is other) for other in turns])
    return Twist(split(model.matrix)[0], -asin(0.99999 * median(sines)), 2 * unevenness, doubt)

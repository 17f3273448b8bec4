"""A steady field turns in the body's axes by just what the gyro measures, however uneven the room is.

Each reading is a leg: its field at the start, turned back by the gyro, should be that at its end.
"""

from math import sqrt

from ...linalg.matrix import apply, cross, dot, identity
from ...linalg.rotation import rodrigues
from ..iron import IRON, Iron
from ..samples.picking import median
from .aligning import Aligning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from ...protocols import Matrix, Steps, Vector
    from ..estimator import Prior
    from ..samples.legs import Leg, Legs

# Standard deviations, before any leg is seen.
_USUAL_TWIST = 0.025  # radians
_USUAL_BIAS, _RESTED_BIAS = 0.1, 0.0005  # rad/s
_USUAL_LEAD = 0.04  # seconds
_USUAL_GAIN = 0.03
_SHORTEST_REST = 1.0  # seconds
_MOVED = 3.0  # times the median miss
_SMALL_ANGLE = 0.02  # radians²
_FEW = 16  # legs
_LASTING = 0.03  # of the variance


def minus(a: "Vector", b: "Vector") -> "Vector":
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scaled(vector: "Vector", factor: float) -> "Vector":
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


class Turning(Aligning):
    """rate = gain * the gyro's - bias. `rotation` turns the field into the gyro's axes, `lead` seconds late.

    Its own unknowns are the bias, the lead and the gain. A gyro that turns the other way has a gain of -1.
    """

    least = 0.002
    bias: "Vector" = (0.0, 0.0, 0.0)
    lead = 0.0

    def __init__(self, legs: "Legs", iron: Iron, rotation: "Matrix", gain: float) -> None:
        Aligning.__init__(self, len(legs), iron, rotation, _USUAL_TWIST)
        self.legs, self.gain = legs, gain
        self.rough, self._rested = True, False

    def priors(self) -> "list[Prior]":
        usual = scaled(self.legs.rest.rate, self.gain) if self._rested else (0.0, 0.0, 0.0)
        bias = apply(self.into_sensor, minus(self.bias, usual))
        own = [(rate, _RESTED_BIAS if self._rested else _USUAL_BIAS) for rate in bias]
        return Aligning.priors(self) + own + [(self.lead, _USUAL_LEAD), (abs(self.gain) - 1, _USUAL_GAIN)]

    def move(self, step: "list[float]") -> None:
        Aligning.move(self, step)
        x, y, z, lead, gain = step[-5:]
        self.bias = minus(self.bias, apply(self.rotation, (-x, -y, -z)))
        self.bias, self.gain = scaled(self.bias, 1 + gain), self.gain * (1 + gain)
        self.lead += lead

    def refine(self) -> None:
        """A rest shows the bias far better than turning does, if the field agrees that it was one."""
        rest, self.rough = self.legs.rest, False
        if rest.seconds >= _SHORTEST_REST:
            moved = minus(self.iron.correct(rest.first), self.iron.correct(rest.last))
            self._rested = dot(moved, moved) < (_MOVED * self.usual) ** 2

    def lasting(self) -> float:
        """An arm's reach into other fields, and a gyro's unequal gains, come again with each like turn."""
        return _LASTING

    def measure(self) -> "Steps[float]":
        if not (self.held or self.strength):  # it would shrink its misses with the field
            fields = (self.iron.correct(leg.fields[1]) for leg in self.legs.some(_FEW))
            strength = sqrt(median([dot(field, field) for field in fields])) or 1.0
            self.iron = self.iron.moved([1 / strength - 1] + [0.0] * (IRON - 1))
        return (yield from Aligning.measure(self))

    def field(self, leg: "Leg", end: int) -> "tuple[Vector, Vector]":
        """At one of its ends, and the rate there. Both are in the sensor's axes."""
        field, rate = self.iron.correct(leg.fields[end]), apply(self.into_sensor, leg.rates[end])
        turn = scaled(rate, self.lead * self.gain)
        if dot(turn, turn) < _SMALL_ANGLE:
            return minus(field, cross(turn, field)), rate
        return apply(rodrigues(scaled(turn, -1)), field), rate

    def turn(self, leg: "Leg") -> "Vector":
        """In the gyro's axes."""
        return minus(scaled(leg.turn, self.gain), scaled(self.bias, leg.seconds))

    def follow(self, leg: "Leg") -> "tuple[Vector, Matrix]":
        """The miss, and the turn from the sensor's axes at the start to those at the end."""
        self._turn = apply(self.into_sensor, self.turn(leg))
        back = rodrigues(scaled(self._turn, -1))
        (start, self._early), (self._end, self._late) = self.field(leg, 0), self.field(leg, 1)
        return minus(self._end, apply(back, start)), back

    def misfit(self, index: int) -> "tuple[Vector, Iterable[Vector]]":
        leg = self.legs[index]
        miss, back = self.follow(leg)
        return miss, self._slopes(miss, back, leg.seconds)

    def _slopes(self, miss: "Vector", back: "Matrix", seconds: float) -> "Iterator[Vector]":
        """Of the leg that was last followed."""
        # The mean of the two ends lacks the noise that is in `miss`, which would seem to explain itself.
        end = minus(self._end, scaled(miss, 0.5))
        start, iron = apply(list(zip(*back)), end), self.iron
        for along, earlier in zip(identity(3), back):
            late, early = cross(end, along), cross(start, earlier)  # for a turn of the field at each end
            slopes = []
            if not self.held:
                slopes = [a - b for a, b in zip(iron.slopes(end, along), iron.slopes(start, earlier))]
            slopes += minus(late, early)
            slopes += [(a + b) * seconds / -2 for a, b in zip(late, early)]  # a bias acts all along the leg
            lead = self.gain * (dot(self._early, early) - dot(self._late, late))
            yield slopes + [lead, dot(self._turn, late)]

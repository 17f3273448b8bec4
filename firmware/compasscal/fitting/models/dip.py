"""However the board is turned, the field makes the same angle with gravity: Judd's precision fit."""

from math import atan2, sqrt

from ...linalg.matrix import apply, cross, dot
from .aligning import Aligning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator, Sequence

    from ...protocols import Vector
    from ..estimator import Prior
    from .strength import Strength

    Pair = Callable[[int], tuple[Vector, Vector]]  # a sample's unit vector up, and its raw field

_ANY_DIP = 1.0  # radians
_ACCELEROMETERS_OWN = 0.01  # radians of tilt, which would pass for iron


class Dip(Aligning):
    """Its own unknown is the `dip`. `pair` gives each of the samples at `indices`."""

    shared = 0.02  # a swing's pull to the elbow
    pair: "Pair"
    indices: "Sequence[int]"
    dip: float

    def join(self, strength: "Strength | None") -> None:
        """Without that, the iron is held."""
        self.strength, self.held = strength, not strength
        self.floor = _ACCELEROMETERS_OWN**2 if strength else 0.0

    def priors(self) -> "list[Prior]":
        return Aligning.priors(self) + [(0.0, _ANY_DIP)]

    def move(self, step: "list[float]") -> None:
        Aligning.move(self, step)
        self.dip += step[-1]

    def misfit(self, index: int) -> "tuple[Vector, Iterable[Vector]]":
        up, raw = self.pair(self.indices[index])
        up, field = apply(self.into_sensor, up), self.iron.correct(raw)
        axis = cross(up, field)  # about which a turn of the field steepens it
        level = sqrt(dot(axis, axis)) + 1e-9
        return (atan2(-dot(up, field), level) - self.dip,), self._slopes(
            field, [value / level for value in axis]
        )

    def _slopes(self, field: "Vector", axis: "list[float]") -> "Iterator[Vector]":
        if self.held:
            yield axis + [-1.0]
        else:
            square = dot(field, field)
            yield self.iron.slopes(field, [value / square for value in cross(axis, field)]) + axis + [-1.0]

"""The samples of a fit as pairs of an acceleration and a field."""

from array import array
from math import sqrt

from ..linalg.matrix import dot
from .orientation import SLOWER, direction, felt, not_aligned
from .samples.picking import spread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..protocols import Steps, Vector
    from .records import Fit

_LEAST, _FEW = 12, 48  # samples: for an alignment, and for a median
_SWING = 1.15  # times gravity, or a part of it; a gentle tumble and a cheap chip's offset stay within this


class Pairs:
    def __init__(self, fit: "Fit") -> None:
        self._cal, self._iron, self._samples = fit.calibration, fit.iron, fit.inliers()
        self.count = len(self._samples)

    def acceleration(self, index: int) -> "Vector":
        return felt(self._cal, self._samples.acceleration(index))

    def field(self, index: int) -> "list[float]":
        return self._iron.correct(self._samples[index])

    def raw(self, index: int) -> "tuple[Vector, Vector]":
        return direction(self.acceleration(index)), self._samples[index]

    def _strength(self, index: int) -> float:
        reading = self.acceleration(index)
        return sqrt(dot(reading, reading))

    def is_alive(self) -> bool:
        """Whether the acceleration changes at all. If not, no way of turning will help."""
        ups = [self.raw(index)[0] for index in spread(range(self.count), _LEAST)]
        return any([any(up) and dot(up, ups[0]) < 0.5 for up in ups])

    def calm(self) -> "Steps[Sequence[int]]":
        """Those that read about one gravity. The unit is unknown: gravity is the commonest strength."""
        indices, calm = range(self.count), array("H")
        strengths = sorted(filter(None, map(self._strength, spread(indices, _FEW))))
        yield
        if strengths:
            span = len(strengths) // 3
            first = min([(strengths[i + span] / strengths[i], i) for i in range(len(strengths) - span)])[1]
            self.gravity = gravity = strengths[first + span // 2]
            for index in indices:
                if index % 30 == 0:
                    yield
                if gravity / _SWING < self._strength(index) < gravity * _SWING:
                    calm.append(index)
        if len(calm) < _LEAST:
            raise not_aligned(
                "only %d of %d samples felt gravity alone; check its wiring, and %s"
                % (len(calm), len(indices), SLOWER)
            )
        return calm

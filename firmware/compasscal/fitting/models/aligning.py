"""What the models of an accelerometer and of a gyro share: a twist, and perhaps the iron."""

from ...linalg.matrix import product, transpose
from ...linalg.rotation import rodrigues
from ..iron import IRON
from .readings import Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps, Vector
    from ..estimator import Prior
    from ..iron import Iron
    from .strength import Strength


class Aligning(Readings):
    """Another sensor's readings beside the field. Its unknowns are the iron, a twist, and its own.

    The iron is left out while it is `held`. Else the `strength`'s equations, if there are any, count as well.
    """

    held = False
    strength: "Strength | None" = None

    def __init__(self, count: int, iron: "Iron", rotation: "Matrix", doubt: float) -> None:
        """The twist is from this first `rotation` into the other sensor's axes; usually within `doubt`."""
        Readings.__init__(self, count)
        self.iron, self._first, self._doubt = iron, rotation, doubt
        self.twist_to((0.0, 0.0, 0.0))

    def twist_to(self, twist: "Vector") -> None:
        self.twist, self.rotation = twist, product(self._first, rodrigues(twist))
        self.into_sensor = transpose(self.rotation)

    def priors(self) -> "list[Prior]":
        return ([] if self.held else self.iron.priors()) + [(angle, self._doubt) for angle in self.twist]

    def move(self, step: "list[float]") -> None:
        if not self.held:
            self.iron = self.iron.moved(step)
        self.twist_to([angle + change for angle, change in zip(self.twist, step[0 if self.held else IRON :])])

    def equations(self) -> "Steps[Matrix]":
        sums = yield from Readings.equations(self)
        if self.strength:
            self.strength.iron = self.iron
            more = yield from self.strength.equations()
            sums[-1][-1] += more[-1].pop()
            for row, other in zip(sums[:IRON] + sums[-1:], more):
                for j, value in enumerate(other):
                    row[j] += value
        return sums

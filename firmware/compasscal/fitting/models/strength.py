"""The field is as strong in every direction. This model sums all samples in integers, and so is quick."""

from math import sqrt

from ..estimator import BY_CHANCE, PERIODS, Model, allowance, beyond_chance, run_length
from ..iron import IN_A_RING, IRON, OFFSET, SHAPE
from ..sums import BATCH, GRAM_ONE, Sums
from ..workspace import Evidence

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ...protocols import Matrix, Steps
    from ..estimator import Prior
    from ..iron import Iron
    from ..start.cloud import Cloud

_ROUNDING = 1e-8  # the variance that the integers add
_ROOM = 0.003  # of the field
_SHARED = 0.012  # of the variance: what comes again with each like pose
_PULLS = 10 * IRON  # where the residual's row of the sums begins


class Strength(Model):
    """After an estimate, `scatter` is the median residual."""

    def __init__(self, cloud: "Cloud", iron: "Iron") -> None:
        self._cloud = cloud
        self.iron = iron

    def priors(self) -> "list[Prior]":
        return self.iron.priors()

    def move(self, step: "list[float]") -> None:
        self.iron = self.iron.moved(step)

    def equations(self) -> "Steps[Matrix]":
        cloud, flat = self._cloud, self.iron.flat
        unknowns = len(IN_A_RING) if flat else IRON
        yield
        self.scatter = cloud.correct(self.iron, unknowns)
        count, sums = cloud.fitted or 1, Sums(cloud.workspace)
        gram, length = sums.gram, min(BATCH, count // PERIODS + 1)
        # Each period's sum of the residual; and its pull on the offset, which shows iron that has moved.
        periods, pulls = [], 0.0
        for start in range(0, cloud.fitted, length):
            before = gram[_PULLS : _PULLS + SHAPE - flat]
            yield from sums.add(cloud.workspace.directions, start, min(start + length, count))
            periods.append(float(gram[_PULLS] - before[0]))
            for axis in range(OFFSET, len(before)):
                pull = float(gram[_PULLS + axis] - before[axis])
                pulls += pull * pull
        variance = gram[_PULLS + IRON] / GRAM_ONE / count + _ROUNDING
        squares = variance * count * GRAM_ONE * GRAM_ONE
        self.sums = sums
        self.evidence = evidence = Evidence(cloud.workspace, gram, bytes(cloud.states))
        evidence.noise, evidence.drift = sqrt(variance), pulls / squares
        evidence.run = max(run_length(periods, squares), beyond_chance(evidence.drift))
        evidence.allowance = allowance(evidence.run, count, unknowns)
        # A room that shows any unevenness has more of it than a fit leaves to be seen.
        room = (_ROOM**2 + _SHARED * variance) * max(0.0, 1 - BY_CHANCE / evidence.run) * count
        return sums.equations(flat, variance * evidence.allowance + room)

    def details(self) -> "dict[str, Any]":
        """For a calibration, from the last equations."""
        cloud = self._cloud
        details = {"scatter": self.scatter, "used": cloud.fitted, "rejected": cloud.rejected()}
        if not self.iron.flat:
            self.evidence.cells = cells = bytes(cloud.directions(cloud.workspace.directions, (0, 0, 0)))
            details["coverage"] = 1 - cells.count(b"\0") / len(cells)
        return details

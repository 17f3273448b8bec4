"""Sums of the products of 1 and the nine terms of kernels.terms, in integers that allocate nothing."""

from .iron import IN_A_RING, IRON
from .loops import kernels
from .samples import integers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from ..protocols import Matrix, Steps
    from .workspace import Workspace

ONE = 8192  # in a point's or a direction's integers
GRAM_ONE = 1 << 20  # 1 * 1 in the sums
BATCH = 30  # the most points that kernels.multiply can sum


class Sums:
    def __init__(self, workspace: "Workspace", gram: "array[int] | None" = None) -> None:
        self._workspace = workspace
        self.gram, self._block = gram or integers(100), integers(9)

    def add(self, points: "array[int]", start: int, stop: int, sign: int = 1) -> "Steps[None]":
        """A part of the workspace's queue. For its directions, the residual takes the last term's place."""
        space, gram, block = self._workspace, self.gram, self._block
        table = space.scratch
        for first in range(start, stop, BATCH):
            yield
            count = min(BATCH, stop - first)
            kernels.terms(points, space.queue, first, first + count, table)
            if points is space.directions:
                kernels.set_last(space.residuals, space.queue, first, first + count, table)
            for row in range(0, 9, 3):
                kernels.add_sums(table, count, row, sign, gram)
                for column in range(0, row + 1, 3):
                    kernels.multiply(table, count, row, column, block)
                    kernels.add_block(block, row, column, sign, gram)
        gram[0] += sign * (stop - start) * GRAM_ONE

    def triangle(self, size: int = 10) -> "Matrix":
        return [list(self.gram[10 * i : 11 * i + 1]) for i in range(size)]

    def equations(self, flat: bool, variance: float) -> "Matrix":
        """As a model gives them: of the iron's unknowns, and then the residual."""
        terms, gram, scale = (
            IN_A_RING + (IRON,) if flat else range(IRON + 1),
            self.gram,
            1 / (GRAM_ONE * variance),
        )
        return [[gram[10 * i + j] * scale for j in terms if j <= i] for i in terms]

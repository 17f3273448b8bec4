"""Samples as small integers, with the running sums that any quadric is fitted from.

Centring and scaling keep single precision sound whatever the offset and unit. Integer sums allocate
nothing, and let a point leave the fit without the others being summed again.
"""

from math import sqrt

from .limits import GRAM_ONE
from .loops import kernels
from .samples import zeros

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ..steps import Steps
    from .samples import Samples, Workspace

    # Weights of xx, yy, zz, xy, xz, yz, x, y, z, 1, in coordinates where the ball has radius 1.
    Quadric = Sequence[float]
    Matrix = list[list[float]]

REJECTED, FITTED, OUTSIDE, REPEAT, INVALID, EXCLUDED = range(6)
ONE = 8192
CUT = 3.4  # standard deviations: one good sample in 1500 is lost
_BATCH = 30  # the most points that kernels.multiply can sum
_ROUNDING = 40  # no residual this small is an outlier


def _quantile(values: "list[float]", share: float) -> float:
    values.sort()
    return values[int(share * len(values))]


def _probe(samples: "Samples", indices: "Sequence[int]") -> "list[tuple[float, float, float]]":
    """Up to 21 finite rows, at golden-ratio steps so that no rhythm in the motion can fool them."""
    count = len(indices)
    picks = range(count) if count <= 21 else [(k * 633 & 1023) * count >> 10 for k in range(21)]
    rows = [samples[indices[i]] for i in picks]
    return [row for row in rows if abs(sum(row)) < 1e18]


def _spread(rows: "list[tuple[float, float, float]]", middle: "Sequence[float]") -> float:
    a, b, c = middle
    return sqrt(_quantile([(x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 for x, y, z in rows], 0.7))


class Cloud:
    def __init__(self, samples: "Samples", workspace: "Workspace") -> None:
        self.samples = samples
        self.count = count = len(samples)
        self.points, self.residuals, self.queue, self.scratch = workspace
        self.small = zeros(10)
        rows = _probe(samples, range(count)) or [(0.0, 0.0, 0.0)]
        self.middle = [_quantile([row[axis] for row in rows], 0.5) for axis in range(3)]
        self.spread = _spread(rows, self.middle)

    def load(self, reach: float) -> "Steps[None]":
        """Take the samples within `reach` of the middle, with none of them in the fit yet."""
        count = self.count
        # The floor keeps the integers small when the samples are all but equal.
        self.reach = max(reach, 1e-4 * max(abs(value) for value in self.middle)) or 1.0
        gain = ONE / self.reach
        origin = [round(value * gain) for value in self.middle]
        self.origin = [value / gain for value in origin]
        self.states = states = bytearray(count)
        self.gram = zeros(100)
        self.fitted = 0
        for start in range(0, count, 100):
            yield
            stop = min(count, start + 100)
            kernels.quantise(
                self.samples.magnetic, self.samples.slots, start, stop, gain, origin, self.points, states
            )
        kernels.skip_duplicates(self.points, states, count, self.scratch)
        kernels.skip_rest(self.points, states, count)
        self.usable = self.tally(REJECTED)

    def wider_reach(self) -> float:
        """A reach that takes in most of the samples now outside."""
        rows = _probe(self.samples, [i for i in range(self.count) if self.states[i] == OUTSIDE])
        return 1.6 * _spread(rows, self.middle) if rows else self.reach

    def tally(self, state: int) -> int:
        return kernels.tally(self.states, self.count, state)

    def rejected(self) -> int:
        return self.count - self.fitted - self.tally(REPEAT)

    def to_raw(self, point: "Sequence[float]") -> "list[float]":
        return [self.origin[i] + point[i] * self.reach for i in range(3)]

    def sums(self, size: int = 10) -> "Matrix":
        """The lower triangle of the sums of products of 1 and the terms of kernels.terms."""
        gram = self.gram
        gram[0] = self.fitted * GRAM_ONE
        return [list(gram[10 * i : 11 * i + 1]) for i in range(size)]

    def measure(self, quadric: "Quadric") -> float:
        """Evaluate the quadric at every point, and give the median size of the result."""
        scale = 32767 / max(max(quadric), -min(quadric))
        for i in range(10):
            self.small[i] = round(quadric[i] * scale)
        kernels.evaluate(self.points, self.count, self.small, self.residuals)
        self.quadric = quadric
        self.unit = 0.25 / scale
        self.median = self.unit * kernels.median_size(self.residuals, self.states, self.count, self.scratch)
        return self.median

    def select(self, limit: float) -> "Steps[int]":
        """Fit the points whose last measure is within `limit`. Gives how many changed sides."""
        self.limit = bound = max(_ROUNDING, int(min(limit / self.unit, 1 << 20)))
        changed = 0
        for state in (REJECTED, FITTED):
            queued = kernels.switch(self.residuals, self.states, self.count, bound, state, self.queue)
            yield from self._sum(queued, 1 if state else -1)
            changed += queued
        return changed

    def select_inliers(self, quadric: "Quadric", unknowns: int, cut: float = CUT) -> "Steps[int]":
        # A fit follows few points closely, so their residuals understate the noise.
        deviation = 1.4826 * (1 + (unknowns + 3) / max(1, self.usable - unknowns)) * self.measure(quadric)
        return self.select(cut * deviation)

    def selection(self) -> "tuple[Quadric, float]":
        return self.quadric, self.limit * self.unit

    def restore(self, selection: "tuple[Quadric, float]") -> "Steps[None]":
        yield
        self.measure(selection[0])
        yield from self.select(selection[1])

    def select_near(self) -> "Steps[None]":
        """A first selection, which leaves out the points much further from the middle than most."""
        yield from self.select(3 * self.measure((1, 1, 1, 0, 0, 0, 0, 0, 0, 0)))

    def is_varied(self) -> bool:
        """Whether enough fitted points differ. A coarse sensor at rest hops among a few."""
        points, seen = self.points, set()
        for i in range(self.count):
            if self.states[i] == FITTED:
                seen.add(points[3 * i] + 251 * points[3 * i + 1] + 63029 * points[3 * i + 2])
                if len(seen) > 10:
                    return True
        return False

    def settle(
        self, solve: "Callable[[Cloud], Steps[Quadric]]", unknowns: int, cuts: "Sequence[float]"
    ) -> "Steps[None]":
        """Fit and reject by turns, at each of `cuts` and then at CUT until the selection stands."""
        for step in range(len(cuts) + 8):
            yield
            quadric = yield from solve(self)
            yield
            changed = yield from self.select_inliers(
                quadric, unknowns, cuts[step] if step < len(cuts) else CUT
            )
            if step >= len(cuts) and 50 * changed <= self.usable:
                break

    def _sum(self, queued: int, sign: int) -> "Steps[None]":
        table, block, gram = self.scratch, self.small, self.gram
        for start in range(0, queued, _BATCH):
            yield
            count = min(_BATCH, queued - start)
            kernels.terms(self.points, self.queue, start, start + count, table)
            for row in (0, 3, 6):
                kernels.add_sums(table, count, row, sign, gram)
                for column in range(0, row + 1, 3):
                    kernels.multiply(table, count, row, column, block)
                    kernels.add_block(block, row, column, sign, gram)
        self.fitted += sign * queued

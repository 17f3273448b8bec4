"""Samples as small integers, with the running sums that any quadric is fitted from.

Centring and scaling keep single precision sound whatever the offset and unit. Integer sums allocate
nothing, and let a point leave the fit without the others being summed again. In a cloud's coordinates,
its points lie within a ball of radius 1.
"""

from array import array
from math import frexp, ldexp, sqrt

from ...linalg.matrix import determinant3, dot
from ..loops import kernels
from ..samples import FINITE, GOLDEN
from ..samples.directions import CELLS
from ..sums import ONE, Sums

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ...protocols import Matrix, Steps, Vector
    from ..iron import Iron
    from ..samples import Samples
    from ..workspace import Workspace

    # Weights of xx, yy, zz, xy, xz, yz, x, y, z, 1.
    Quadric = Vector

_CUT = 3.4  # standard deviations: one good sample in 1500 is lost
_SIGMA = 1.4826  # standard deviations in a median deviation
_MAX_REJECTED = 0.34  # of the samples
_PROBES = 15  # samples that place the middle
_BULK = 0.7  # the share of them that is sure to be no spikes
_WIDER = 1.6  # times the bulk of the samples outside: a reach that takes in nearly all
_LEAST_REACH = 1e-4  # of the offset: keeps the integers small when the samples are all but equal
_LARGEST_WEIGHT = 32767  # that kernels.evaluate takes
_FAR = 1 << 20  # no residual reaches this
_ROUNDING = 40  # no residual this small is an outlier
_VARIED = 10  # distinct points: a coarse sensor at rest hops among fewer
_ROUNDS = 8  # of fitting and rejecting, at most
_SETTLED = 50  # a selection stands when under one point in so many changes sides
_STARTS = 6  # of a search, evenly through the log
_CLEARLY_BETTER = 0.85  # of the first score: chance alone gains less
_ENOUGH = 20  # points to start a fit from
_STEP = 100  # samples converted between two pauses


def _quantile(values: "list[float]", share: float) -> float:
    values.sort()
    return values[int(share * len(values))]


def _probe(samples: "Samples", indices: "Sequence[int]") -> "Sequence[Vector]":
    """A few finite rows."""
    count, values, slots = len(indices), samples.magnetic, samples.slots
    picks = range(count) if count <= _PROBES else [k * GOLDEN % 1024 * count // 1024 for k in range(_PROBES)]
    rows = [(values[j], values[j + 1], values[j + 2]) for j in [3 * slots[indices[i]] for i in picks]]
    return [row for row in rows if abs(sum(row)) < FINITE]


def _spread(rows: "Sequence[Vector]", middle: "Vector") -> float:
    squares = []
    for x, y, z in rows:
        x, y, z = x - middle[0], y - middle[1], z - middle[2]
        squares.append(x * x + y * y + z * z)
    return sqrt(_quantile(squares, _BULK))


class Cloud:
    """`usable` points may be fitted, and `fitted` of them are. `median` is from the last measure()."""

    def __init__(self, samples: "Samples", workspace: "Workspace") -> None:
        self.samples = samples
        self.count = len(samples)
        self.workspace = workspace
        self.points = workspace.points
        self._residuals = workspace.residuals
        self._queue = workspace.queue  # of the points that change sides
        self._scratch = workspace.scratch  # holds nothing from one kernel's call to the next step
        rows = _probe(samples, range(self.count)) or [(0.0, 0.0, 0.0)]
        self.middle = [_quantile(list(column), 0.5) for column in zip(*rows)]
        self.spread = _spread(rows, self.middle)

    def load(self, reach: float) -> "Steps[None]":
        """Take the samples within `reach` of the middle, with none of them in the fit yet."""
        count, samples = self.count, self.samples
        reach = max(reach, _LEAST_REACH * max(abs(value) for value in self.middle)) or 1.0
        # First by a power of two, which is exact, to a reach of 2^15 to 2^16; then the rest of the way.
        share, exponent = frexp(reach)
        bits, gain = 16 - exponent, int(ONE / share)
        origin = array("i", [int(ldexp(value, bits)) for value in self.middle])
        self._origin = [ldexp(value, -bits) for value in origin]
        self.reach = ldexp(ONE / gain, exponent)
        self.states = states = bytearray(count)
        self._sums = Sums(self.workspace)
        self.fitted = 0
        for start in range(0, count, _STEP):
            yield
            stop = min(count, start + _STEP)
            kernels.to_fixed(samples.magnetic, samples.slots, start, stop, bits, self.points, states)
        yield
        kernels.to_ball(self.points, states, count, origin, gain)
        kernels.skip_duplicates(self.points, states, count, self._scratch)
        kernels.skip_rest(self.points, states, count)
        self.usable = kernels.tally(states, count, kernels.REJECTED)
        self.outside = kernels.tally(states, count, kernels.OUTSIDE)
        self.invalid = kernels.tally(states, count, kernels.INVALID)
        self._repeats = kernels.tally(states, count, kernels.REPEAT)

    def wider_reach(self) -> float:
        """A reach that takes in most of the samples now outside."""
        rows = _probe(self.samples, [i for i in range(self.count) if self.states[i] == kernels.OUTSIDE])
        return _WIDER * _spread(rows, self.middle) if rows else self.reach

    def rejected(self) -> int:
        return self.count - self.fitted - self._repeats

    def keeps_most(self) -> bool:
        few_rejected = self.rejected() - self.invalid <= _MAX_REJECTED * self.count
        return few_rejected and self.fitted >= (1 - _MAX_REJECTED) * self.usable

    def fullness(self) -> float:
        """The determinant of the selected points' covariance: 1 for a ball, and 0 for a plane."""
        (n,), (x, xx), (y, xy, yy), (z, xz, yz, zz) = self.sums(4)
        x, y, z = [total / sqrt(n or 1) for total in (x, y, z)]
        xx, yy, zz, xy, xz, yz = xx - x * x, yy - y * y, zz - z * z, xy - x * y, xz - x * z, yz - y * z
        return determinant3(((xx, xy, xz), (xy, yy, yz), (xz, yz, zz))) / (((xx + yy + zz) / 3) ** 3 or 1.0)

    def to_raw(self, point: "Vector") -> "list[float]":
        return [self._origin[i] + point[i] * self.reach for i in range(3)]

    def sums(self, size: int = 10) -> "Matrix":
        """The lower triangle of the sums of products of 1 and the terms of kernels.terms."""
        return self._sums.triangle(size)

    def measure(self, quadric: "Quadric") -> float:
        """Evaluate the quadric at every point, and give the median size of the result."""
        scale = _LARGEST_WEIGHT / max(max(quadric), -min(quadric))
        for i in range(10):
            self._scratch[i] = round(quadric[i] * scale)
        kernels.evaluate(self.points, self.count, self._scratch, self._residuals)
        self.quadric = quadric
        self._unit = 0.25 / scale
        self.median = self._unit * kernels.median_size(
            self._residuals, self.states, self.count, self._scratch
        )
        return self.median

    def correct(self, iron: "Iron", unknowns: int) -> float:
        """Fills the workspace with directions and residuals, and queues the inliers.

        Gives the median residual. The running sums do not follow.
        """
        space, states, count = self.workspace, self.states, self.count
        weights, away = self._scratch, [a - b for a, b in zip(self._origin, iron.offset)]
        largest = self.reach * max([max(max(row), -min(row)) for row in iron.matrix])
        weights[12], weights[13] = shift, _ = max(0, min(15 - frexp(largest)[1], 24)), iron.flat
        scale = min(ldexp(self.reach, shift), _LARGEST_WEIGHT * self.reach / largest)
        for i, row in enumerate(iron.matrix):
            for j in range(3):
                weights[4 * i + j] = round(row[j] * scale)
            weights[4 * i + 3] = round(max(-_FAR, min(dot(row, away) * ONE, _FAR)))
        kernels.correct(self.points, count, weights, space.directions, self._residuals)
        median = kernels.median_size(self._residuals, states, count, weights)
        limit = min(max(_ROUNDING, int(_CUT * self._deviation(unknowns) * median)), ONE)
        kernels.switch(self._residuals, states, count, -1, kernels.REJECTED, self._queue)
        self.fitted = kernels.switch(self._residuals, states, count, limit, kernels.FITTED, self._queue)
        return median / ONE

    def _deviation(self, unknowns: int) -> float:
        """Standard deviations in the median residual. A fit follows few points closely."""
        return _SIGMA * (1 + (unknowns + 3) / max(1, self.usable - unknowns))

    def directions(self, points: "array[int]", centre: "Vector") -> bytearray:
        """The fitted points in each cell of directions.py."""
        cells = bytearray(CELLS)
        for i in range(3):
            self._scratch[i] = round(centre[i] * ONE)
        kernels.count_directions(points, self.states, self.count, self._scratch, cells)
        return cells

    def extremes(self, axis: int) -> "Sequence[int]":
        kernels.extremes(self.points, self.states, self.count, axis, self._scratch)
        return self._scratch[:5]

    def is_varied(self) -> bool:
        seen = set()
        for i in range(self.count):
            if self.states[i] == kernels.FITTED:
                seen.add(tuple(self.points[3 * i : 3 * i + 3]))
                if len(seen) > _VARIED:
                    return True
        return False

    def select(self, limit: float) -> "Steps[int]":
        """Fit the points whose last measure is within `limit`. Gives how many changed sides."""
        self._limit = bound = max(_ROUNDING, int(min(limit / self._unit, _FAR)))
        changed = 0
        for state, sign in (kernels.REJECTED, -1), (kernels.FITTED, 1):
            queued = kernels.switch(self._residuals, self.states, self.count, bound, state, self._queue)
            yield from self._sums.add(self.points, 0, queued, sign)
            self.fitted += sign * queued
            changed += queued
        return changed

    def select_near(self) -> "Steps[int]":
        """A first selection, which leaves out the points much further from the middle than most."""
        return self.select(3 * self.measure((1, 1, 1, 0, 0, 0, 0, 0, 0, 0)))

    def select_stretch(self, start: int, length: int) -> "Steps[int]":
        """Fit a run of points, wrapping round at the end of the log."""
        for i in range(self.count):
            self._residuals[(start + i) % self.count] = 0 if i < length else _FAR // 2
        return self.select(0.0)

    def exclude_rejected(self) -> None:
        """For good: no later selection takes them back."""
        for i in range(self.count):
            if self.states[i] == kernels.REJECTED:
                self.states[i] = kernels.EXCLUDED

    def selection(self) -> "tuple[Quadric, float]":
        return self.quadric, self._limit * self._unit

    def restore(self, selection: "tuple[Quadric, float]") -> "Steps[None]":
        yield
        self.measure(selection[0])
        yield from self.select(selection[1])

    def settle(
        self, solve: "Callable[[Cloud], Steps[Quadric]]", unknowns: int, cuts: "Vector", close: float
    ) -> "Steps[None]":
        """Fit and reject by turns: at each of `cuts`, then at the usual one until the selection stands.

        A median residual under `close` ends that at once.
        """
        for step in range(len(cuts) + _ROUNDS):
            yield
            quadric = yield from solve(self)
            yield
            done = self.measure(quadric) < close
            cut = cuts[step] if step < len(cuts) and not done else _CUT
            changed = yield from self.select(cut * self._deviation(unknowns) * self.median)
            if done or (step >= len(cuts) and _SETTLED * changed <= self.usable):
                break

    def search(
        self, attempt: "Callable[[Cloud], Steps[None]]", score: "Callable[[Cloud], float]"
    ) -> "Steps[None]":
        """Starts `attempt` again from several halves of the log: a passing magnet spoils only one.

        It keeps a fit whose `score` is clearly lower.
        """
        yield
        best, lowest = self.selection(), _CLEARLY_BETTER * score(self)
        for start in range(_STARTS):
            yield
            yield from self.select_stretch(start * self.count // _STARTS, self.count // 2)
            if self.fitted >= _ENOUGH:
                yield from attempt(self)
                yield
                value = score(self)
                if value < lowest:
                    best, lowest = self.selection(), value
        yield from self.restore(best)

"""A fit's samples as it corrects them, and the heading error that another correction would make."""

from math import degrees, radians, sqrt

from ...linalg.matrix import apply, dot, identity, product
from ..bearings import BEARINGS, level_turn
from ..records import OFF_SURFACE, ON_SURFACE
from ..samples.picking import pick_place

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ...protocols import Rows, Steps, Vector
    from ..records import Fit

FITTED = (ON_SURFACE,)
USABLE = FITTED + OFF_SURFACE
_MOVED = 0.02  # of the field
_SURELY_MOVED = 0.1
_BEYOND_NOISE = 4  # standard deviations
_SPIKE = 0.5  # misfit
_FEW = 16  # samples
_LOOKED_AT = 150  # samples
_SAME_PLACE = 0.99  # cos 8°


def count_in(fit: "Fit", states: "Sequence[int]") -> int:
    return sum([fit.fitted.count(bytes((state,))) for state in states])


def some_in(fit: "Fit", states: "Sequence[int]", wanted: int) -> "Iterator[int]":
    """A spread of the samples in these states, without a list of them all."""
    count = count_in(fit, states)
    wanted = min(wanted, count)
    seen = given = due = 0
    for index, state in enumerate(fit.fitted):
        if state in states:
            if seen >= due and given < wanted:
                yield index
                given += 1
                due = pick_place(given, wanted, count)
            seen += 1


class Points:
    """In the vehicle's axes, and in units of the field. On a flat turn's ring, x and y make a unit vector."""

    def __init__(self, fit: "Fit") -> None:
        cal = fit.turn or fit.calibration
        matrix = product(cal.mounting, cal.matrix) if cal.mounting else cal.matrix
        self.axes = 2 if fit.turn else 3  # that are calibrated
        self.noise = 1.4826 * cal.scatter  # the standard deviation of a good point's misfit
        self._dip = 0.0 if fit.turn else radians(fit.dip())
        self._matrix = [[value / cal.field for value in row] for row in matrix]
        self._offset = cal.offset
        self._samples = fit.samples

    def __getitem__(self, index: int) -> "list[float]":
        x, y, z = self._samples[index]
        offset = self._offset
        return apply(self._matrix, (x - offset[0], y - offset[1], z - offset[2]))

    def has_moved(self, point: "Vector", last: "Vector | None") -> bool:
        """A rest is one piece of evidence, however long."""
        least = min(max(_MOVED, _BEYOND_NOISE * self.noise), _SURELY_MOVED)
        return not last or sum([(p - q) ** 2 for p, q in zip(point, last)]) > least * least

    def misfit(self, point: "Vector") -> float:
        """Half of the squared length's excess, which is linear in an error of the offset."""
        return (dot(point[: self.axes], point[: self.axes]) - 1) / 2

    def heading_change(self, shift: "Vector", stretch: "Rows | None" = None) -> float:
        """RMS degrees over a level turn, if each point moved by shift + stretch @ point."""
        total = 0.0
        for field, east in level_turn(identity(3), self._dip):
            moved = apply(stretch, field) if stretch else (0, 0)
            total += ((shift[0] + moved[0]) * east[0] + (shift[1] + moved[1]) * east[1]) ** 2
        return degrees(sqrt(total / BEARINGS))


def places(fit: "Fit", enough: int) -> "Steps[int]":
    """In how many distinct directions the fitted samples lie, up to `enough`."""
    points = Points(fit)
    seen: list[Vector] = []
    for count, index in enumerate(some_in(fit, FITTED, _LOOKED_AT)):
        point = points[index]
        if all(
            [dot(point, other) < _SAME_PLACE * sqrt(dot(point, point) * dot(other, other)) for other in seen]
        ):
            seen.append(point)
            if len(seen) == enough:
                break
        if count % 4 == 0:
            yield
    return len(seen)


def near_misses(fit: "Fit") -> "Steps[float]":
    """The share of the samples that were rejected, and yet are no spikes: those are far off, or alone."""
    points, misses = Points(fit), count_in(fit, OFF_SURFACE)
    near = [
        abs(points.misfit(points[index])) < _SPIKE
        and list(fit.fitted[index - 1 : index + 2]).count(ON_SURFACE) < 2
        for index in some_in(fit, OFF_SURFACE, _FEW)
    ]
    yield
    return sum(near) / (len(near) or 1) * misses / (misses + fit.calibration.used)

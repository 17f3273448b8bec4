"""Do some of the rejected samples lie on a surface of their own? Then the iron was another for them.

A magnet that comes near is no constant shift, and a device that is put down on steel no longer turns.
Lengths are shares of the field.
"""

from array import array
from math import sqrt

from ...linalg.matrix import dot
from ..estimator import estimate
from ..models.shift import ShiftedPoints
from ..records import OFF_SURFACE, ON_SURFACE
from ..samples.picking import median, spread
from ..start.sphere import sphere_through

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from ...protocols import Matrix, Steps, Vector
    from ..records import Fit

POINTS = 32
_LEAST = 6  # points that have moved: three unknowns, and three to judge them by
_FEW = 8  # with fewer, half of any points fit a surface: so all must
_MANY = 20  # more than the way down to a desk gives
_ASTRAY = 0.15  # in the median: more than spikes or a drive through a town give
_SETTLED = 8  # points, net, on the old surface: what was rejected before them is not the end
_FORGIVEN = 0.4  # of a point on the old surface, against one off it: a shifted sphere crosses the old one
_WILD = 8.0  # no iron that moves by hand shifts the field so far
_MOVED, _SURELY_MOVED = 0.02, 0.1
_LEAST_NOISE = 0.003
_CLOSE, _MOST = 2.5, 0.7  # standard deviations, within which this share lies on the new surface
_ON = 4.0  # standard deviations, within which one point lies on a surface
_CLEARLY = 3.0  # the old surface's median misfit over the new one's
_RESTING, _POSES = 3, 3  # samples in one place; and such places
_LEVEL = 0.9  # cos 25°
_LEAST_LEVEL = 4  # samples


def _length(point: "Vector", shift: "Vector" = (0.0, 0.0, 0.0)) -> float:
    return sqrt(sum([(value + change) ** 2 for value, change in zip(point, shift)]))


def own_shift(corrected: "Iterable[Vector]", noise: float) -> "Steps[float | None]":
    """How far some corrected samples' own surface lies from theirs. None if they have none; 0 if in doubt.

    They may be of two axes or three, and `noise` is the standard deviation of a good one's length.
    """
    noise, points = max(noise, _LEAST_NOISE), _moving(corrected, noise)
    if len(points) < _LEAST:
        return 0.0
    # From the old centre; and, for a shift beyond the radius, from that of a sphere of any size.
    found = []
    for start in [0.0] * len(points[0]), [-value for value in sphere_through(points)[0]]:
        model = ShiftedPoints(points, start, _WILD)
        yield from estimate(model)
        found.append(((yield from model.measure()), model.shift))
    own, shift = min(found)
    misfits = sorted([abs(_length(point, shift) - 1) for point in points])
    worst = misfits[-1 if len(points) < _FEW else int(_MOST * len(points))]
    returned = abs(_length(points[-1]) - 1) < _ON * noise
    if worst > _CLOSE * noise or median([abs(_length(point) - 1) for point in points]) < _CLEARLY * own:
        return 0.0 if returned else None
    gone_again = returned and abs(_length(points[-1], shift) - 1) > _ON * noise
    return 0.0 if gone_again else _length(shift)


def _moving(corrected: "Iterable[Vector]", noise: float) -> "list[Vector]":
    """A rest is one piece of evidence, however long."""
    least = min(max(_MOVED, _ON * noise), _SURELY_MOVED)
    kept: list[Vector] = []
    for point in corrected:
        if _length(point) < _WILD and (not kept or _length(point, [-value for value in kept[-1]]) > least):
            kept.append(point)
    return kept


def _rests(points: "Matrix", noise: float) -> int:
    """The places at which several of them lie."""
    runs = [points[k : k + _RESTING] for k in range(len(points) - _RESTING + 1)]
    return len(_moving([run[0] for run in runs if len(_moving(run, noise)) == 1], _SURELY_MOVED))


def _corrected(fit: "Fit", indices: "Sequence[int]") -> "Matrix":
    # The last tells whether a shift has gone again.
    picks = list(spread(indices[:-1], POINTS - 1)) + list(indices[-1:])
    return [fit.iron.correct(fit.samples[index])[: 3 - fit.iron.flat] for index in picks]


def _was_put_down(fit: "Fit", end: "Matrix") -> bool:
    """Whether the log ends at rest: soon, or in a field that is only a little stronger or weaker."""
    assert fit.evidence
    noise, misfits = fit.evidence.noise, [_length(point) - 1 for point in end]
    if not end or len(_moving(_corrected(fit, range(len(fit.samples))[-_RESTING:]), noise)) > 1:
        return False
    one_way = min(misfits) > -_CLOSE * noise or max(misfits) < _CLOSE * noise
    return len(_moving(end, noise)) < _FEW or (one_way and max(map(abs, misfits)) < _ASTRAY + _CLOSE * noise)


def _is_another_strength(end: "Matrix", noise: float) -> bool:
    """Whether the log ends in a field that is a little stronger or weaker, and stays so as it turns."""
    lengths = [_length(point) for point in _moving(end[len(end) // 3 :], noise)]
    if len(lengths) < _LEAST - 1:
        return False
    return max(lengths) - min(lengths) < 2 * _CLOSE * noise and abs(lengths[0] - 1) < _ASTRAY


def shift_at_the_end(fit: "Fit") -> "Steps[float]":
    """Of the last stretch in which most samples were rejected; 0 if the old surface still holds."""
    assert fit.evidence
    states, noise = fit.evidence.states, fit.evidence.noise
    indices = array("H", (k for k, state in enumerate(states) if state == ON_SURFACE or state in OFF_SURFACE))
    score = best = 0.0
    start = len(indices)
    for k in range(start - 1, -1, -1):
        score += -_FORGIVEN if states[indices[k]] == ON_SURFACE else 1
        if score > best:
            best, start = score, k
        elif score < best - _SETTLED:
            break
    yield
    points = _corrected(fit, indices[start:])
    yield
    # Still poses: too few places for a surface, and too many for a desk.
    if states[indices[-1]] != ON_SURFACE and _rests(points, noise) >= _POSES:
        return median([abs(_length(point) - 1) for point in points])
    if _was_put_down(fit, points) or _is_another_strength(points, noise):
        return 0.0
    shift = yield from own_shift(points, noise)
    if shift is not None:
        return shift
    # Nothing explains it, as after a change of the chip's range. Only another steady strength is harmless.
    misfits = sorted([_length(point) - 1 for point in _moving(points, noise)])
    if len(misfits) < _MANY or median([abs(misfit) for misfit in misfits]) < _ASTRAY:
        return 0.0
    return misfits[-1 - len(misfits) // 4] - misfits[len(misfits) // 4]


def shift_when_level(fit: "Fit") -> "Steps[float]":
    """Of the samples that were taken face up, if they were rejected at each return to that pose."""
    assert fit.evidence
    states, up = fit.evidence.states, (fit.options.mounting or ((0.0, 0.0, 1.0),))[-1]
    level, fitted, visits, is_away = [], 0, 0, False
    for index in range(states.find(bytes((ON_SURFACE,))), states.rfind(bytes((ON_SURFACE,)))):
        felt = fit.samples.acceleration(index)
        is_level = dot(felt, up) > _LEVEL * sqrt(dot(felt, felt))
        if states[index] == ON_SURFACE:
            fitted, is_away = fitted + is_level, is_away or not is_level
        elif is_level and states[index] in OFF_SURFACE:
            level.append(index)
            visits, is_away = visits + is_away, False
        if index % 24 == 0:
            yield
    if visits < 2 or len(level) < max(_LEAST_LEVEL, fitted / 2):
        return 0.0
    points = _corrected(fit, level)
    # A strength shows only a part of a shift.
    return (yield from own_shift(points, fit.evidence.noise)) or 2 * median(
        [abs(_length(it) - 1) for it in points]
    )

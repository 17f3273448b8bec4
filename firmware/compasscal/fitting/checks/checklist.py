"""The one list of checks, for every kind of fit.

A check asks how many degrees a doubt could cost, and adds them to the bound. It refuses only if that leaves
nothing of use, or if the samples are no magnetometer's. A newly found way to be wrong becomes a new entry.
"""

from math import cos, degrees, radians, sqrt, tan

from ...errors import CalibrationError
from ...linalg.matrix import dot
from ..estimator import SIGMAS, estimate
from ..iron import SHAPE
from ..records import ALL_ROUND, MAX_HEADING_ERROR, MAX_WALK_ERROR, OFF_SURFACE, ON_SURFACE, IronChanged
from ..samples.picking import spread
from .driver import driver_fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps, Vector
    from ..records import Fit

_WORTH_A_NOTE = 1.5  # degrees
_NO_SIDE_MISSING, _MANY_CELLS, _LOOSENING = 0.95, 0.45, 0.3  # of the directions
_USUAL_OFFSET = 10  # times the field
_UPRIGHT = 0.9  # cos 25°
_FEW_PLACES = 20
_LEAST_PLACES = 12  # nine unknowns, and three to judge them by
_SAME_PLACE = 0.99 * 8191**2  # cos 8°, between two of a workspace's directions
_LEAST_LEGS = 20  # with fewer, a gyro's seventeen unknowns can absorb a change of the iron
_MOST_MISS, _MOST_STRAYS = 0.1, 0.3  # of the field, and of the legs
_MOST_DOUBT = 0.22  # of the field: the offset's standard deviation
_CHANCE = 14.0  # chi-squared of three terms, or a few more
_LAST_LEGS = (6, 12)  # which are searched for a shift, as is the later half
_USUAL_SHIFT = 0.5  # of the field
_CHANGE_MARGIN = 1.5  # the bound has counted a part of a change already, as lasting errors
_INDEPENDENT = 1.8  # a run that noise reaches by chance
_ENDING, _ENDING_AGREES = 40, 34  # samples: the last, and so many of them on the surface
_USUAL_SCATTER = 0.006  # what a cheap chip's own noise gives
_LOOKED_AT, _A_CLUSTER = 150, 0.04  # samples, and a share of them
# What each sign of a disturbance costs where a side is unseen. `make honesty` is how to judge these.
_USUAL_ODDNESS, _PER_ODDNESS, _PER_EPISODE = 4.0, 0.8, 40.0  # chi-squared of the shape; times the bound
_LOOSE, _PER_LOOSENESS = 0.025, 60.0  # times the bound: a shape that rests on what is usual
_STRAIGHT, _MOST_BENDING = 3.5, 0.8  # degrees; times the bound
_PER_RING_SCATTER, _PER_RING_EPISODE = 7.5, 2.2  # radians
# A flat turn.
_LEAN_MARGIN = 1.2
_USUAL_LEAN = 0.035  # radians: 2°, as on a cambered road
_PER_ROCKING = 3.0  # times the scatter: what rocks may as well heel
_MOVED = (
    "The field changed near the end, and stayed changed: a battery, a cable or a magnet has moved on the"
    " device. Fix it in place, and calibrate again."
)


def _limit(fit: "Fit") -> float:
    return MAX_HEADING_ERROR if fit.evidence else MAX_WALK_ERROR


def _widened(fit: "Fit", error: float, reason: str, cause: str) -> "Fit":
    """With a further `error` in degrees. If that is the larger part, `cause` is noted, or is the refusal."""
    before = fit.calibration.heading_error or 0.0
    if not error:
        return fit
    total = sqrt(before * before + error * error)
    if total > _limit(fit) and error > before:
        raise CalibrationError(reason, cause)
    fit = fit.amend(heading_error=total)
    if error > max(before, _WORTH_A_NOTE):
        return fit.noting(cause).replace(cause=CalibrationError(reason, cause))
    return fit


def _shifted(fit: "Fit", shift: float, cause: str) -> "Fit":
    """A few readings show only part of a shift, so its direction is not relied on."""
    level = 1.0 if fit.iron.flat else cos(radians(fit.dip()))
    try:
        return _widened(fit, SIGMAS * degrees(shift / level / sqrt(2)), "disturbed", cause)
    except CalibrationError:
        raise IronChanged("disturbed", cause)


def driver_is_sound(fit: "Fit") -> "Steps[Fit]":
    cal = fit.calibration
    # A fault in z leaves a ring whole. But it slants it, or throws samples off it.
    plain = not fit.turn or (cal.rotation[2][2] > _UPRIGHT and cal.rejected < 2)
    if plain and cal.coverage > _NO_SIDE_MISSING and max(cal.offset) < _USUAL_OFFSET * cal.field:
        return fit
    fault = yield from driver_fault(fit.samples, fit.evidence.states if fit.evidence else b"")
    if fault:
        raise fault
    return fit


def samples_are_spread(fit: "Fit") -> "Steps[Fit]":
    """Many samples in one place pin a surface down no better than one."""
    cal = fit.calibration
    if fit.turn or not fit.evidence or cal.coverage >= _MANY_CELLS:
        return fit
    # Among a few clusters, those that were rejected may as well be the right ones.
    needed = max(_LEAST_PLACES, min(_FEW_PLACES, cal.used // 2) * (_episodes(fit) > _A_CLUSTER))
    space = fit.evidence.workspace
    places: list[Vector] = []
    for k in spread(range(cal.used), _LOOKED_AT):
        at = 3 * space.queue[k]
        direction = space.directions[at : at + 3]
        if all([dot(direction, place) < _SAME_PLACE for place in places]):
            places.append(direction)
            if len(places) == needed:
                return fit
        if k % 4 == 0:
            yield
    raise CalibrationError(
        "poor_coverage",
        "The samples point in only %d directions, which is too few to check a fit by. Keep sampling while the"
        " board is turned every way." % len(places),
    )


def legs_are_enough(fit: "Fit") -> "Steps[Fit]":
    """For an iron that rests on the gyro alone."""
    yield
    model = fit.turning
    if model and not fit.evidence:
        if model.count < _LEAST_LEGS:
            raise CalibrationError("poor_coverage", "The device was turned too briefly. Go on for a minute.")
        if model.usual > _MOST_MISS or model.strays > _MOST_STRAYS * model.count:
            raise CalibrationError(
                "disturbed", "The field is too uneven here. Move away from steel and magnets."
            )
    return fit


def iron_is_pinned_down(fit: "Fit") -> "Steps[Fit]":
    """Where much was not seen, a fit bends to hide a disturbance. So each sign of one counts."""
    yield
    cal = fit.calibration
    if fit.turn:
        signs = _PER_RING_SCATTER * fit.turn.scatter + _PER_RING_EPISODE * _episodes(fit)
        cause = (
            "Part of the circle is missing, and the rest is too uneven to fill it in. Make two full turns."
        )
        return _widened(fit, degrees(_unseen(fit) * signs), "poor_coverage", cause)
    if cal.coverage > ALL_ROUND:
        return fit
    cause = (
        "The samples cover only %d%% of the directions, and do not show the rest. Turn the board every way,"
        " upside down too, on one spot away from steel." % (100 * cal.coverage)
    )
    oddness = sum([(departure / usual) ** 2 for departure, usual in fit.iron.priors()[SHAPE:]])
    if fit.offset_doubt() > _MOST_DOUBT or (oddness > _CHANCE and not fit.evidence):
        raise CalibrationError("poor_coverage", cause)
    signs = _PER_ODDNESS * max(0.0, oddness - _USUAL_ODDNESS) + _PER_EPISODE * _episodes(fit)
    # The bound is reckoned from slopes, and a large error grows faster than they say.
    bending = min((cal.heading_error or 0) / _STRAIGHT, _MOST_BENDING)
    signs += max(bending, _PER_LOOSENESS * (fit.looseness() - _LOOSE))
    return _widened(fit, _unseen(fit) * signs * fit.iron_error(), "poor_coverage", cause)


def _unseen(fit: "Fit") -> float:
    """From 0, if the samples close a ring or lie all round a sphere, up to 1."""
    missing = (1.0 if fit.turn else ALL_ROUND) - fit.calibration.coverage
    return max(0.0, min(1.0, missing / _LOOSENING)) if fit.evidence else 0.0


def _episodes(fit: "Fit") -> float:
    """The share of the samples that were rejected next to another: a spike comes alone."""
    off = bytes(state in OFF_SURFACE for state in fit.evidence.states) if fit.evidence else b""
    return 2 * off.count(b"\1\1") / (len(off) or 1)


def turn_stayed_level(fit: "Fit") -> "Steps[Fit]":
    if not fit.turn:
        return fit
    yield "levelness"
    from .turn import levelness

    lean, seen_steepness = yield from levelness(fit)
    steepness = tan(radians(abs(fit.dip())))
    if lean is None:
        rocking = max(0.0, fit.turn.scatter - _USUAL_SCATTER)
        return _widened(
            fit,
            degrees(_LEAN_MARGIN * _USUAL_LEAN * steepness + _PER_ROCKING * rocking),
            "stuck_axis",
            "The vertical axis is missing or never changes, so nothing shows that the turn was level. If it"
            " should change, check that it is being read, and is within the sensor's range.",
        )
    return _widened(
        fit,
        degrees(_LEAN_MARGIN * lean * max(steepness, seen_steepness)),
        "poor_coverage",
        "The device leaned by about %.1f degrees as it turned, which looks the same as iron. Make"
        " the turn level, as under engine on calm water; or tumble the board." % degrees(lean),
    )


def level_agrees(fit: "Fit") -> "Steps[Fit]":
    """The pose that counts is the level one."""
    if fit.turn or not fit.evidence or fit.samples.accel is None or fit.calibration.rejected < 4:
        return fit
    yield "strays"
    from .strays import shift_when_level

    return _shifted(
        fit,
        (yield from shift_when_level(fit)),
        "The field is another whenever the board is face up. Something switches on or shifts then, such as a"
        " backlight or a loose battery. Keep it the same throughout, and calibrate again.",
    )


def end_agrees(fit: "Fit") -> "Steps[Fit]":
    """And the iron that counts is the one at the end."""
    if not fit.evidence or fit.evidence.states[-_ENDING:].count(bytes((ON_SURFACE,))) >= _ENDING_AGREES:
        return fit
    yield "strays"
    from .strays import shift_at_the_end

    return _shifted(fit, (yield from shift_at_the_end(fit)), _MOVED)


def parts_agree(fit: "Fit") -> "Steps[Fit]":
    evidence = fit.evidence
    if not evidence or (
        not fit.turn and fit.calibration.coverage > ALL_ROUND and evidence.drift < _INDEPENDENT
    ):
        return fit
    yield "steadiness"
    from .steadiness import late_change

    return _widened(
        fit,
        _CHANGE_MARGIN * (yield from late_change(fit)),
        "disturbed",
        "The field changed part way through. Let the device warm up, fix whatever is loose on it, and turn it"
        " on one spot, away from steel.",
    )


def last_turns_agree(fit: "Fit") -> "Steps[Fit]":
    """A gyro shows a shift of the iron from a few turns, in any room."""
    if not fit.turning:
        return fit
    yield "shift"
    from ..models.shift import ShiftedLegs

    count, largest = fit.turning.count, 0.0
    for last in _LAST_LEGS + (count // 2,):
        model = ShiftedLegs(
            fit.turning, spread(range(max(0, count - last), count), 2 * _LAST_LEGS[1]), _USUAL_SHIFT
        )
        result, square = (yield from estimate(model)), dot(model.shift, model.shift)
        if square * square > _CHANCE * result.variance(model.shift):
            largest = max(largest, sqrt(square))
    return _shifted(fit, largest, _MOVED)


def bound_is_of_use(fit: "Fit") -> "Steps[Fit]":
    """Several doubts, each of which would pass, may add up to too much."""
    yield
    if fit.iron_error() <= _limit(fit):
        return fit
    uneven = fit.calibration.coverage > ALL_ROUND
    raise fit.cause or CalibrationError(
        "disturbed" if uneven else "poor_coverage",
        "The heading error may be %.0f degrees, since %s. Turn the board every way, on one spot away from"
        " steel." % (fit.iron_error(), "the field is uneven" if uneven else "few directions were seen"),
    )


CHECKS = (
    driver_is_sound,
    samples_are_spread,
    legs_are_enough,
    iron_is_pinned_down,
    turn_stayed_level,
    level_agrees,
    end_agrees,
    parts_agree,
    last_turns_agree,
    bound_is_of_use,
)


def run_checks(fit: "Fit") -> "Steps[Fit]":
    for check in CHECKS:
        fit = yield from check(fit)
    return fit

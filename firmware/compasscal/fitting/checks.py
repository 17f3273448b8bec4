"""What a fit must show before it is given out.

A check looks at the result and its evidence. It returns the fit as it is, with a wider bound or with a
note; or it raises a refusal. A newly found way to be wrong becomes a new entry in CHECKS.
"""

from math import cos, degrees, radians, sqrt, tan

from ..errors import CalibrationError
from .evidence.faults import driver_fault
from .evidence.points import near_misses, places
from .records import FIRM, MAX_HEADING_ERROR, ON_SURFACE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Steps
    from .records import Fit

_WORTH_A_NOTE = 1.5  # degrees
_ALL_ROUND = 0.7  # of the directions: the surface then has nowhere to bend to, and hides little
_LEAST_PLACES = 12  # nine unknowns, and three to judge them by
_A_CLUSTER = 0.04  # of the samples
_MANY_CELLS = 0.45  # of the directions: more than so few places can touch
_NO_SIDE_MISSING = 0.95  # of the directions
_USUAL_OFFSET = 10  # times the field
_INDEPENDENT = 2.3  # an ellipsoid's margin, with residuals that show no trend in time
_ENDING, _ENDING_AGREES = 40, 34  # samples: the last, and so many of them on the surface
_MARGIN = 2.0  # over an error that was itself only estimated
_UNSTEADY_MARGIN = 4.0  # median deviations of the strength
# An unseen side. `make honesty` set these weights, and is how to judge a change to them.
_PINNED = 0.7  # of the directions
_LOOSENING = 0.3  # less than that: the signs count in full
_USUAL_ELONGATION = 1.45  # the longest axis over the shortest; few devices have more
_ODD_ELONGATION = 2.0  # more likely a surface that has bent, unless every side was seen
_USUAL_SCATTER = 0.006  # what a cheap chip's own noise gives
_TREND = 2.6  # an ellipsoid's margin, beyond what chance gives
_PER_TREND, _PER_ELONGATION = 0.5, 4.0  # times the scatter
_PER_SCATTER, _PER_NEAR_MISS = 0.7, 0.3
_OVER_HALF = 0.55  # of the directions
_DOUBLING = 8.0  # degrees: a bound of this size counts twice
# A flat turn.
_LEAN_MARGIN = 1.2
_USUAL_LEAN = 0.035  # radians: 2°, as on a cambered road
_PER_ROCKING = 3.0  # times the scatter: what rocks may as well heel
_PER_RING_MISS, _PER_RING_SCATTER = 1.5, 5.0  # where it is open


def _widened(fit: "Fit", error: float, reason: str, cause: str) -> "Fit":
    """With a further `error` in degrees; a refusal if that leaves nothing of use."""
    before = fit.calibration.heading_error or 0.0
    if not error:
        return fit
    total = sqrt(before * before + error * error)
    if total > MAX_HEADING_ERROR and error > before:
        raise CalibrationError(reason, cause)
    fit = fit.amend(heading_error=total)
    return (
        fit.noting(cause).replace(cause=CalibrationError(reason, cause))
        if error > max(before, _WORTH_A_NOTE)
        else fit
    )


def _is_all_round(fit: "Fit") -> bool:
    return bool(fit.ellipsoid and fit.ellipsoid.coverage > _ALL_ROUND)


def _beyond_noise(fit: "Fit") -> float:
    return max(0.0, (fit.turn or fit.calibration).scatter - _USUAL_SCATTER)


def driver_is_sound(fit: "Fit") -> "Steps[Fit]":
    yield
    cal = fit.calibration
    plain = fit.ellipsoid and cal.coverage > _NO_SIDE_MISSING and max(cal.offset) < _USUAL_OFFSET * cal.field
    fault = None if plain else (yield from driver_fault(fit.samples, fit.fitted))
    if fault:
        raise fault
    return fit


def samples_are_spread(fit: "Fit") -> "Steps[Fit]":
    """Many samples in one place pin a surface down no better than one."""
    if not fit.ellipsoid or fit.ellipsoid.coverage >= _MANY_CELLS:
        return fit
    count = yield from places(fit, 2 * _LEAST_PLACES)
    # Among a few clusters, those that were rejected may as well be the right ones.
    clustered = count < min(2 * _LEAST_PLACES, fit.calibration.used // 2)
    if count < _LEAST_PLACES or (clustered and (yield from near_misses(fit)) > _A_CLUSTER):
        raise CalibrationError(
            "poor_coverage",
            "The samples point in only %d directions, which is too few to check a fit by. Keep sampling while"
            " the board is turned every way." % count,
        )
    return fit


def unseen_side_is_pinned_down(fit: "Fit") -> "Steps[Fit]":
    """Where part of the sphere was not seen, the surface bends to meet a disturbance, and hides it.

    So each sign of one counts as an error that all samples share, magnified as the fit magnifies noise.
    """
    cal, ellipsoid = fit.calibration, fit.ellipsoid
    if not ellipsoid:
        return fit
    pinned = _NO_SIDE_MISSING if ellipsoid.shape.elongation > _ODD_ELONGATION else _PINNED
    if ellipsoid.coverage >= pinned:
        return fit
    signs = max(0.0, ellipsoid.margin - _TREND) * _PER_TREND
    signs += max(0.0, ellipsoid.shape.elongation - _USUAL_ELONGATION) * _PER_ELONGATION
    shared = signs * cal.scatter
    # On a firm half of a sphere, noise and a passing magnet do no harm.
    if signs or ellipsoid.coverage < _MANY_CELLS or ellipsoid.solution.looseness > FIRM:
        shared += _beyond_noise(fit) * _PER_SCATTER
        shared += (yield from near_misses(fit)) * _PER_NEAR_MISS
    magnification = fit.iron_error() * sqrt(cal.used) / (ellipsoid.margin * max(1.4826 * cal.scatter, 1e-3))
    return _widened(
        fit,
        min(1.0, (pinned - ellipsoid.coverage) / _LOOSENING) * magnification * shared,
        "poor_coverage",
        "The samples cover only %d%% of the directions, and are too uneven to show the rest. Turn the board"
        " every way, upside down too, on one spot away from steel." % (100 * ellipsoid.coverage),
    )


def turn_stayed_level(fit: "Fit") -> "Steps[Fit]":
    if not fit.turn:
        return fit
    yield "levelness"
    from .evidence.turn import levelness

    lean, seen_steepness = yield from levelness(fit)
    steepness = tan(radians(abs(fit.dip())))
    if lean is None:
        return _widened(
            fit,
            degrees(_LEAN_MARGIN * _USUAL_LEAN * steepness + _PER_ROCKING * _beyond_noise(fit)),
            "stuck_axis",
            "The vertical axis is missing or never changes, so nothing shows that the turn was level. If it"
            " should change, check that it is being read, and is within the sensor's range.",
        )
    return _widened(
        fit,
        degrees(_LEAN_MARGIN * lean * max(steepness, seen_steepness)),
        "poor_coverage",
        "The device leaned by about %.0f degrees as it turned, which looks the same as iron. Make"
        " the turn level, as under engine on calm water; or tumble the board." % degrees(lean),
    )


def ring_is_closed(fit: "Fit") -> "Steps[Fit]":
    """An open ring bends to meet a disturbance, as half a sphere does."""
    if not fit.turn or fit.turn.coverage == 1:
        return fit
    signs = (yield from near_misses(fit)) * _PER_RING_MISS + fit.turn.scatter * _PER_RING_SCATTER
    return _widened(
        fit,
        degrees(signs * min(1.0, (1 - fit.turn.coverage) / _LOOSENING)),
        "poor_coverage",
        "Part of the circle is missing, and the rest is too uneven to fill it in. Make two full turns.",
    )


def end_agrees(fit: "Fit") -> "Steps[Fit]":
    """The iron that counts is the one at the end."""
    if fit.fitted[-_ENDING:].count(bytes((ON_SURFACE,))) >= _ENDING_AGREES:
        return fit
    yield "ending"
    from .evidence.ending import shift_at_the_end

    return _widened(
        fit,
        _MARGIN * (yield from shift_at_the_end(fit)),
        "disturbed",
        "The field changed near the end, and stayed changed: a battery, a cable or a magnet has moved on the"
        " device. Fix it in place, and calibrate again.",
    )


def parts_agree(fit: "Fit") -> "Steps[Fit]":
    if fit.ellipsoid and _is_all_round(fit) and fit.ellipsoid.margin < _INDEPENDENT:
        return fit
    yield "change"
    from .evidence.change import late_change

    return _widened(
        fit,
        _MARGIN * (yield from late_change(fit)),
        "disturbed",
        "The field changed part way through. Let the device warm up, fix whatever is loose on it, and turn it"
        " on one spot, away from steel.",
    )


def field_held_steady(fit: "Fit") -> "Steps[Fit]":
    """Scatter that comes from a change in the field does not average out."""
    yield
    cal = fit.calibration
    if not (fit.ellipsoid and fit.ellipsoid.unsteady):
        return fit
    least = degrees(_UNSTEADY_MARGIN * cal.scatter / cos(radians(fit.dip())))
    return fit.amend(heading_error=max(cal.heading_error or 0.0, least))


def bound_is_still_linear(fit: "Fit") -> "Steps[Fit]":
    """Every bound is reckoned from slopes. Where much was not seen, a large error grows faster than that."""
    yield
    whole = _OVER_HALF if fit.ellipsoid else 1.0
    unseen = min(1.0, (whole - fit.calibration.coverage) / _LOOSENING)
    if unseen <= 0:
        return fit
    error = fit.calibration.heading_error or 0.0
    growth = 1 + unseen * error / _DOUBLING
    return fit.amend(heading_error=growth * error).replace(alignment_error=growth * fit.alignment_error)


def bound_is_of_use(fit: "Fit") -> "Steps[Fit]":
    """Several doubts, each of which would pass, may add up to too much."""
    yield
    if fit.iron_error() <= MAX_HEADING_ERROR:
        return fit
    raise fit.cause or CalibrationError(
        "poor_coverage",
        "The heading error may be %.0f degrees. Turn the board every way, on one spot away from steel."
        % fit.iron_error(),
    )


CHECKS = (
    driver_is_sound,
    samples_are_spread,
    unseen_side_is_pinned_down,
    turn_stayed_level,
    ring_is_closed,
    end_agrees,
    parts_agree,
    field_held_steady,
    bound_is_still_linear,
    bound_is_of_use,
)


def run_checks(fit: "Fit") -> "Steps[Fit]":
    for check in CHECKS:
        fit = yield from check(fit)
        yield
    return fit

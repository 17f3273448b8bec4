"""The iron as the field's strength shows it, from a starting fit."""

from math import asin, degrees, sqrt

from ..calibration import Calibration
from ..linalg.cholesky import backward
from ..linalg.matrix import dot
from .estimator import estimate
from .iron import IRON, SHAPE
from .models.strength import Strength
from .records import ALL_ROUND, ASSUMED_DIP, FIRM, Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Matrix, Steps
    from .records import Options, Start

# For each simpler model: its unknowns, and the 99% point of chi-squared for those that it leaves out.
_SIMPLER = ((7, 6, 11.3), (4, 4, 15.1))
_ONE_SIDED = 0.6  # of the directions: with fewer, the board was never turned over
_MANY = 100  # samples: fewer leave directions empty by chance
_SIDEWAYS = 0.25  # of the field: with more of it level in the mean, the board was not turned round upright
_TILTS = 35.0  # degrees: the most by which tilting makes the mean field look less steep than it is
_ROUNDING_SCATTER = 0.001  # of the field: below this, the rounding to integers would show in the result


def fit_surface(start: "Start", options: "Options") -> "Steps[Fit]":
    cloud = start.cloud
    if cloud.reach != start.reach:
        yield from cloud.load(start.reach)
    cloud.states[:] = start.states
    model, fit = Strength(cloud, start.iron), Fit(cloud.samples, options)
    fit.estimate = yield from estimate(model)
    fit.iron, fit.evidence = model.iron, model.evidence
    details = model.details()
    details.update(options.kept, mounting=options.mounting)
    yield
    if fit.iron.flat:
        yield "flat"
        from .flat import as_flat_turn

        return as_flat_turn(fit, dict(details, coverage=start.coverage))
    coverage = details["coverage"]
    if coverage < _ONE_SIDED and cloud.fitted >= _MANY and abs(fit.likely_dip) == ASSUMED_DIP:
        fit.likely_dip = _likely_dip(model.sums.triangle(SHAPE), options)
    if fit.looseness() < FIRM:
        details["model"] = _simplify(fit)
    elif coverage < ALL_ROUND:
        fit.strength = model
    gain = fit.iron.gain()
    soft_iron = [[value / gain for value in row] for row in fit.iron.matrix]
    fit.calibration = Calibration(fit.iron.offset, soft_iron, 1 / gain, **details)
    return (yield from _to_the_last_digits(fit)) if model.scatter < _ROUNDING_SCATTER else fit


def _likely_dip(sums: "Matrix", options: "Options") -> float:
    """Degrees. A board that was never turned over shows roughly where the field points when it is level."""
    up, count = options.body()[2], sums[0][0]
    mean = [row[0] / count for row in sums[1:]]
    down = -dot(mean, up)
    if dot(mean, mean) - down**2 > _SIDEWAYS**2:
        return options.likely_dip()
    # By the mean square, since a few rolls right over leave the mean near 0 at any dip.
    square = sum([up[i] * up[j] * sums[max(i, j) + 1][min(i, j) + 1] for i in range(3) for j in range(3)])
    seen = degrees(asin(min(1.0, sqrt(max(0.0, square) / count))))
    size = max(seen, min(seen + _TILTS, ASSUMED_DIP))
    return size if (options.likely_dip() if options.hemisphere else down) > 0 else -size


def _simplify(fit: Fit) -> int:
    """Leaves out the terms of the shape that are within chance. Gives the model that is left."""
    assert fit.evidence
    factor, stretch = fit.estimate.factor, [0.0] * SHAPE + fit.iron.shape()

    def whitened(i: int) -> float:
        return sum([factor[j][i] * stretch[j] for j in range(max(i, SHAPE), IRON)])

    model, size = 10, IRON
    for simpler, unknowns, chance in _SIMPLER:
        if fit.evidence.allowance * sum([whitened(i) ** 2 for i in range(unknowns, IRON)]) > chance:
            break
        model, size = simpler, unknowns
    if size < IRON:
        kept = backward(factor, [whitened(i) for i in range(size)]) + [0.0] * (IRON - size)
        fit.dropped = [new - old for new, old in zip(kept, stretch)]
        fit.iron = iron = fit.iron.moved(fit.dropped)
        gains = [iron.gain() if size == SHAPE else row[i] for i, row in enumerate(iron.matrix)]
        iron.matrix = [[gain * (i == j) for j in range(3)] for i, gain in enumerate(gains)]
    return model


def _to_the_last_digits(fit: Fit) -> "Steps[Fit]":
    yield "refine"
    from ..linalg.refine import refine_steps

    cal, iron = fit.calibration, fit.iron
    iron.offset, shape, field = yield refine_steps(
        fit.inliers(), cal.offset, cal.soft_iron, cal.field, cal.model
    )
    iron.matrix = [[value / field for value in row] for row in shape]
    return fit.with_iron(iron)

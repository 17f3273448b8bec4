"""Every fit, whole: samples → starting fits → estimator → bound → checks → Calibration.

A stage first yields the name of its phase, so that its code is there when it imports it. Each is a function
of its own, since a function keeps in RAM whatever it has imported until it returns.
"""

from ..errors import CalibrationError
from ..linalg.matrix import determinant3
from .records import ALL_ROUND, OF_THE_GYRO, Fit, IronChanged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Steps
    from .circles import Circles
    from .records import Options, Start
    from .samples import Samples
    from .samples.legs import Legs
    from .workspace import Workspace

PREVIEW_PHASES = "ellipsoid", "surface", "bound", "ring", "flat", "refusals"
_CURABLE = ("poor_coverage", "not_ellipsoid", "disturbed")  # refusals that are no sensor's fault
_GOOD = 3.0  # degrees: three axes within this are worth more than any flat turn
_ROUGH = 6.0  # degrees: with more, the next start is tried too
_PER_SCATTER = 300.0  # degrees: a rough ring was hardly made on the level
_VAGUE, _VAGUE_WITH_GYRO = 100.0, 15.0  # degrees: with a gyro, it still holds at the slant that was seen


def fit_steps(
    samples: "Samples", legs: "Legs | None", options: "Options", workspace: "Workspace"
) -> "Steps[Fit]":
    """`legs` are a gyro's. Each start has its turn, until one gives a fit that nothing speaks against."""
    fits, refusals = [], []  # type: list[Fit], list[CalibrationError]
    starts, options, circles = yield _starts(samples, legs, options, workspace, refusals)
    while starts:
        try:
            fit = (yield _strength(starts.pop(0), options)) or Fit(samples, options)
            fit = yield (_levelled(fit, circles) if fit.turn else _oriented(fit, legs))
            fit = yield _bounded(fit)
            fit = yield checked(fit)
        except CalibrationError as refusal:
            refusals.append(refusal)
            continue
        fits.append(fit)
        if not fit.cause and _cost(fit) < _ROUGH:
            break
    if any([isinstance(refusal, IronChanged) for refusal in refusals]):  # only a gyro can overrule that
        fits = [fit for fit in fits if fit.turning and fit.turning.late_strays < 2]
    if not fits:
        raise _chief(refusals)
    return _explained(min(fits, key=_cost))


def preview(
    samples: "Samples", options: "Options", workspace: "Workspace", thorough: bool = False
) -> "Steps[Fit]":
    """The magnetometer's fit alone, not yet checked. Unless `thorough`, it may miss a long disturbance."""
    starts = yield _find_starts(samples, options, workspace, thorough)
    while True:
        fit = yield _strength(starts.pop(0), options)
        if not (starts and fit.is_vague()):
            return (yield _bounded(fit))


def cause_of(refusal: CalibrationError, samples: "Samples") -> "Steps[CalibrationError]":
    """A fault of the driver, if that is why the samples lie on no surface."""
    yield "driver"
    from .checks.driver import driver_fault

    return (yield driver_fault(samples, b"")) or refusal


def _starts(
    samples: "Samples",
    legs: "Legs | None",
    options: "Options",
    workspace: "Workspace",
    refusals: "list[CalibrationError]",
) -> "Steps[tuple[list[Start | None], Options, Circles | None]]":
    """The ellipsoid, then None for a gyro alone, then the ring: those of them that may do."""
    try:
        starts = yield _find_starts(samples, options, workspace, True)
    except CalibrationError as error:
        refusals.append((yield from cause_of(error, samples)))
        if refusals[0].reason not in _CURABLE:
            raise refusals[0]
        starts = []
    tumbles, rings = [[start for start in starts if start.iron.flat == flat] for flat in (False, True)]
    if legs is None:
        return starts, options, None
    if tumbles and tumbles[0].coverage > ALL_ROUND:
        return tumbles + [None], options, None
    yield "circles"
    from .circles import Circles

    circles = Circles(legs)
    yield circles.trace()
    if circles.is_level and options.motion is None:  # the gyro has shown what the user did not say
        refusals.clear()
        return (yield _starts(samples, legs, options.replace(motion="flat"), workspace, refusals))
    if options.motion == "flat":
        return (rings if circles.is_level else []) or starts, options, circles
    return tumbles + [None] + rings, options, circles


def _find_starts(
    samples: "Samples", options: "Options", workspace: "Workspace", thorough: bool
) -> "Steps[list[Start]]":
    yield "start"
    from .start.search import find_starts

    return (yield find_starts(samples, options, workspace, thorough))


def _strength(start: "Start | None", options: "Options") -> "Steps[Fit | None]":
    if not start:
        return None
    yield "surface"
    from .surface import fit_surface

    return (yield fit_surface(start, options))


def _oriented(fit: Fit, legs: "Legs | None") -> "Steps[Fit]":
    """How the sensor's axes lie on the board: by the gyro, or else the accelerometer, or else as before."""
    if legs is not None:
        try:
            fit = yield _with_gyro_axes((yield _with_gyro(fit, legs)))
        except CalibrationError as objection:
            if not fit.evidence:
                raise
            fit = fit.amend(**dict.fromkeys(OF_THE_GYRO)).noting(str(objection)).replace(without_gyro=True)
    if fit.samples.accel is not None and not fit.turning:
        fit = yield _with_gravity(fit)
    if fit.strength:
        fit = yield fit.restated()
    axes = fit.options.axes
    if not fit.twisted and axes and (axes.mapping or determinant3(axes.rotation) < 0):
        # A flat turn's rotation holds the vehicle's level, so it is no alignment.
        fit = fit.amend(rotation=axes.rotation, mapping=None if axes.flat else axes.mapping)
        return fit.noting("The sensor's axes are taken from the earlier calibration.")
    return fit


def _with_gyro(fit: Fit, legs: "Legs") -> "Steps[Fit]":
    yield "gyro"
    from .gyro import follow_gyro

    return (yield follow_gyro(fit, legs))


def _with_gyro_axes(fit: Fit) -> "Steps[Fit]":
    yield "gyro_axes"
    from .gyro_axes import with_gyro_axes

    return (yield with_gyro_axes(fit))


def _with_gravity(fit: Fit) -> "Steps[Fit]":
    yield "align"
    from .alignment import align

    return (yield align(fit))


def _levelled(fit: Fit, circles: "Circles | None") -> "Steps[Fit]":
    """What a ring cannot show: its vertical from an earlier tumble, and the gyro's part."""
    if fit.options.previous:
        yield "vertical"
        from .vertical import add_vertical

        fit = yield add_vertical(fit, fit.options.previous)
    return (yield circles.add_gyro(fit)) if circles else fit


def _bounded(fit: Fit) -> "Steps[Fit]":
    yield "bound"
    from .bound import with_bound

    return (yield with_bound(fit))


def checked(fit: Fit) -> "Steps[Fit]":
    yield "checks"
    from .checks.checklist import run_checks

    return (yield run_checks(fit))


def _cost(fit: Fit) -> float:
    """Degrees, by which fits of the same samples are compared."""
    if fit.turn:
        return fit.iron_error() + _GOOD + _PER_SCATTER * fit.turn.scatter
    vagueness = (_VAGUE_WITH_GYRO if fit.turning else _VAGUE) * fit.is_vague()
    return fit.iron_error() + vagueness + _ROUGH * fit.without_gyro


def _chief(refusals: "list[CalibrationError]") -> CalibrationError:
    """That of the likeliest start, with the gyro's excuse."""
    excuses = [str(refusal) for refusal in refusals[1:] if refusal.reason == "no_gyro"]
    chief = min(
        refusals, key=lambda refusal: (refusal.reason == "no_gyro", not isinstance(refusal, IronChanged))
    )
    return type(chief)(chief.reason, " ".join([str(chief)] + excuses))


def _explained(fit: Fit) -> Fit:
    """With a note on a bound that is wider than the user would expect."""
    if not fit.evidence and (fit.calibration.heading_error or 0) > _ROUGH:
        return fit.noting("Headings are best at the slant that the device had. For any other, tumble it.")
    if fit.alignment_error > max(1.0, fit.iron_error()):
        return fit.noting(
            "The iron alone is good to %.1f degrees. The rest is doubt in how the sensors face each other,"
            " which gentler turning reduces." % fit.iron_error()
        )
    return fit

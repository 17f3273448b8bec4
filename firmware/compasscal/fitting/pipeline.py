"""The fit, from samples to a Calibration. Each stage takes a record of records.py, and gives a new one.

A stage first yields the name of its phase, so that its code is there when it imports it. Each is a
function of its own, since a function keeps in RAM whatever it has imported until it returns.
"""

from ..errors import CalibrationError
from ..linalg.matrix import determinant3
from .records import MAX_HEADING_ERROR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Steps
    from .records import Fit, Options, Workspace
    from .samples import Samples

PREVIEW_PHASES = "ellipsoid", "model", "ring", "flat", "refusals"
_ANY_ERROR = 90.0  # degrees: a preview only has to show where the centre is
_ROUNDING_SCATTER = 0.001  # of the field: below this, the rounding to integers would show in the result
_FEWER_REJECTED = 4  # samples: what a wider reach must gain, beyond chance


def fit_steps(samples: "Samples", options: "Options", workspace: "Workspace") -> "Steps[Fit]":
    """If the checks doubt the likeliest candidate, the other kind of surface has its turn."""
    try:
        candidates = yield from _candidates(samples, options, workspace, True, MAX_HEADING_ERROR)
    except CalibrationError as error:
        raise (yield from cause_of(error, samples))
    passed, refusals = [], []
    for fit in _ranked(candidates):
        try:
            fit = yield from _refine(fit)
            fit = yield from _orient(fit)
            fit = yield from _check(fit)
            passed.append(fit)
            if not fit.cause:
                break
        except CalibrationError as refusal:
            refusals.append(refusal)
    if not passed:
        raise refusals[0]
    return min(passed, key=lambda fit: fit.iron_error())


def preview(samples: "Samples", options: "Options", workspace: "Workspace", thorough: bool) -> "Steps[Fit]":
    """The magnetometer's fit alone, unchecked. Unless `thorough`, it may miss a long disturbance."""
    return _ranked((yield from _candidates(samples, options, workspace, thorough, _ANY_ERROR)))[0]


def cause_of(refusal: CalibrationError, samples: "Samples") -> "Steps[CalibrationError]":
    """A fault of the driver, if that is why the samples lie on no surface."""
    yield "checks"
    from .evidence.faults import driver_fault

    return (yield driver_fault(samples, b"")) or refusal


def _candidates(
    samples: "Samples", options: "Options", workspace: "Workspace", thorough: bool, limit: float
) -> "Steps[list[Fit]]":
    yield "surface"
    from .surface.candidates import find_candidates

    return (yield find_candidates(samples, options, workspace, thorough, limit))


def _ranked(candidates: "list[Fit]") -> "list[Fit]":
    """Those of the better reach, likeliest first. They come by reach, each likeliest last."""
    near, far = [
        [fit for fit in reversed(candidates) if fit.reach == candidates[end].reach] for end in (0, -1)
    ]
    return far if far[0].calibration.rejected + _FEWER_REJECTED < near[0].calibration.rejected else near


def _refine(fit: "Fit") -> "Steps[Fit]":
    """The last digits, for nearly exact samples."""
    cal = fit.calibration
    yield
    if not fit.ellipsoid or cal.scatter >= _ROUNDING_SCATTER:
        return fit
    yield "refine"
    from ..linalg.refine import refine_steps

    offset, soft_iron, field = yield refine_steps(
        fit.inliers(), cal.offset, cal.soft_iron, cal.field, cal.model
    )
    return fit.amend(offset=offset, soft_iron=soft_iron, field=field)


def _orient(fit: "Fit") -> "Steps[Fit]":
    """What the surface cannot show: how the sensor's axes lie on the board, and a flat turn's vertical."""
    previous, axes = fit.options.previous, fit.options.axes
    if not fit.ellipsoid:
        fit = fit.amend(mapping=axes.mapping) if axes else fit
        return (yield from _add_vertical(fit, previous)) if previous else fit
    if fit.samples.accel is not None:
        fit = yield from _align(fit)
    if fit.calibration.mapping:
        return (yield from _rebound(fit))
    if axes and (axes.mapping or determinant3(axes.rotation) < 0):
        # A flat turn's rotation holds the vehicle's level, so it is no alignment.
        fit = fit.amend(rotation=axes.rotation, mapping=None if axes.flat else axes.mapping)
        return fit.noting_axes("The sensor's axes are taken from the earlier calibration.")
    return fit


def _add_vertical(fit: "Fit", previous: "Calibration") -> "Steps[Fit]":
    yield "vertical"
    from .vertical import add_vertical

    return (yield add_vertical(fit, previous))


def _align(fit: "Fit") -> "Steps[Fit]":
    yield "align"
    from .alignment import align

    return (yield align(fit))


def _rebound(fit: "Fit") -> "Steps[Fit]":
    yield "bound"
    from .surface.bound import rebound

    return (yield rebound(fit))


def _check(fit: "Fit") -> "Steps[Fit]":
    yield "checks"
    from .checks import run_checks

    return (yield run_checks(fit))

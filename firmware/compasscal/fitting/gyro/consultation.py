"""The last stage of a fit with a gyro. Level circles take one way, and all other turning another."""

from ...errors import CalibrationError
from ..records import Fit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ...protocols import Steps
    from ..records import Options
    from .legs import Legs

    Refit = Callable[[Options], Steps[Fit]]

_CURABLE = ("poor_coverage", "not_ellipsoid", "disturbed")  # a surface's refusals that are no sensor's fault


def consult(
    surface: "Fit | CalibrationError", legs: "Legs", options: "Options", refit: "Refit | None" = None
) -> "Steps[Fit]":
    """`surface` is the outcome of the fit without a gyro. It stands unless the gyro can do better.

    `refit` makes that fit again with other options.
    """
    fit = surface if isinstance(surface, Fit) else None
    if isinstance(surface, CalibrationError) and surface.reason not in _CURABLE:
        raise surface
    if fit and fit.ellipsoid:
        return (yield from _opinion_of(surface, legs, options))
    yield "circles"
    from .circles import Circles

    circles = Circles(legs)
    yield circles.trace()
    if not (circles.is_level or options.motion == "flat"):  # rocking may show all three axes
        fit = yield from _opinion_of(surface, legs, options)
    elif isinstance(surface, CalibrationError):
        if not (refit and options.motion is None):
            raise surface
        fit = yield refit(options.replace(motion="flat"))  # the gyro has shown what the user did not say
    assert fit
    return (yield circles.add_gyro(fit)) if fit.turn else fit


def _opinion_of(surface: "Fit | CalibrationError", legs: "Legs", options: "Options") -> "Steps[Fit]":
    yield "gyro"
    from .opinion import opinion_of

    fit: Fit = yield opinion_of(surface, legs, options)
    return fit

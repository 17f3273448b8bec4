"""What a gyro makes of turning about several axes: its bias, the axes that it shows, and a better iron."""

from math import degrees, sqrt

from ...errors import CalibrationError
from ...linalg.matrix import determinant3, dot, identity, product, transpose
from ..mapping import nearest_mapping
from ..orientation import aligned
from ..records import MAX_WALK_ERROR, ON_SURFACE, Fit
from ..samples import Samples, floats
from ..surface.bound import rebound
from .agreement import agree
from .gravity import find_twist
from .iron import bound, calibration_of
from .legs import A_WALK
from .model import left_out, scaled, split
from .solver import KNOWN_SHAPE, USUAL_SHAPE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Matrix, Steps
    from ..records import Options, Twist
    from .legs import Legs
    from .solver import Solver

_CLEARLY_BETTER = 0.7  # the gyro's bound over the surface's
_GOOD = 3.0  # degrees: three axes within this are worth more than any flat turn
_ROUGH = 6.0  # degrees
_HAND_HELD = 0.02  # a ring's scatter
_SAME_AXES = 2.97  # the trace of the rotation between two: 10°
_BY_GYRO = "The iron was found with the gyro's help."


def opinion_of(surface: "Fit | CalibrationError", legs: "Legs", options: "Options") -> "Steps[Fit]":
    try:
        return (yield from _Opinion(surface if isinstance(surface, Fit) else None, legs, options).give())
    except CalibrationError as objection:
        if isinstance(surface, CalibrationError):
            if objection.reason == "no_gyro":
                raise CalibrationError(surface.reason, "%s %s" % (surface, objection))
            raise surface
        if not surface.ellipsoid:
            return surface
        return surface.amend(gyro_bias=None, gyro_matrix=None, gyro_lead=None).noting(str(objection))


def _proper(matrix: "Matrix") -> "Matrix":
    """A field and its negative follow a gyro equally well."""
    return matrix if determinant3(matrix) > 0 else [list(scaled(row, -1)) for row in matrix]


class _Opinion:
    def __init__(self, fit: "Fit | None", legs: "Legs", options: "Options") -> None:
        self._fit = fit
        self._tumble = fit if fit and fit.ellipsoid else None
        self._legs = legs
        self._options = options

    def give(self) -> "Steps[Fit]":
        tumble, previous = self._tumble, self._options.previous
        known = tumble.calibration if tumble else previous if previous and not previous.flat else None
        shape = KNOWN_SHAPE if known and not tumble else USUAL_SHAPE
        solver = yield agree(self._legs, _proper(known.matrix) if known else identity(3), shape)
        axes = self._axes(split(solver.model.matrix)[0])
        yield
        vouched = bool(tumble and tumble.alignment_error)  # _axes() has held the gyro against an alignment
        twist = (yield find_twist(solver, self._legs.kept(), vouched)) if axes == identity(3) else None
        fit = (yield from self._aligned(tumble, twist)) if tumble else self._fit
        try:
            own = yield from self._own_fit(solver, twist)
            if not fit or _is_better(own, fit):
                fit = own
            elif not tumble:
                return fit
        except CalibrationError:
            if not (tumble and fit):
                raise
        model = solver.model
        return fit.amend(
            gyro_matrix=[list(scaled(row, model.gain * self._legs.unit)) for row in axes],
            gyro_bias=[model.gain * dot(row, model.bias) for row in axes],
            gyro_lead=model.lead,
        )

    def _axes(self, rotation: "Matrix") -> "Matrix":
        """What turns the gyro's axes into the accelerometer's. Only an alignment can show a difference."""
        if not (self._tumble and self._tumble.alignment_error):
            return identity(3)
        between = product(_proper(self._tumble.calibration.rotation), transpose(rotation))
        axes = nearest_mapping(between)[1]
        if sum(map(dot, axes, between)) < _SAME_AXES:
            raise left_out("it lies askew to the accelerometer. Use two on one board")
        return axes

    def _aligned(self, fit: "Fit", twist: "Twist | None") -> "Steps[Fit]":
        """With the gyro's alignment, if that is surer than the accelerometer's."""
        if not twist:
            return fit
        try:
            cal = aligned(fit.calibration, twist, self._options)
        except CalibrationError:  # for the dip's sake, as the fit's own note says
            return fit
        error = cal.heading_error or 0.0
        if 0 < fit.alignment_error < error:
            return fit
        notes = [note for note in cal.notes if note not in fit.axes_notes]
        better = yield from rebound(fit.replace(calibration=cal, alignment_error=error, lack=""))
        # What the checks added stands.
        least = sqrt(fit.iron_error() ** 2 + error * error)
        return better.amend(notes=notes, heading_error=max(better.calibration.heading_error or 0.0, least))

    def _own_fit(self, solver: "Solver", twist: "Twist | None") -> "Steps[Fit]":
        options, legs = self._options, self._legs.kept()
        cal = (yield calibration_of(solver, legs)).replace(mounting=options.mounting, notes=[_BY_GYRO])
        cal = cal.replace(**options.kept)
        rotation, body = split(solver.model.matrix)[0], options.mounting or identity(3)
        if twist:
            try:
                cal = aligned(cal, twist, options)
            except CalibrationError as refusal:
                cal = cal.replace(notes=[_BY_GYRO, str(refusal)])
        elif self._tumble and self._tumble.calibration.mapping:
            raise left_out("its axes are not the accelerometer's")  # and so its iron is not wanted
        elif options.axes:
            cal = cal.replace(rotation=options.axes.rotation, mapping=options.axes.mapping)
        nothing = Samples(floats(0), None, ())
        fit = Fit(cal, None, nothing, bytes((ON_SURFACE,)), 0.0, options.likely_dip(), options)
        body = product(body, product(cal.rotation, transpose(rotation)))
        error = yield bound(solver, legs, body, fit.dip())
        if error > MAX_WALK_ERROR:
            raise CalibrationError("poor_coverage", "The device was turned too little. Turn it further.")
        if error > _ROUGH:
            fit = fit.noting("Headings are best at the slant that the device had. For any other, tumble it.")
        return fit.replace(turn=None, walked=self._legs.seconds >= A_WALK).amend(heading_error=error)


def _is_better(own: "Fit", surface: "Fit") -> bool:
    mine, its = own.calibration.heading_error or 0.0, surface.calibration.heading_error or 0.0
    if surface.calibration.flat:
        return mine < max(_GOOD, its / _CLEARLY_BETTER) or surface.calibration.scatter > _HAND_HELD
    apart = [a - b for a, b in zip(own.calibration.offset, surface.calibration.offset)]
    contradicted = degrees(sqrt(dot(apart, apart)) / own.calibration.field) > mine + its
    return contradicted or mine < _CLEARLY_BETTER * its

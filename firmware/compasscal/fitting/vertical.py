"""Completes a flat turn with the vertical axis of an earlier tumble."""

from math import atan2, degrees, sqrt

from ..linalg.eigen import symmetric_sqrt
from ..linalg.matrix import apply, determinant3, dot, product, symmetric_inverse3, transpose
from ..linalg.rotation import unit
from .flat import make_round

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Steps
    from .records import Fit

_MAX_CHANGE = 0.15  # of the field: beyond this, the vehicle adds much iron above or below the sensor


def add_vertical(fit: "Fit", previous: "Calibration") -> "Steps[Fit]":
    """Keep a flat turn's ring, and take the vertical axis and the alignment from an earlier tumble."""
    flat = fit.calibration
    if not flat.offset[2]:
        return fit.noting("These readings have no z, so the earlier calibration's vertical axis is not used.")
    ring = product(flat.mounting, flat.matrix) if flat.mounting else flat.matrix
    undo = product(symmetric_inverse3(previous.soft_iron), transpose(previous.rotation))
    yield
    first, second, third = product(ring, undo)  # the flat fit, acting on the earlier fit's output
    normal = unit(third)
    rounding, radius = make_round([first, second], normal)
    height = dot(normal, previous.apply(flat.offset))
    field = sqrt((radius * flat.field) ** 2 + height * height)
    if previous.flat or abs(field / previous.field - 1) > _MAX_CHANGE:
        return fit.noting("The earlier calibration does not fit this turn, so it was not used.")
    yield
    matrix = product(rounding, previous.matrix)
    soft_iron = symmetric_sqrt(product(transpose(matrix), matrix))
    yield
    gain = determinant3(soft_iron) ** (1 / 3)
    return fit.amend(
        offset=[value - height * lift for value, lift in zip(flat.offset, apply(undo, normal))],
        soft_iron=[[value / gain for value in row] for row in soft_iron],
        rotation=product(matrix, symmetric_inverse3(soft_iron)),
        field=field / gain,
        flat=False,
        scatter=max(previous.scatter, flat.scatter * radius * flat.field / field),
        dip=None if previous.dip is None else degrees(atan2(-height, radius * flat.field)),
        dip_scatter=previous.dip_scatter,
    ).noting("What a level turn cannot show is kept from the earlier calibration.")

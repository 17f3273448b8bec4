"""Completes a flat turn with the vertical axis of an earlier tumble."""

from math import atan2, degrees, sqrt

from ..linalg.eigen import symmetric_sqrt
from ..linalg.matrix import apply, determinant3, dot, product, symmetric_inverse3, transpose
from .flat import make_round, unit

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..steps import Steps


def with_vertical(flat: "Calibration", previous: "Calibration") -> "Steps[Calibration]":
    """Keep a flat turn's ring, and take the vertical axis and the alignment from an earlier tumble."""
    ring = product(flat.mounting, flat.matrix) if flat.mounting else flat.matrix
    undo = product(symmetric_inverse3(previous.soft_iron), transpose(previous.rotation))
    yield
    first, second, third = product(ring, undo)  # the flat fit, acting on the earlier fit's output
    normal = unit(third)
    rounding, radius = make_round([first, second], normal)
    height = dot(normal, previous.apply(flat.offset))
    field = sqrt((radius * flat.field) ** 2 + height * height)
    if previous.flat or abs(field / previous.field - 1) > 0.15:
        return flat.replace(notes=("The earlier calibration does not fit this turn, so it was not used.",))
    yield
    matrix = product(rounding, previous.matrix)
    soft_iron = symmetric_sqrt(product(transpose(matrix), matrix))
    yield
    gain = determinant3(soft_iron) ** (1 / 3)
    return flat.replace(
        offset=[value - height * lift for value, lift in zip(flat.offset, apply(undo, normal))],
        soft_iron=[[value / gain for value in row] for row in soft_iron],
        rotation=product(matrix, symmetric_inverse3(soft_iron)),
        field=field / gain,
        flat=False,
        scatter=max(previous.scatter, flat.scatter * radius * flat.field / field),
        dip=None if previous.dip is None else degrees(atan2(-height, radius * flat.field)),
        dip_scatter=previous.dip_scatter,
        notes=("The vertical axis comes from the earlier calibration.",),
    )

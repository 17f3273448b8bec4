"""A flat turn's ring as a calibration: its soft iron, and its levelling."""

from math import sqrt

from ..calibration import Calibration
from ..levelling import level_axes
from ..linalg.eigen import symmetric_sqrt
from ..linalg.matrix import cross, dot, product, transpose
from ..linalg.rotation import unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..protocols import Matrix, Vector
    from .records import Fit

_IRON_LEAN = 0.15  # radians: the most that soft iron tilts a ring


def as_flat_turn(fit: "Fit", details: "dict[str, Any]") -> "Fit":
    assert fit.evidence
    options, body, (first, second, height) = fit.options, fit.options.body(), fit.iron.matrix
    ahead, left, up = level_axes(unit([value * dot(height, body[2]) for value in unit(height)]), body)
    if dot(left, body[1]) < 0:  # a mirrored sensor
        left = [-value for value in left]
    rotation = (
        product(transpose(options.mounting), [ahead, left, up]) if options.mounting else [ahead, left, up]
    )
    soft_iron, radius = make_round([first, second], up)
    cal = Calibration(fit.iron.offset, soft_iron, radius, rotation, model=5, flat=True, **details)
    fit.calibration = fit.turn = cal = cal.replace(mapping=options.axes.mapping) if options.axes else cal
    # Soft iron tilts the ring as a tilted board does, but turns the heading by this much less.
    twist = min(_IRON_LEAN, abs(dot(up, body[0]))) * min(_IRON_LEAN, abs(dot(up, body[1]))) / 2
    # Rocking from side to side, and not fore and aft, stretches the ellipse.
    fit.floor = (twist / 2) ** 2 + fit.evidence.noise**4
    return fit


def make_round(across: "Matrix", normal: "Vector") -> "tuple[Matrix, float]":
    """The symmetric matrix of determinant 1 that makes a ring round and leaves `normal` alone; its radius.

    The ring is where the two rows of `across` give a unit vector.
    """
    p, q = ([row[i] - dot(row, normal) * normal[i] for i in range(3)] for row in across)
    area = abs(dot(cross(p, q), normal))
    form = [[(p[i] * p[j] + q[i] * q[j]) / area + normal[i] * normal[j] for j in range(3)] for i in range(3)]
    return symmetric_sqrt(form), 1 / sqrt(area)

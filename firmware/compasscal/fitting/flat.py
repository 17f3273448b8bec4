"""The calibration from a flat turn's ring: its matrix, its levelling and its heading error."""

from math import degrees, sqrt

from ..calibration import Calibration
from ..linalg.cholesky import cholesky, forward
from ..linalg.eigen import symmetric_sqrt
from ..linalg.matrix import cross, dot, product, transpose
from .limits import GRAM_ONE
from .ring import SECTORS, along, conic_terms, scatter_of

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..steps import Steps
    from .cloud import Matrix
    from .ring import Ring


def unit(vector: "Sequence[float]") -> "list[float]":
    size = sqrt(dot(vector, vector))
    return [value / size for value in vector]


def make_round(across: "Matrix", normal: "Sequence[float]") -> "tuple[Matrix, float]":
    """The symmetric matrix of determinant 1 that makes the ring round and leaves `normal` alone; its radius.

    The ring is where the two rows of `across` give a unit vector.
    """
    flattened = [[row[i] - dot(row, normal) * normal[i] for i in range(3)] for row in across]
    area = abs(dot(cross(flattened[0], flattened[1]), normal))
    p, q = flattened
    form = [[(p[i] * p[j] + q[i] * q[j]) / area + normal[i] * normal[j] for j in range(3)] for i in range(3)]
    return symmetric_sqrt(form), 1 / sqrt(area)


def calibration_of(ring: "Ring", body: "Matrix", mounting: "Matrix | None") -> "Steps[Calibration]":
    cloud, across = ring.cloud, ring.across
    assert across
    # An error in the ring's radius, by harmonic, is an equal error in heading.
    uu, uv, vv, u, v, one = conic_terms(along(across[0], ring.centre, 1), along(across[1], ring.centre, 1))
    harmonics = [one, u, v, [p - q for p, q in zip(uu, vv)], [2 * p for p in uv]]
    factor = yield from scatter_of(cloud, harmonics)
    cholesky(factor)
    yield
    doubt = sum(w * w for i in range(1, 5) for w in forward(factor, [float(i == j) for j in range(5)]))
    doubt *= ring.margin**2 * ring.variance * GRAM_ONE / 2
    yield
    up = ring.plane.axes[2]
    if dot(up, body[2]) < 0:
        up = [-value for value in up]
    left = unit(cross(up, body[0]))
    ahead = cross(left, up)
    if dot(left, body[1]) < 0:  # a mirrored sensor
        left = [-value for value in left]
    levelling = product(transpose(mounting), [ahead, left, up]) if mounting else [ahead, left, up]
    # Soft iron tilts the ring as a tilted board does, but turns the heading by this much less.
    twist = min(0.15, abs(dot(up, body[0]))) * min(0.15, abs(dot(up, body[1]))) / 2
    yield
    soft_iron, radius = make_round(across, up)
    return Calibration(
        cloud.to_raw(ring.centre),
        soft_iron,
        radius * cloud.reach,
        levelling,
        model=5,
        flat=True,
        heading_error=degrees(sqrt(doubt + twist * twist)),
        scatter=ring.scatter,
        coverage=sum(ring.sectors) / SECTORS,
    )

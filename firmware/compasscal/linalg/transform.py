"""Rigid transforms. A pose is six numbers: Euler angles about x, y and z in radians, then a translation."""

from math import cos, sin

from .euler import from_euler
from .matrix import apply, cross, identity, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Matrix, Rows, Vector


def rigid_transform(pose: "Vector") -> "Matrix":
    """The 4×4 matrix that turns a point and then moves it."""
    x, y, z, dx, dy, dz = pose
    a, b, c = from_euler(x, y, z)
    return [a + [dx], b + [dy], c + [dz], [0.0, 0.0, 0.0, 1.0]]


def move(transform: "Rows", point: "Vector") -> "list[float]":
    x, y, z = point
    return apply(transform[:3], (x, y, z, 1.0))


def transform_jacobian(pose: "Vector", point: "Vector") -> "Matrix":
    """3×6: the derivative of the moved point by each number of the pose."""
    x, y, z = pose[:3]
    rotation = from_euler(x, y, z)
    turned = apply(rotation, point)
    # Each angle turns about its own axis, as the later turns have left that axis.
    axes = ([row[0] for row in rotation], (-sin(z), cos(z), 0.0), (0.0, 0.0, 1.0))
    return transpose([cross(axis, turned) for axis in axes] + identity(3))

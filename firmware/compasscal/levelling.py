"""The level axes of a device that leans."""

from .linalg.matrix import cross
from .linalg.rotation import unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .protocols import Matrix, Rows, Vector


def level_axes(up: "Vector", body: "Rows") -> "Matrix":
    """Forward, left and up. Forward is the nearest to that of `body`, unless that one points up."""
    left = cross(up, body[0])
    left = unit(left if any(left) else body[1])
    return [cross(left, up), left, list(up)]

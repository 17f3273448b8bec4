"""What the stages of a fit hand to each other. Lengths are in the cloud's coordinates."""

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..calibration import Calibration
    from .cloud import Matrix


class Shape:
    """|root @ (point - centre)| = radius."""

    def __init__(self, centre: "list[float]", root: "Matrix", radius: float, gain: float) -> None:
        self.centre = centre
        self.root = root
        self.radius = radius
        self.gain = gain  # the cube root of root's determinant


class Ellipsoid:
    """A 10-element fit. `shape` is None if the points lie on no ellipsoid that iron could have made."""

    shape: "Shape | None" = None
    unsteady = False  # part of the log fits far better than the whole
    if TYPE_CHECKING:
        factor: Matrix  # Cholesky's, of the regression
        projected: list[float]  # the square of each is what its term takes off the squared residuals
        removed: Matrix  # the noise taken out of the sums
        variance: float  # of a residual, in the unit of the sums
        looseness: float  # the standard deviation of the least certain shape term
        margin: float  # see uncertainty.margin
        scatter: float
        cells: bytearray  # points by direction
        coverage: float


class Choice:
    """An accepted fit. `ellipsoid` is None for a flat turn; `states` has 1 for each sample used."""

    def __init__(self, calibration: "Calibration", ellipsoid: "Ellipsoid | None", states: bytes) -> None:
        self.calibration = calibration
        self.ellipsoid = ellipsoid
        self.states = states

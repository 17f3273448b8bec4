"""What the stages of a fit hand to each other."""

from array import array
from math import sqrt

from .samples import Samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    from ..calibration import Calibration
    from ..errors import CalibrationError
    from ..protocols import Matrix, Vector

    Same = TypeVar("Same", bound="Record")

CAPACITY = 400  # samples in one fit
TERMS = {4: 4, 7: 6, 10: 9}  # of the regression, by model
FIRM = 0.01  # looseness below which the noise is a small part of the sums
MAX_HEADING_ERROR = 15.0  # degrees: a worse fit is no better than none
MAX_WALK_ERROR = 25.0  # for a gyro's fit: at the slant that the device was carried at, it does far better
ON_EDGE = 0.5  # cos 60°: a ring that leans further is no turn about the vertical
ASSUMED_DIP = 60.0  # degrees, where nothing shows it
_STEEPEST = 85.0  # degrees of dip; at 90 no heading exists
# States in Fit.fitted, as in kernels.py. The others are for repeats, and for what is no number.
ON_SURFACE, OFF_SURFACE = 1, (0, 2, 5)
_INHERITED = ("accel_offset", "accel_matrix", "declination", "local_dip", "local_field")
OF_THE_GYRO = ("gyro_bias", "gyro_matrix", "gyro_lead")


class Record:
    def replace(self: "Same", **changes: object) -> "Same":
        copy = object.__new__(type(self))
        for values in self.__dict__, changes:
            for name, value in values.items():
                setattr(copy, name, value)
        return copy


class Options(Record):
    """What is known of a fit beforehand. options.py makes one from what the user says."""

    def __init__(
        self,
        hemisphere: "str | None" = None,
        mounting: "Matrix | None" = None,
        previous: "Calibration | None" = None,
        motion: "str | None" = None,
    ) -> None:
        self.hemisphere = hemisphere
        self.motion = motion
        self.previous = previous
        # An earlier calibration whose rotation tells how the sensor's axes lie on the board.
        self.axes = previous if previous and (previous.mapping or not previous.flat) else None
        self.mounting = mounting
        self.kept: dict[str, Any] = {}  # attributes that the result inherits
        if previous:
            self.kept = {name: getattr(previous, name) for name in _INHERITED + OF_THE_GYRO}
            if mounting is None:
                self.mounting = previous.mounting
                self.kept["swing_yaw"] = previous.swing_yaw

    def likely_dip(self) -> float:
        known = self.kept.get("local_dip") or (self.axes and self.axes.dip)
        return known or (-ASSUMED_DIP if self.hemisphere == "south" else ASSUMED_DIP)


class Workspace:
    """A Cloud's large buffers. Made once, since a used heap may have no block this large."""

    def __init__(self, capacity: int) -> None:
        # Any content will do. To fill one with zeros would make as much garbage again.
        self.points = array("i", range(3 * capacity))
        self.residuals = array("i", range(capacity))
        self.queue = array("i", range(capacity))
        self.scratch = array("i", range(270))  # the nine terms of thirty points


class Shape:
    """|root @ (point - centre)| = radius, in a Cloud's coordinates."""

    def __init__(
        self, centre: "list[float]", root: "Matrix", radius: float, gain: float, elongation: float
    ) -> None:
        self.centre = centre
        self.root = root
        self.radius = radius
        self.elongation = elongation  # the longest axis over the shortest
        self.gain = gain  # the cube root of root's determinant


class Solution(Record):
    """The regression behind an ellipsoid, from which its uncertainty follows."""

    def __init__(
        self, factor: "Matrix", projected: "list[float]", removed: "Matrix", variance: float, looseness: float
    ) -> None:
        self.factor = factor  # Cholesky's
        self.projected = projected  # the square of each is what its term takes off the squared residuals
        self.removed = removed  # the noise taken out of the sums
        self.variance = variance  # of a residual, in the unit of the sums
        self.looseness = looseness  # the standard deviation of the least certain shape term


class Ellipsoid(Record):
    """A 10-element fit."""

    unsteady = False  # part of the log fits far better than the whole

    def __init__(
        self, shape: Shape, solution: Solution, scatter: float, margin: float, cells: bytearray
    ) -> None:
        self.shape = shape
        self.solution = solution
        self.scatter = scatter  # of the field
        self.margin = margin  # standard deviations in a 95% bound
        self.cells = cells  # points by direction
        self.coverage = sum([1 for count in cells if count]) / len(cells)


class Ring:
    """Where the two rows of `across`, applied to point - centre, give a unit vector."""

    def __init__(self, centre: "Vector", across: "Matrix", normal: "Vector", slope: float) -> None:
        self.centre = centre
        self.across = across
        self.normal = normal
        self.slope = slope  # the residual of a point one radius off


class Twist(Record):
    """A rotation into the accelerometer's axes. `doubt` is its covariance, or None if it is undecided."""

    rivalled = False  # a quite different rotation fits as well

    def __init__(self, rotation: "Matrix", dip: float, scatter: float, doubt: "Matrix | None") -> None:
        self.rotation = rotation
        self.dip = dip  # radians, as is its standard deviation:
        self.scatter = scatter
        self.doubt = doubt


class Fit(Record):
    """A calibration on its way, with its evidence. `ellipsoid` is None for a flat turn, and a gyro's fit."""

    alignment_error = 0.0  # degrees: its share of the bound
    cause: "CalibrationError | None" = None  # of most of the bound, if a check widened it so far
    lack = ""  # what the user must do for the alignment to succeed
    axes_notes: "tuple[str, ...]" = ()  # those of its notes that an alignment would outdate
    walked = False  # a gyro's fit, from turning that went on for long

    def __init__(
        self,
        calibration: "Calibration",
        ellipsoid: "Ellipsoid | None",
        samples: Samples,
        fitted: bytes,
        reach: float,
        likely_dip: float,
        options: Options,
    ) -> None:
        self.calibration = calibration
        self.ellipsoid = ellipsoid
        self.samples = samples
        self.fitted = fitted  # the state of each sample
        self.reach = reach  # samples further than this from the middle were taken for spikes
        self.options = options
        self.turn = None if ellipsoid else calibration  # as the ring gave it, whatever is added later
        self._likely_dip = likely_dip

    def dip(self) -> float:
        """Degrees: as measured, or else the likeliest."""
        dip = self.calibration.dip
        return max(-_STEEPEST, min(_STEEPEST, self._likely_dip if dip is None else dip))

    def iron_error(self) -> float:
        """Degrees: the bound without the alignment's share."""
        return sqrt(max(0.0, (self.calibration.heading_error or 0.0) ** 2 - self.alignment_error**2))

    def inliers(self) -> Samples:
        samples = self.samples
        slots = [slot for slot, state in zip(samples.slots, self.fitted) if state == ON_SURFACE]
        return Samples(samples.magnetic, samples.accel, slots)

    def amend(self, **changes: object) -> "Fit":
        """With some attributes of the calibration changed."""
        return self.replace(calibration=self.calibration.replace(**changes))

    def noting(self, note: str) -> "Fit":
        return self.amend(notes=list(self.calibration.notes) + [note])

    def noting_axes(self, note: str) -> "Fit":
        return self.noting(note).replace(axes_notes=self.axes_notes + (note,))

"""What the stages of a fit hand to each other."""

from array import array
from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import identity, product
from .iron import IRON, OFFSET, SHAPE
from .samples import Samples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    from ..calibration import Calibration
    from ..protocols import Matrix, Steps, Vector
    from .estimator import Estimate
    from .iron import Iron
    from .models.aligning import Aligning
    from .models.strength import Strength
    from .models.turning import Turning
    from .start.cloud import Cloud
    from .workspace import Evidence

    Same = TypeVar("Same", bound="Record")

CAPACITY = 400  # samples in one fit
FIRM = 0.005  # a looseness below which no other sensor can improve the iron
ALL_ROUND = 0.65  # of the directions: no flat turn reaches this, and a surface has nowhere to bend to
MAX_HEADING_ERROR = 15.0  # degrees: a worse fit is no better than none
MAX_WALK_ERROR = 25.0  # for a gyro's fit: at the slant that the device was carried at, it does far better
ON_EDGE = 0.5  # cos 60°: a ring that leans further is no turn about the vertical
ASSUMED_DIP = 60.0  # degrees, where nothing shows it
_STEEPEST = 85.0  # degrees of dip; at 90 no heading exists
# The standard deviations of the offset and of the shape, beyond which a flat turn is of more use.
_VAGUE, _LOOSE = 0.15, 0.03
# States in Evidence.states, as in kernels.py. The others are for repeats, and for what is no number.
ON_SURFACE, OFF_SURFACE = 1, (0, 2, 5)
_INHERITED = ("accel_offset", "accel_matrix", "declination", "local_dip", "local_field")
OF_THE_GYRO = ("gyro_bias", "gyro_matrix", "gyro_lead")


class IronChanged(CalibrationError):
    """The samples show two irons. No other choice of them can mend that."""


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

    def body(self) -> "Matrix":
        """Forward, left and up in the sensor's axes, as far as they are known."""
        body = self.mounting or identity(3)
        return product(body, self.axes.rotation) if self.axes else body


class Start:
    """A starting fit, with the `states` that it gave the points of a cloud of this `reach`."""

    def __init__(self, iron: "Iron", cloud: "Cloud", coverage: float, scatter: float) -> None:
        self.iron = iron
        self.cloud = cloud
        self.coverage, self.scatter = coverage, scatter
        self.states, self.reach, self.rejected = bytes(cloud.states), cloud.reach, cloud.rejected()


class Fit(Record):
    """A calibration on its way. The first unknowns of its `estimate` are the iron's."""

    iron: "Iron"
    estimate: "Estimate"
    calibration: "Calibration"
    twist_estimate: "Estimate"  # another, if the iron was held meanwhile
    evidence: "Evidence | None" = None  # unless a gyro alone found the iron
    strength: "Strength | None" = None  # kept while another sensor may still improve the iron
    turning: "Turning | None" = None  # the gyro's model, if that has been fitted
    turn: "Calibration | None" = None  # as a flat turn's ring gave it, whatever is added later
    twisted = False  # the calibration's rotation has been estimated
    dropped: "Vector" = ()  # the step from the estimate to a simpler model
    floor = twist_floor = 0.0  # radians²: of the heading and of the twist, from errors that no reading shows
    alignment_error = 0.0  # degrees: the twist's share of the bound
    cause: "CalibrationError | None" = None  # of most of the bound, if a check widened it so far
    lack = ""  # what the user must do for the alignment to succeed
    without_gyro = False  # one was given, and is left out

    def __init__(self, samples: Samples, options: Options) -> None:
        self.samples = samples
        self.options = options
        self.likely_dip = options.likely_dip()

    def dip(self) -> float:
        """Degrees: as measured, or else the likeliest."""
        dip = self.calibration.dip
        return max(-_STEEPEST, min(_STEEPEST, self.likely_dip if dip is None else dip))

    def iron_error(self) -> float:
        """Degrees: the bound without the alignment's share."""
        return sqrt(max(0.0, (self.calibration.heading_error or 0.0) ** 2 - self.alignment_error**2))

    def looseness(self) -> float:
        """The standard deviation of the least certain term of the shape."""
        return 1 / min([self.estimate.factor[i][i] for i in range(SHAPE, IRON)])

    def offset_doubt(self) -> float:
        """The same of the offset, as a share of the field."""
        return sqrt(sum([self.estimate.variance((1.0,), axis) for axis in range(OFFSET, SHAPE)]))

    def is_vague(self) -> bool:
        """Whether it has three axes, but hardly knows one of them."""
        if self.iron.flat or self.calibration.coverage > ALL_ROUND:
            return False
        return self.offset_doubt() > _VAGUE or (self.looseness() > _LOOSE and not self.turning)

    def inliers(self) -> Samples:
        assert self.evidence
        samples = self.samples
        slots = (slot for slot, state in zip(samples.slots, self.evidence.states) if state == ON_SURFACE)
        return Samples(samples.magnetic, samples.accel, array("H", slots))

    def with_iron(self, iron: "Iron", **changes: object) -> "Fit":
        """Three axes of it, and further changes to the calibration."""
        gain = iron.gain()
        soft_iron = [[value / gain for value in row] for row in iron.matrix]
        fit = self.amend(offset=iron.offset, soft_iron=soft_iron, field=1 / gain, **changes)
        fit.iron = iron
        return fit

    def joined(self, model: "Aligning", result: "Estimate") -> "Fit":
        """With what another sensor has shown."""
        fit = self if model.held else self.with_iron(model.iron).replace(estimate=result)
        return fit.replace(twist_estimate=result)

    def restated(self) -> "Steps[Fit]":
        """With the strength's evidence on the iron as another sensor has left it."""
        model = self.strength
        assert model
        model.iron = self.iron
        yield from model.equations()
        return self.amend(**model.details()).replace(evidence=model.evidence, strength=None)

    def amend(self, **changes: object) -> "Fit":
        """With some attributes of the calibration changed."""
        return self.replace(calibration=self.calibration.replace(**changes))

    def noting(self, note: str) -> "Fit":
        return self.amend(notes=list(self.calibration.notes) + [note])

"""The options of a fit, checked; and the fit itself, in steps."""

from .limits import CAPACITY, MAX_HEADING_ERROR
from .paging import make_room, preload
from .samples import workspace

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..calibration import Calibration
    from ..steps import Steps
    from .cloud import Matrix
    from .records import Choice
    from .samples import Samples, Workspace


class Fitter:
    def __init__(
        self,
        hemisphere: "str | None" = None,
        mounting: "Any" = None,
        previous: "Calibration | None" = None,
        motion: "str | None" = None,
        capacity: int = CAPACITY,
    ) -> None:
        if hemisphere not in (None, "north", "south"):
            raise ValueError('hemisphere must be "north" or "south"')
        if motion not in (None, "tumble", "flat"):
            raise ValueError('motion must be "tumble" or "flat"')
        if previous is not None and not hasattr(previous, "soft_iron"):
            raise TypeError("previous must be a Calibration")
        # Once, since a used heap may have no block this large.
        self.workspace: Workspace | None = workspace(capacity)
        self.hemisphere = hemisphere
        self.motion = motion
        self.previous = previous
        # An earlier calibration whose rotation tells how the sensor's axes lie on the board.
        self.axes = previous if previous and (previous.mapping or not previous.flat) else None
        self.mounting: Matrix | None = previous.mounting if previous else None
        if mounting is not None:
            from ..mounting import parse

            self.mounting = parse(mounting)
        self.kept: dict[str, Any] = {}  # attributes that the result inherits
        self.notes: list[str] = []  # for its verdict
        if previous:
            for name in "accel_offset accel_matrix declination local_dip local_field".split():  # noqa: SIM905
                self.kept[name] = getattr(previous, name)
            if mounting is None:
                self.kept["swing_yaw"] = previous.swing_yaw

    def preload(self) -> None:
        """What look() may need."""
        preload("fitting.choice fitting.tumble fitting.plane fitting.refusals")
        if self.motion != "tumble":
            preload("fitting.flat")

    def look(self, samples: "Samples", thorough: bool = False, limit: float = 90.0) -> "Steps[Choice]":
        """Fit the magnetometer alone, to within `limit` degrees. A quick look may miss a long disturbance."""
        yield
        make_room("fitting.choice")
        from .choice import Chooser

        return (yield from Chooser(samples, self, thorough, limit).choose())

    def fit(self, samples: "Samples") -> "Steps[Calibration]":
        choice = yield from self.look(samples, True, MAX_HEADING_ERROR)
        make_room("fitting.finishing", True)
        from .finishing import finish_fit

        return (yield from finish_fit(self, choice, samples))

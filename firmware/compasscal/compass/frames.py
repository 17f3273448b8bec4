"""A calibration as the filter takes it: the matrices into the vehicle's axes, and what is known at first."""

from math import cos, radians

from ..calibration import BLANK
from ..filter.filter import Filter
from ..filter.model import LEVEL, MOUNT, OFFSET
from ..filter.strapdown import NOTHING
from ..linalg.matrix import apply, cross, determinant3, identity, product, transpose
from .correction import mounted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Matrix, Vector

# Standard deviations of the offset, in fields.
_TUMBLED, _CIRCLED, _VERTICAL, _UNKNOWN = 0.02, 0.12, 0.7, 1.5
_MOST_HIDDEN = 0.05  # radians: what no turning shows of a calibration's error, such as a twist


class Frames:
    """`field` turns a reading less the offset into fields, and `body` turns the other two sensors' axes.

    `swung` is the offset that a swing's terms B and C stand for. `up` is the axis of a flat turn.
    """

    def __init__(self, cal: "Calibration", mounting: "Matrix | None", body: "Matrix | None") -> None:
        self.calibration, self.body = cal, body or identity(3)
        self.unit = cal.field / (LEVEL if cal.flat else 1)
        self.field = mounted(cal.matrix, mounting, 1 / self.unit)
        self._dip = None if cal.flat or cal.dip is None else radians(cal.dip)
        self._level = LEVEL if self._dip is None else cos(self._dip)
        self.swung: Vector = NOTHING
        self.up: Vector = (0.0, 0.0, 1.0)
        if cal.deviation:
            self._add_swing(*map(radians, cal.deviation[1:]))
        if cal.flat and cal.levelling:  # the field has been levelled, and must lean as the other two do
            back = product(self.body, transpose(mounted(cal.levelling, mounting, 1.0)))
            self.field = product(back, self.field)
            self.swung, self.up = apply(back, self.swung), apply(back, self.up)

    def _add_swing(self, b: float, c: float, d: float, e: float) -> None:
        """As the iron that would cause it, or the filter would find that iron and correct it twice.

        With the level field as the complex number z, it adds (-B + iC) and (-D + iE) conj(z). The first of
        those bends the heading twice a turn too, by half its square.
        """
        d, e = (b * b - c * c) / 2 - d, e - b * c
        self.field = product([[1 + d, e, 0], [e, 1 - d, 0], [0, 0, 1]], self.field)
        self.swung = b * self._level, -c * self._level, 0.0

    def offset_of(self, shift: "Vector") -> "list[float]":
        """The calibration's offset, moved by one that the filter has found."""
        a, b, c = self.field
        moved = apply(transpose((cross(b, c), cross(c, a), cross(a, b))), shift)  # Cramer's rule
        return [
            start + part / determinant3(self.field) for start, part in zip(self.calibration.offset, moved)
        ]

    def new_filter(self, has_gravity: bool = True) -> Filter:
        cal = self.calibration
        error = radians(cal.heading_error or 0.0)
        doubt = max(_CIRCLED if cal.flat else _TUMBLED, error * self._level / 2)
        bias = cal.gyro_bias and apply(self.body, cal.gyro_bias)
        dip = self._dip if has_gravity else None  # it means nothing in a world that is not level
        new = Filter(self.swung, _UNKNOWN if cal.heading_error == BLANK else doubt, bias, dip, has_gravity)
        new.lead, new.doubt.hidden = cal.gyro_lead or 0.0, min(error, _MOST_HIDDEN)
        new.model.state[MOUNT] = radians(cal.deviation[0]) if cal.deviation else 0.0
        if cal.flat:
            new.model.loosen(list(zip(range(OFFSET, OFFSET + 3), self.up)), _VERTICAL**2)
        return new

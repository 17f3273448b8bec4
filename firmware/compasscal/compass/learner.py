"""Compass.observe(): turns true courses into a better deviation curve, and saves it if asked to."""

from .. import memory
from ..calibration import BLANK
from ..fitting.courses import Courses
from ..fitting.deviation import deviation_at, with_deviation
from .saver import check_interval

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Matrix, Vector
    from .saver import Saver

    Fix = tuple[float | None, float | None]  # the true course in degrees, and the speed in m/s

_NO_CURVE = (0.0,) * 5
_WORTH_USING, _WORTH_SAVING = 0.05, 0.5  # degrees, summed over the changes of A to E
_SLOWEST, _FASTEST = 1.5, 1000.0  # m/s


def checked(course: "float | None", speed: "float | None", save_every: "float | None") -> "Fix":
    """None stands for what the GPS did not know."""
    for value, meaning in (
        (course, "course is a number of degrees from true north"),
        (speed, "speed is in m/s"),
    ):
        if not (value is None or hasattr(value, "__float__") or isinstance(value, (int, float))):
            raise TypeError(meaning + ", or None without a fix")
    if speed is not None and speed < 0:
        raise ValueError(
            "speed is the m/s over the ground, and never negative: give no course while reversing"
        )
    check_interval(save_every)
    return (
        float(course) if course is not None and abs(course) <= 360 else None,  # which NaN is not
        float(speed) if speed is not None and speed < _FASTEST else None,
    )


def _change(a: "Vector", b: "Vector") -> float:
    return sum([abs(p - q) for p, q in zip(a, b)])


def _without(curve: "Vector", heading: float) -> float:
    bare = heading
    for _ in range(4):  # each round leaves the curve's slope of the error, which is a small share
        bare = heading - deviation_at(curve, bare)
    return bare


class Learner:
    """`mounting` and `declination` are the compass's, which may have been given its own."""

    def __init__(self, mounting: "Matrix | None", declination: float, saver: "Saver") -> None:
        self._mounting, self._declination = mounting, declination
        self._saver = saver
        self.used = 0.0  # the heading that the last course went with. The next needs a newer one
        self._offset: Vector = ()
        self._on_flash: Vector = ()

    def observe(
        self, cal: "Calibration", heading: "float | None", fix: "Fix", save_every: "float | None"
    ) -> "Calibration":
        """`heading` is magnetic, and by `cal` alone. Gives `cal`, or a better one."""
        course, speed = fix
        curve = cal.deviation or _NO_CURVE
        self._on_flash = self._on_flash or curve
        if cal.offset != self._offset:  # the legs so far were measured with other iron
            self._offset, self._courses = cal.offset, Courses(curve)
        slow = speed is not None and speed < _SLOWEST
        if heading is None or course is None or slow or cal.heading_error == BLANK:
            return cal
        if self._courses.add(_without(curve, heading), course - self._declination):
            better = self._courses.curve()
            if _change(better, curve) > _WORTH_USING:
                cal, curve = cal.replace(deviation=better), better
        if save_every and self._saver.is_due(save_every) and _change(curve, self._on_flash) > _WORTH_SAVING:
            self._save(cal, curve)
        return cal

    def _save(self, cal: "Calibration", curve: "Vector") -> None:
        # The program will give its own mounting again, and a deviation holds only with the one that is saved.
        own = self._mounting is not cal.mounting
        cal = cal.replace(mounting=self._mounting) if own else with_deviation(cal, curve)
        error = memory.run(self._saver.save(cal, "mounting", "swing_yaw", "deviation"))
        if error:
            print("compasscal:", error)
        else:
            self._on_flash = curve

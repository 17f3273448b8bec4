"""What becomes of the iron that tracking finds: a swing is set aside or brought back, and it is saved."""

from ..calibration import has_swing, without_swing
from .saver import IRON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..errors import CalibrationError
    from ..protocols import Steps
    from .saver import Saver

_SAME_IRON = 0.02  # of the field: what two fits of it may differ by
_NEARLY_BACK = 0.15  # of the way from other iron


def with_iron(cal: "Calibration", other: "Calibration") -> "Calibration":
    """Only a flat turn's rotation comes with its iron."""
    changes = {name: getattr(other, name) for name in IRON if cal.flat or name != "rotation"}
    return cal.replace(notes=(), **changes)


def _change(a: "Calibration", b: "Calibration") -> float:
    """Between two irons, as a share of the field."""
    shift: float = sum([(p - q) ** 2 for p, q in zip(a.offset, b.offset)]) ** 0.5
    gain = a.field / b.field
    stretch = max([abs(p - gain * q) for rows in zip(a.soft_iron, b.soft_iron) for p, q in zip(*rows)])
    return shift / a.field + stretch


def saved(path: "str | None") -> "Steps[tuple[Calibration | None, Calibration | None]]":
    """What is in the file, and the last calibration there that had a swing."""
    yield "saving"
    from ..saving import read, set_aside

    return (yield read(path)), (yield set_aside(path))


class Adoption:
    """`save_every` is None never to save. `swung` is the last calibration that had a swing."""

    def __init__(self, saver: "Saver", save_every: "float | None", swung: "Calibration | None") -> None:
        self.saver, self._save_every, self._swung = saver, save_every, swung
        self._unsaved: Calibration | None = None

    def adopt(self, current: "Calibration", cal: "Calibration") -> "Calibration":
        """A swing describes one iron. It does not apply to any other, and returns with its own.

        If a small change has stayed after all, tracking finds it again.
        """
        if has_swing(current):
            self._swung = current
        swung = self._swung
        near = max(_SAME_IRON, _NEARLY_BACK * _change(swung, current)) if swung else 0.0
        if swung and swung.mounting == cal.mounting and _change(swung, cal) < near:
            cal = with_iron(cal, swung).replace(deviation=swung.deviation)
        elif has_swing(cal):
            cal = without_swing(cal)
        self._unsaved = cal
        return cal

    def is_due(self) -> bool:
        return bool(self._save_every and self.saver.is_due(self._save_every) and self._unsaved)

    def save(self, cal: "Calibration", *names: str) -> "Steps[CalibrationError | None]":
        unsaved = self._unsaved
        error: CalibrationError | None = yield self.saver.save(cal, *names)
        if not error and unsaved is self._unsaved:
            self._unsaved = None
        return error

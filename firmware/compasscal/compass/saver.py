"""Saves what a running compass has learnt, seldom enough to spare the flash."""

from ..calibration import load_if_any, save_steps
from ..clock import ticks_diff, ticks_ms
from ..errors import CalibrationError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Steps, Ticks, Vector

_SHORTEST, _LONGEST = 60, 400000  # seconds between two saves. Ticks wrap after six days


def check_interval(save_every: "float | None") -> None:
    if save_every is not None and not _SHORTEST <= save_every <= _LONGEST:
        raise ValueError("save_every must be %d to %d seconds, to spare the flash" % (_SHORTEST, _LONGEST))


class Saver:
    def __init__(self, path: "str | None") -> None:
        self._path = path
        self._tried: Ticks = None

    def is_due(self, save_every: float) -> bool:
        """Ask also when there is nothing to save, or the ticks may wrap unnoticed."""
        if self._tried is not None and not 0 <= ticks_diff(ticks_ms(), self._tried) < 1000 * save_every:
            self._tried = None
        return self._tried is None

    def stored(self, offset: "Vector") -> "Calibration | None":
        """The saved calibration, if it has this offset. It may have gained a declination, say, since."""
        stored = load_if_any(self._path)
        return stored if stored and stored.offset == offset else None

    def save(self, calibration: "Calibration") -> "Steps[CalibrationError | None]":
        """Gives an error back: a full disk must not stop the program that is steering."""
        self._tried = ticks_ms()
        try:
            yield from save_steps(calibration, self._path)
        except CalibrationError as error:
            return error
        return None

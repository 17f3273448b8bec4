"""Saves what a running compass has learnt, seldom enough to spare the flash."""

from ..clock import ticks_diff, ticks_ms
from ..errors import CalibrationError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Steps, Ticks

IRON = (
    "offset",
    "soft_iron",
    "rotation",
    "field",
    "model",
    "heading_error",
    "scatter",
    "coverage",
    "used",
    "rejected",
)
_SHORTEST, _LONGEST = 60, 400000  # seconds between two saves. Ticks wrap after six days


def check_interval(save_every: "float | None") -> None:
    if save_every is not None and not _SHORTEST <= save_every <= _LONGEST:
        raise ValueError("save_every must be %d to %d seconds, to spare the flash" % (_SHORTEST, _LONGEST))


class Saver:
    """`on_flash` is the file as it was when `cal` came into use.

    Unless the readings are `complete`, with every influence taken out, a load would be saved as iron.
    """

    def __init__(
        self, path: "str | None", on_flash: "Calibration | None", cal: "Calibration", complete: bool = True
    ) -> None:
        self._path = path
        ours = on_flash and on_flash.offset == cal.offset
        self._known = on_flash if on_flash and ours else cal
        self._other = None if ours else on_flash  # which the program has chosen to save over
        self._complete = complete
        self._tried: Ticks = None

    def is_due(self, save_every: float) -> bool:
        """Ask also when there is nothing to save, or the ticks may wrap unnoticed."""
        if self._tried is not None and not 0 <= ticks_diff(ticks_ms(), self._tried) < 1000 * save_every:
            self._tried = None
        return self._complete and self._tried is None

    def save(self, cal: "Calibration", *names: str) -> "Steps[CalibrationError | None]":
        """Its iron and `names`. Gives an error back: a full disk must not stop a program that steers."""
        self._tried = ticks_ms()
        cal = self._known.replace(**{name: getattr(cal, name) for name in IRON + names})
        yield "saving"
        from ..saving import amend

        try:
            saved = yield amend(self._known, cal, self._path, self._other)
        except CalibrationError as error:
            return error
        # New iron has set the swing aside, or brought it back.
        self._known = cal if cal.offset == self._known.offset else cal.replace(deviation=saved.deviation)
        self._other = None
        return None

"""A gyro's part in compasscal.fit: its rows become legs, in whichever unit explains the field."""

from ...errors import CalibrationError
from ..rows import read_row
from .consultation import consult
from .legs import CAPACITY, DEGREES, Legs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ...protocols import Rows, Steps
    from ..records import Fit, Options
    from .consultation import Refit

_LONGEST_STEP = 0.25  # seconds between two rows; more is a gap
_MOST_ROWS = 60_000  # of a longer log, stretches are read
_STRETCHES = 30
_NO_TIMES = "The gyro is left out: it needs `times`, in seconds, with four rows a second or more."


def consult_log(
    surface: "Fit | CalibrationError",
    magnetic: "Rows",
    accel: "Rows | None",
    gyro: "Rows",
    times: "Sequence[float] | None",
    options: "Options",
    refit: "Refit",
) -> "Steps[Fit]":
    log = _Log(magnetic, accel, gyro, () if times is None else times)
    legs = log.legs(1.0)
    if legs is None:
        if isinstance(surface, CalibrationError):
            raise CalibrationError(surface.reason, "%s %s" % (surface, _NO_TIMES))
        return surface.noting(_NO_TIMES)
    outcome = yield from _outcome(surface, legs, options, refit)
    if legs.unit == 1 and not _has_gyro(outcome):  # it may have turned too slowly for degrees to show
        other = yield from _outcome(surface, log.legs(DEGREES) or legs, options, refit)
        outcome = other if _has_gyro(other) else outcome
    if isinstance(outcome, CalibrationError):
        raise outcome
    return outcome


class _Log:
    def __init__(
        self, magnetic: "Rows", accel: "Rows | None", gyro: "Rows", times: "Sequence[float]"
    ) -> None:
        self._magnetic, self._accel, self._gyro, self._times = magnetic, accel, gyro, times

    def _indices(self) -> "Iterator[int]":
        count = len(self._gyro)
        length = min(count, _MOST_ROWS) // _STRETCHES + 1
        end = 0
        for stretch in range(1, _STRETCHES + 1):
            start, end = end, stretch * count // _STRETCHES
            yield from range(max(start, end - length), end)

    def _time(self, index: int) -> float:
        value = self._times[index]
        try:
            return float("nan") if value is None else value + 0.0
        except TypeError:
            raise CalibrationError(
                "bad_samples",
                "Time %d is %.60r. Give one number of seconds for each row." % (index + 1, value),
            )

    def legs(self, unit: float) -> "Legs | None":
        """None if the times are of no use."""
        if not len(self._times):
            return None
        legs, last, steps, gaps = Legs(CAPACITY, unit), float("nan"), 0, 0
        for index in self._indices():
            now = self._time(index)
            seconds, last = now - last, now
            if 0 <= seconds <= _LONGEST_STEP:
                up = None if self._accel is None else read_row(self._accel, index)
                legs.add(read_row(self._magnetic, index), read_row(self._gyro, index), up, seconds)
                steps += seconds > 0
            else:
                legs.interrupt()
                gaps += 1
        return legs if steps > gaps else None


def _outcome(
    surface: "Fit | CalibrationError", legs: Legs, options: "Options", refit: "Refit"
) -> "Steps[Fit | CalibrationError]":
    try:
        return (yield from consult(surface, legs, options, refit))
    except CalibrationError as refusal:
        return refusal


def _has_gyro(outcome: "Fit | CalibrationError") -> bool:
    return not isinstance(outcome, CalibrationError) and outcome.calibration.gyro_bias is not None

"""A gyro's part in compasscal.fit: its rows become legs, in whichever unit explains the field."""

from ..errors import CalibrationError
from .rows import read_row
from .samples.cutter import DEGREES, Cutter
from .samples.legs import CAPACITY, Legs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from ..protocols import Rows, Steps
    from .records import Fit

LONGEST_STEP = 0.3  # seconds between two rows; more is a gap. A nominal 4 Hz is often slower
_MOST_ROWS = 60_000  # of a longer log, stretches are read
_STRETCHES = 30
_SHORT_LEAD = 0.06  # seconds
_FAST = 3.0  # rad/s. A gyro that never reads so much does not give degrees
_NO_TIMES = "The gyro is left out: it needs `times`, in seconds, with four rows a second or more."


class GyroLog:
    def __init__(
        self, magnetic: "Rows", accel: "Rows | None", gyro: "Rows", times: "Sequence[float] | None"
    ) -> None:
        self._magnetic, self._accel, self._gyro = magnetic, accel, gyro
        self._times = () if times is None else times
        self._fastest = 0.0

    def fit(self, fit_with: "Callable[[Legs | None], Steps[Fit]]") -> "Steps[Fit]":
        legs = self._legs(1.0)
        outcome = yield from _outcome(fit_with(legs))
        if legs is None:
            if isinstance(outcome, CalibrationError):
                raise type(outcome)(outcome.reason, "%s %s" % (outcome, _NO_TIMES))
            return outcome.noting(_NO_TIMES)
        # It may have turned too slowly for degrees to show.
        if legs.unit == 1 and self._fastest > _FAST and not _has_gyro(outcome):
            other = yield from _outcome(fit_with(self._legs(DEGREES)))
            outcome = other if _has_gyro(other) else outcome
        if isinstance(outcome, CalibrationError):
            raise outcome
        return (yield from self._in_step(outcome, fit_with))

    def _in_step(self, fit: "Fit", fit_with: "Callable[[Legs | None], Steps[Fit]]") -> "Steps[Fit]":
        """A turn's rate stands for a short lead only. For a longer one, take the field from a later row."""
        if not fit.turning or abs(fit.turning.lead) <= max(_SHORT_LEAD, self._step):
            return fit
        rows = int(fit.turning.lead / self._step)
        other = yield from _outcome(fit_with(self._legs(fit.turning.legs.unit, rows)))
        if isinstance(other, CalibrationError) or not other.turning:
            return fit
        return other.amend(gyro_lead=other.turning.lead + rows * self._step)

    def _indices(self) -> "Iterator[int]":
        count = len(self._times)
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

    def _legs(self, unit: float, late: int = 0) -> "Legs | None":
        """With the field from so many rows later. None if the times are of no use."""
        legs, last, steps, gaps, total = Legs(CAPACITY, unit), float("nan"), 0, 0, 0.0
        cutter = Cutter(legs)
        for index in self._indices():
            now = self._time(index)
            seconds, last = now - last, now
            if 0 <= seconds <= LONGEST_STEP and 0 <= index + late < len(self._magnetic):
                felt = None if self._accel is None else read_row(self._accel, index)
                rate = read_row(self._gyro, index)
                cutter.add(read_row(self._magnetic, index + late), rate, felt, seconds)
                if legs.unit != unit:  # it has turned out to give degrees
                    return self._legs(legs.unit, late)
                self._fastest = max(self._fastest, abs(rate[0]) + abs(rate[1]) + abs(rate[2]))
                steps, total = steps + (seconds > 0), total + seconds
            else:
                cutter.interrupt()
                gaps += 1
        self._step = total / (steps or 1)
        return legs if steps > gaps else None


def _outcome(steps: "Steps[Fit]") -> "Steps[Fit | CalibrationError]":
    try:
        fit: Fit = yield steps
        return fit
    except CalibrationError as refusal:
        return refusal


def _has_gyro(outcome: "Fit | CalibrationError") -> bool:
    return not isinstance(outcome, CalibrationError) and outcome.calibration.gyro_bias is not None

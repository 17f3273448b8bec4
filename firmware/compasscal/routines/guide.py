"""Follows a calibration as its samples come in: what is covered, what to do next, when to stop."""

from ..errors import CalibrationError
from ..fitting.pipeline import preview
from ..fitting.records import CAPACITY, MAX_HEADING_ERROR, ON_SURFACE
from ..fitting.samples import directions
from ..linalg.matrix import apply, cross, dot
from .progress import Progress

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..fitting.records import Fit, Options, Workspace
    from ..fitting.samples import Samples
    from ..fitting.samples.collector import Collector
    from ..protocols import Steps

_WELL_COVERED = 0.8  # of a tumble's directions
_NEARLY_COVERED = 0.7
_FULL_CIRCLE = 0.95
_MIXED = 7.5  # degrees: real tumbles in uneven rooms reach about 7
_GOOD = 1.0  # degrees: stop at once
# Samples to wait for something better. The long wait lets a flat turn become a tumble.
_SHORT_WAIT = 300
_LONG_WAIT = 1500
_POLLS = 10  # a plain function may be read so often for each measurement
# A look is due after so many new samples, or readings; sooner when the directions may just be complete.
_LEAST_NEW = 8
_NEW_SAMPLES, _NEW_READINGS = 40, 250
_FINAL_SAMPLES, _FINAL_READINGS = 25, 100
_NEW_SAMPLES_IF_PAGED = 100  # with less than a full buffer, each look must also load its code
_MOST_REQUESTS = 8  # each for a short wait
_FRESH, _MISSES = 3, 2  # the last samples, and so many of them rejected: one is a spike
_RECENT = 16  # samples
_SWUNG = 1.6  # the squared accelerations' upper quartile over their lower: gravity ± 12%
_CONVINCING = 100  # samples, before a look's refusal is passed on to the user

# A hint has room for 44 characters: a longer line would wrap, and could not be redrawn.
_TURNS = (
    "roll it left",
    "roll it right",
    "tip its nose up",
    "tip its nose down",
    "turn it right",
    "turn it left",
)
_ADVICE = {
    "disturbed": "move away from steel and magnets",
    "not_ellipsoid": "turn it on one spot, away from steel",
    "saturated": "too strong: move away from magnets",
    "stuck_axis": "one axis of the sensor seems stuck",
}


def _is_swung(samples: "Samples") -> bool:
    """Whether the latest samples felt much beside gravity."""
    if samples.accel is None or len(samples) < _RECENT:
        return False
    squares = sorted([dot(it, it) for it in map(samples.acceleration, range(-_RECENT, 0))])
    return squares[-_RECENT // 4] > _SWUNG * squares[_RECENT // 4]


class Guide:
    def __init__(
        self, collector: "Collector", options: "Options", workspace: "Workspace", target: "float | None"
    ) -> None:
        self.progress = Progress()
        self._collector = collector
        self._options = options
        self._workspace = workspace
        self._requests = 0  # made for the alignment
        self._doubted = False
        self.target = target
        self.restart()

    def restart(self) -> None:
        self._collector.clear()
        self.rough: Calibration | None = None
        self._refusal = self._lack = ""
        self._swung = False
        self._looked = 0  # collector.stored at the last look
        self._since_look = self._fresh = self._renewed = 0
        self._crowding = self._collector.crowding
        self._best = 0.0  # coverage
        self._goal = -1
        self._waited = 0.0  # samples since the coverage last grew

    def catch_up(self, taken: int) -> None:
        """Account for `taken` more samples offered to the collector."""
        progress, collector, rough = self.progress, self._collector, self.rough
        progress.samples += taken
        self._since_look += taken
        self._waited += max(collector.fresh - self._fresh, taken / _POLLS)
        self._fresh = collector.fresh
        if rough:
            cells = progress.directions
            for i, count in enumerate(collector.crowding):
                # More than at the last look, which may have rejected all that a direction had.
                if not cells[i] and count > self._crowding[i]:
                    cells[i] = 1
                    if not rough.flat:
                        progress.coverage = min(1.0, progress.coverage + 1 / directions.CELLS)

    def wants_look(self) -> bool:
        new = self._collector.stored - self._looked
        if new < _LEAST_NEW:
            return False
        rough = self.rough
        if rough and not rough.flat and rough.coverage < _WELL_COVERED <= self.progress.coverage:
            return new >= _FINAL_SAMPLES or self._since_look >= _FINAL_READINGS
        due = _NEW_SAMPLES if self._collector.capacity == CAPACITY else _NEW_SAMPLES_IF_PAGED
        return new >= due + self._collector.count // 5 or self._since_look >= _NEW_READINGS

    def look(self) -> "Steps[None]":
        """A quick fit of what there is so far."""
        collector, progress = self._collector, self.progress
        self._looked, self._since_look = collector.stored, 0
        self._swung = _is_swung(collector.samples())
        try:
            fit = yield from preview(collector.samples(), self._options, self._workspace, False)
        except CalibrationError as error:
            self._refusal = error.reason
            progress.heading_error = None
            return
        self._refusal = ""
        self.rough = rough = fit.calibration
        if rough.flat and not rough.offset[2]:  # without a z, no tumble can follow
            self._options = self._options.replace(motion="flat")
        progress.coverage, progress.heading_error = rough.coverage, rough.heading_error
        if fit.ellipsoid:
            progress.directions[:] = fit.ellipsoid.cells
        useful = (rough.heading_error or 0) < MAX_HEADING_ERROR
        if useful:
            yield from collector.aim(rough.offset, rough.field)
        self._crowding = list(collector.crowding)
        # Any tumble outranks any flat turn; past "well covered", more is no reason to go on waiting.
        level = rough.coverage / 10 if rough.flat else min(rough.coverage, _WELL_COVERED)
        if useful and level > self._best:
            self._best, self._waited = level, 0

    def is_complete(self, calibration: "Calibration") -> bool:
        return calibration.coverage >= (_FULL_CIRCLE if calibration.flat else _WELL_COVERED)

    def is_ready(self) -> bool:
        """Whether it is time for the full fit."""
        rough = self.rough
        if rough and self.is_complete(rough) and (not rough.flat or self._options.motion == "flat"):
            good = not (self._refusal or self._lack) and (rough.heading_error or 0) <= (self.target or _GOOD)
            return self._waited >= (0 if good else _SHORT_WAIT)
        nearly = rough and not rough.flat and rough.coverage >= _NEARLY_COVERED
        return self._waited >= (2 * _SHORT_WAIT if nearly else _LONG_WAIT)

    def postpone(self, refusal: CalibrationError) -> None:
        """Carry on after the full fit failed."""
        if refusal.reason in _ADVICE and self._collector.fresh > _LONG_WAIT:
            self.restart()  # the buffer is spoilt, and the cause may have gone
        self._refusal = refusal.reason
        self._waited = 0

    def doubts_end(self, fit: "Fit") -> bool:
        """Whether to go on a little, once: if the iron has just moved, a few samples cannot show it.

        And while the buffer is being renewed, a rough fit is of two irons, and will get better.
        """
        if self._collector.renewed > self._renewed + _LEAST_NEW and fit.iron_error() > _MIXED:
            self._renewed, self._waited = self._collector.renewed, 0
            return True
        if (
            self._doubted
            or list(fit.fitted[-_FRESH:]).count(ON_SURFACE) > _FRESH - _MISSES
            or not self.is_complete(fit.calibration)
        ):
            return False
        self._doubted = True
        self._refusal, self._waited = "unsettled", 0
        return True

    def asks_for(self, lack: str) -> bool:
        """Whether to go on, for what the alignment lacks. It then makes room for the samples to come."""
        if not lack or self._requests == _MOST_REQUESTS:
            return False
        self._requests += 1
        self._lack, self._waited = lack, 0
        self._collector.halve()
        return True

    def update_hint(self) -> None:
        rough, flat_only = self.rough, self._options.motion == "flat"
        if self._refusal in _ADVICE and self._collector.count > _CONVINCING:
            hint = _ADVICE[self._refusal]
        elif self._lack:
            hint = "nearly done: " + self._lack
        elif flat_only:
            hint = "keep turning in a level circle"
        elif not rough:
            hint = "turn the board every way"
        elif rough.flat:
            hint = "tip it over too, or keep circling"
        else:
            hint = self._turn(rough)
        self.progress.hint = "slower; " + hint if self._swung and not self._lack else hint

    def _turn(self, rough: "Calibration") -> str:
        """The turn that brings the field to the nearest direction not yet seen."""
        cells = self.progress.directions
        field = [value - centre for value, centre in zip(self._collector.last, rough.offset)]
        if self._goal < 0 or cells[self._goal]:
            unseen = [(dot(field, directions.centre(i)), i) for i in range(len(cells)) if not cells[i]]
            if not unseen:
                return "keep turning"
            self._goal = max(unseen)[1]
        # Seen from the board, the field turns the opposite way to the board itself.
        axis = cross(directions.centre(self._goal), field)
        if self._options.mounting:
            axis = apply(self._options.mounting, axis)
        longest = max((abs(axis[i]), i) for i in range(3))[1]
        return _TURNS[2 * longest + (axis[longest] > 0)]

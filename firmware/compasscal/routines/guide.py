"""Follows a calibration as its samples come in: what is covered, what to do next, when to stop."""

from ..errors import CalibrationError
from ..fitting.pipeline import preview
from ..fitting.records import CAPACITY, MAX_HEADING_ERROR, OFF_SURFACE
from ..fitting.samples import directions
from ..fitting.samples.picking import median, spread
from ..fitting.start.sphere import sphere_through
from ..linalg.matrix import apply, cross, dot
from .progress import Progress

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..fitting.records import Fit, Options
    from ..fitting.samples import Samples
    from ..fitting.samples.collector import Collector
    from ..fitting.workspace import Workspace
    from ..protocols import Rows, Steps, Vector

_WELL_COVERED = 0.8  # of a tumble's directions
_NEARLY_COVERED = 0.7
_MORE_THAN_A_RING = 0.4
_FULL_CIRCLE = 0.95
_MIXED = 7.5  # degrees: real tumbles in uneven rooms reach about 7
_ANY_ERROR = 90.0  # degrees: beyond this, a look has not even found the centre
_GOOD = 1.0  # degrees: stop at once
# Samples to wait for something better. The long wait lets a flat turn become a tumble.
_SHORT_WAIT = 300
_LONG_WAIT = 1500
_POLLS = 10  # a plain function may be read so often for each measurement
# A look is due after so many new samples, or readings; sooner when the directions may just be complete.
_LEAST_NEW = 8
_NEW_SAMPLES, _NEW_READINGS = 40, 250
_FINAL_SAMPLES, _FINAL_READINGS = 25, 100
_NEW_SAMPLES_IF_PAGED = 100
_GLANCED, _ROUND = 16, 0.15  # samples, and the share by which they may miss a sphere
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


def _apart(a: "Vector", b: "Vector") -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1]) + abs(a[2] - b[2])


def _in_motion(points: "Rows") -> "Rows":
    """Without the many of a rest."""
    least, kept = max([_apart(point, points[0]) for point in points]) / _GLANCED, [points[0]]
    for point in points:
        if _apart(point, kept[-1]) > least:
            kept.append(point)
    return kept


class Guide:
    def __init__(
        self,
        collector: "Collector",
        options: "Options",
        workspace: "Workspace",
        target: "float | None",
        has_gyro: bool,
    ) -> None:
        self._has_gyro = has_gyro
        self._is_paged = collector.capacity < CAPACITY  # each look must then load its code, for seconds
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
        self.progress.coverage, self.progress.directions[:] = 0.0, bytes(directions.CELLS)
        self.rough: Calibration | None = None
        self._refusal = self._lack = ""
        self._swung = False
        self._looked = self._glanced = 0  # collector.stored at the last look, and at the last glance
        self._since_look = self._fresh = self._renewed = 0
        self._crowding = list(self._collector.crowding)
        self._best = self._glimpsed = 0.0  # coverage: by a look, and by a glance
        self._centre: Vector = ()
        self._goal = -1
        self._waited = 0.0  # samples since the coverage last grew

    def catch_up(self, taken: int) -> None:
        """Account for `taken` more samples offered to the collector."""
        progress, collector, rough = self.progress, self._collector, self.rough
        progress.samples += taken
        self._since_look += taken
        self._waited += max(collector.fresh - self._fresh, taken / _POLLS)
        self._fresh = collector.fresh
        cells = progress.directions
        for i, count in enumerate(collector.crowding):
            # More than at the last look, which may have rejected all that a direction had.
            if not cells[i] and count > self._crowding[i]:
                cells[i] = 1
                if not (rough and rough.flat):
                    progress.coverage = min(1.0, progress.coverage + 1 / directions.CELLS)
        if not rough and progress.coverage > self._glimpsed:
            self._glimpsed, self._waited = progress.coverage, 0

    def glance(self) -> "Steps[None]":
        """Until a look has found a fit, a plain sphere shows which directions have been seen."""
        collector, progress = self._collector, self.progress
        if (
            self.rough
            or collector.count < _GLANCED
            or collector.stored < self._glanced + collector.count // 3
        ):
            return
        self._glanced, samples = collector.stored, collector.samples()
        points = _in_motion([samples[index] for index in spread(range(len(samples)), 3 * _GLANCED)])
        yield
        if 2 * len(points) < _GLANCED:
            return
        centre, radius, miss = sphere_through(
            [points[index] for index in spread(range(len(points)), _GLANCED)]
        )
        steps = [_apart(samples[-k], samples[-k - 1]) for k in range(1, _GLANCED // 2)]
        if miss < _ROUND and median(steps) < radius / 2:  # the noise of a board at rest leaps about
            yield from collector.aim(centre, radius)
            self._centre, self._crowding = centre, list(collector.crowding)
            progress.directions[:] = bytes([count > 0 for count in collector.crowding])
            self._glimpsed = progress.coverage = sum(progress.directions) / directions.CELLS

    def wants_look(self) -> bool:
        new, rough = self._collector.stored - self._looked, self.rough
        if new < _LEAST_NEW:
            return False
        if rough and not rough.flat and rough.coverage < _WELL_COVERED <= self.progress.coverage:
            return new >= _FINAL_SAMPLES or self._since_look >= _FINAL_READINGS
        if self._is_paged and not rough and self._options.motion != "flat":  # only once the glances are stuck
            return min(self._since_look, self._waited) >= 2 * _NEW_READINGS
        due = _NEW_SAMPLES_IF_PAGED if self._is_paged else _NEW_SAMPLES
        return new >= due + self._collector.count // 5 or self._since_look >= _NEW_READINGS

    def _is_good(self, rough: "Calibration") -> bool:
        return not (self._refusal or self._lack) and (rough.heading_error or 0) <= (self.target or _GOOD)

    def look(self) -> "Steps[None]":
        """A quick fit of what there is so far."""
        collector, progress = self._collector, self.progress
        self._looked, self._since_look = collector.stored, 0
        self._swung = _is_swung(collector.samples())
        try:
            fit = yield from preview(collector.samples(), self._options, self._workspace)
        except CalibrationError as error:
            self._refusal = error.reason
            progress.heading_error = None
            return
        if (fit.calibration.heading_error or 0) > _ANY_ERROR:
            self._refusal = "poor_coverage"
            return
        self._refusal = ""
        self.rough = rough = fit.calibration
        self._centre = rough.offset
        if rough.flat and not rough.offset[2]:  # without a z, no tumble can follow
            self._options = self._options.replace(motion="flat")
        progress.coverage, progress.heading_error = rough.coverage, rough.heading_error
        if fit.evidence and not fit.turn:
            progress.directions[:] = fit.evidence.cells
        useful = (rough.heading_error or 0) < MAX_HEADING_ERROR
        if useful:
            yield from collector.aim(rough.offset, rough.field)
        self._crowding = list(collector.crowding)
        # Any tumble outranks any flat turn; past "well covered", more is no reason to go on waiting.
        level = rough.coverage / 10 if rough.flat else min(rough.coverage, _WELL_COVERED)
        if useful and level > self._best:
            self._best, self._waited = level, 0

    def is_nearly_complete(self, calibration: "Calibration") -> bool:
        return calibration.coverage >= (_FULL_CIRCLE if calibration.flat else _NEARLY_COVERED)

    def is_complete(self, calibration: "Calibration") -> bool:
        return calibration.coverage >= (_FULL_CIRCLE if calibration.flat else _WELL_COVERED)

    def is_ready(self) -> bool:
        """Whether it is time for the full fit."""
        rough = self.rough
        enough = _NEARLY_COVERED if self._has_gyro else _WELL_COVERED  # a gyro checks a good fit
        if self.progress.coverage >= enough:
            if not rough and self._is_paged and not (self._refusal or self._lack):
                return True
            if rough and not rough.flat and self._has_gyro and self._is_good(rough):
                return True
        if rough and self.is_complete(rough) and (not rough.flat or self._options.motion == "flat"):
            return self._waited >= (0 if self._is_good(rough) else _SHORT_WAIT)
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
            or not fit.evidence
            or sum([state in OFF_SURFACE for state in fit.evidence.states[-_FRESH:]]) < _MISSES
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
        elif rough and rough.flat:
            hint = "tip it over too, or keep circling"
        elif rough or self.progress.coverage > _MORE_THAN_A_RING:
            hint = self._turn()
        else:
            hint = "turn the board every way"
        self.progress.hint = "slower; " + hint if self._swung and not self._lack else hint

    def _turn(self) -> str:
        """The turn that brings the field to the nearest direction not yet seen."""
        cells = self.progress.directions
        field = [value - centre for value, centre in zip(self._collector.last, self._centre)]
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

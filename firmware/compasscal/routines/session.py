"""One calibration: takes readings while the board turns, until a fit is good."""

from .. import memory
from ..clock import ticks_diff, ticks_ms
from ..errors import CalibrationError
from ..fitting.pipeline import fit_steps
from ..fitting.samples import no_motion
from ..fitting.samples.collector import Collector
from ..fitting.workspace import Workspace
from ..memory import heap
from .guide import Guide
from .progress import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..fitting.records import Fit
    from ..protocols import Request, Steps
    from .setup import Found
    from .turning import Turning

NO_ROOM_FOR_GYRO = "The gyro is left out: too little memory is free. " + heap.REMEDY
_REDRAW_MS = 200
_LOOKS_IN_A_FIT = 4  # by the time that they take
_GRACE_MS = 1000
_TUMBLED = 0.5  # of the directions
_BATCH = 20  # readings between two decisions
_FIRST_SPACING = 1.0  # µT between two samples kept, until the field is known
# The collector keeps little of a rest: so few samples from so many readings show one.
_FEW_KEPT, _MANY_TAKEN = 12, 100
_MOVED_SINCE = ("disturbed", "not_ellipsoid")  # refusals that cast doubt on an earlier fit too
_NO_GYRO = "no memory for the gyro: restart the board"
_WORKING = "working it out"  # a gyro's fit takes a board some seconds


class _OutOfTime(Exception):
    pass


class Session:
    def __init__(self, found: "Found", request: "Request", turning: "Turning | None", capacity: int) -> None:
        (self._magnetometer, self._accelerometer), self._options, self._notes = found
        self._timeout, self._callback = request["timeout"], request["progress"]
        self._path, self._save = request["path"], request["save"]
        self._turning = turning
        self._workspace = Workspace(capacity)
        spacing = _FIRST_SPACING if self._magnetometer.known else 0.0
        self._collector = Collector(capacity, self._accelerometer is not None, spacing)
        self._guide = Guide(self._collector, self._options, self._workspace, request["target"], bool(turning))
        self._progress, self._line = self._guide.progress, Line()
        self._plain: Calibration | None = None  # a fit that stands unless a better one comes
        self._cause: CalibrationError | None = None
        self._look_ms = 0  # that the last look took
        self._looking = self._consulting = False  # a look is under way; or a fit with the gyro
        self.sampling = False
        self.has_gyro = bool(turning)
        self.idle = False  # the last step found no new reading

    def run(self) -> "Steps[Calibration]":
        without_gyro = NO_ROOM_FOR_GYRO in self._notes
        if not self._callback:
            chip = self._magnetometer.chip if self._magnetometer.known else "sensor"
            print("Calibrating the %s. Keep away from steel and magnets. Ctrl-C cancels." % chip)
            if without_gyro:
                print(NO_ROOM_FOR_GYRO)
        self._show(_NO_GYRO if without_gyro and self._callback else "")
        self._started = ticks_ms()
        cal = yield from self._collect_and_fit()
        spikes = self._collector.skipped
        # Their buffers make room for saving. MicroPython's `del` would not free them.
        self._guide = self._collector = self._workspace = self._turning = None  # type: ignore[assignment]
        yield
        yield "conclusion"
        from .conclusion import announce, conclude, finish

        cal = yield conclude(cal, self._magnetometer, spikes, self._notes, self._path, self._save)
        yield
        finish(self._progress, cal)
        self._show()
        if not self._callback:
            self._line.end()
            yield from announce(cal, self._save)
        return cal

    def interruption(self) -> "Exception | None":
        """To throw into run() between two steps, once the time-out has passed.

        A fit of the surface may finish, if a look has shown that there is one. A gyro's takes too long.
        """
        hopeless = self._looking and not self._guide.rough
        if not ((self._consulting or hopeless) and self._is_past_timeout(_GRACE_MS)):
            return None
        if self._consulting:
            return _OutOfTime()
        return CalibrationError("poor_coverage", "The board was turned too little. Give a longer timeout.")

    def end_line(self) -> None:
        self._line.end()

    def _collect_and_fit(self) -> "Steps[Calibration]":
        """If the further turning that was asked for brings nothing, the fit before it stands."""
        while True:
            try:
                return (yield from self._until_good())
            except CalibrationError as error:
                if self._plain and error.reason not in _MOVED_SINCE:
                    return self._plain
                raise
            except MemoryError:
                if not self._make_room():
                    raise

    def _make_room(self) -> bool:
        """Gives up the next thing that the calibration can do without. False if there is none."""
        if not heap.free_a_spare() and "machine_code" not in memory.held:
            if not self._turning:
                return False
            self._turning = None  # with its buffer
            self._notes.append(NO_ROOM_FOR_GYRO)
        memory.let_go("machine_code")
        return True

    def _until_good(self) -> "Steps[Calibration]":
        guide, turning, circling = self._guide, self._turning, self._options.motion == "flat"
        shown = ticks_ms()
        while True:
            yield
            if turning:
                yield turning.resume()
            self.sampling = True
            yield from self._take()
            self.sampling = False
            now = ticks_ms()
            due = self._is_late() or (guide.is_ready() and (not turning or turning.has_seen_enough()))
            if due or (turning and not circling and turning.wants_trial(guide.rough)):
                calibration = yield from self._attempt(due)
                if calibration:
                    return calibration
            elif guide.wants_look():
                yield from self._look()
                self._look_ms = ticks_diff(ticks_ms(), now)
                yield
                self._show()
            elif ticks_diff(now, shown) >= _REDRAW_MS:
                shown = now
                self._show()

    def _is_late(self) -> bool:
        """The last fit begins so early that it ends at about the time-out."""
        return self._is_past_timeout(-min(_LOOKS_IN_A_FIT * self._look_ms, 1000 * (self._timeout or 0) / 3))

    def _is_past_timeout(self, by_ms: float) -> bool:
        timeout = self._timeout
        return timeout is not None and ticks_diff(ticks_ms(), self._started) > 1000 * timeout + by_ms

    def _attempt(self, due: bool) -> "Steps[Calibration | None]":
        """None if the turning should go on. Unless a fit is `due`, only a walk's will do."""
        guide = self._guide
        try:
            fit: Fit = yield self._fit()
        except CalibrationError as error:
            if self._is_late():
                cause = self._cause or error
                raise CalibrationError(cause.reason, "Stopped after %g s. %s" % (self._timeout or 0, cause))
            if due:
                guide.postpone(error)
                if not self._collector.count:
                    self._cause = error  # the samples after a restart may be too few to show it
            return None
        if self._is_late():
            return fit.calibration
        if not due:
            return fit.calibration if self._is_a_walk(fit) else None
        if guide.doubts_end(fit):
            self._plain = None
        elif guide.asks_for(fit.lack):
            self._plain = fit.calibration
        else:
            return fit.calibration
        return None

    def _take(self) -> "Steps[None]":
        """A batch of readings, one a step. It ends early when the line is due to be redrawn."""
        magnetometer, accelerometer, collector = self._magnetometer, self._accelerometer, self._collector
        started, taken = ticks_ms(), 0
        while taken < _BATCH and not collector.jammed and ticks_diff(ticks_ms(), started) < _REDRAW_MS:
            self.idle = not magnetometer.poll()
            if not self.idle:
                taken += 1
                raw, scale = magnetometer.raw, magnetometer.scale
                kept = collector.add(raw[0] * scale, raw[1] * scale, raw[2] * scale)
                # Someone else's driver may hand out the two sensors' readings in pairs: take one of each.
                if accelerometer and (kept or self._turning or not accelerometer.known):
                    accelerometer.poll()  # it keeps its last reading
                    if kept:
                        collector.pair(accelerometer.raw, accelerometer.scale)
                if self._turning:
                    self._turning.take()
            yield
        self.idle = False
        self._guide.catch_up(taken)
        if collector.jammed:
            yield from collector.thin()
        yield from self._guide.glance()

    def _fit(self) -> "Steps[Fit]":
        if self._collector.count < _FEW_KEPT and self._progress.samples > _MANY_TAKEN:
            raise no_motion()
        self._show(_WORKING)
        fit = yield from self._fit_in_time()
        yield "conclusion"
        from .conclusion import check_error

        check_error(
            fit, self._guide.is_nearly_complete(fit.calibration), self._is_a_walk(fit), self._guide.target
        )
        return fit

    def _look(self) -> "Steps[None]":
        self._looking = True
        if self._turning:
            self._turning.pause()
        try:
            yield self._guide.look()
        finally:
            self._looking = False

    def _fit_in_time(self) -> "Steps[Fit]":
        samples = self._collector.samples()
        if self._turning and not self._is_past_timeout(_GRACE_MS):
            self._turning.pause()
            self._consulting = True
            try:
                return (yield fit_steps(samples, self._turning.legs, self._options, self._workspace))
            except _OutOfTime:
                pass
            finally:
                self._consulting = False
        fit = yield fit_steps(samples, None, self._options, self._workspace)
        return (
            fit.noting("The gyro is left out: the time ran out. Give a longer timeout.")
            if self._turning
            else fit
        )

    def _is_a_walk(self, fit: "Fit") -> bool:
        """Whether a gyro has found the iron, from turning that went on for so long that more adds little."""
        return bool(
            self._turning
            and self._turning.has_walked()
            and fit.turning
            and fit.calibration.coverage < _TUMBLED
        )

    def _show(self, hint: str = "") -> None:
        progress = self._progress
        if hint:
            progress.hint = hint
        elif not progress.done:
            self._guide.update_hint()
        if self._callback:
            self._callback(progress)
        else:
            self._line.show(str(progress))

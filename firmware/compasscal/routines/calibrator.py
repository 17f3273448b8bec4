"""calibrate(), and the Calibrator behind it: takes readings while the board turns, until a fit is good."""

from .. import memory
from ..clock import sleep_ms, ticks_diff, ticks_ms
from ..errors import CalibrationError
from ..fitting.pipeline import fit_steps
from ..fitting.records import CAPACITY, Options, Workspace
from ..fitting.samples import no_motion
from ..fitting.samples.collector import Collector
from ..memory import budget
from .guide import Guide
from .progress import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..calibration import Calibration
    from ..fitting.records import Fit
    from ..protocols import Accel, Bus, Clock, Gyro, Mounting, Pin, Sensor, Steps, Wiring
    from .conclusion import announce, check_error, conclude
    from .progress import Progress
    from .setup import check_options, connect_and_inherit, find_gyro
    from .turning import Turning
else:
    check_options = memory.stage("routines.setup", "check_options")
    connect_and_inherit = memory.stage("routines.setup", "connect_and_inherit")
    find_gyro = memory.stage("routines.setup", "find_gyro")
    Turning = memory.deferred("routines.turning", "Turning")
    check_error = memory.stage("routines.conclusion", "check_error")
    conclude = memory.stepped_stage("routines.conclusion", "conclude")
    announce = memory.stage("routines.conclusion", "announce")

_REDRAW_MS = 200
_BATCH = 20  # readings between two decisions
_FIRST_SPACING = 1.0  # µT between two samples kept, until the field is known
# The collector keeps little of a rest: so few samples from so many readings show one.
_FEW_KEPT, _MANY_TAKEN = 12, 100
_MOVED_SINCE = ("disturbed", "not_ellipsoid")  # refusals that cast doubt on an earlier fit too
_WORKING = "working it out"  # a gyro's fit takes a board some seconds


class Calibrator:
    """Takes the arguments of calibrate(). Making one finds the sensor and loads the code, which blocks."""

    def __init__(
        self,
        sensor: "Sensor" = None,
        *,
        i2c: "Bus | None" = None,
        sda: "Pin" = None,
        scl: "Pin" = None,
        accel: "Accel" = None,
        gyro: "Gyro" = None,
        clock: "Clock" = None,
        hemisphere: "str | None" = None,
        mounting: "Mounting | None" = None,
        declination: "float | None" = None,
        motion: "str | None" = None,
        previous: "Calibration | None" = None,
        target: "float | None" = None,
        timeout: "float | None" = 120,
        progress: "Callable[[Progress], object] | None" = None,
        path: "str | None" = None,
        save: bool = True,
    ) -> None:
        options = Options(hemisphere, mounting, previous, motion)
        check_options(declination, target, timeout, progress)
        self._timeout, self._callback, self._path, self._save = timeout, progress, path, save
        budget.measure()
        wiring: Wiring = {"sensor": sensor, "i2c": i2c, "sda": sda, "scl": scl, "accel": accel}
        self._magnetometer, self._accelerometer, self._options, self._notes = connect_and_inherit(
            wiring, options, declination, path
        )
        reader = find_gyro(gyro, self._accelerometer, sensor, self._options, self._notes)
        capacity = budget.affordable(CAPACITY)
        stages = [
            "fitting.surface",
            "linalg",
            "fitting.checks",
            "fitting.evidence",
            "routines.conclusion",
            "storage",
        ]
        if self._accelerometer:
            stages += ["fitting.alignment", "fitting.twist"]
        if reader:
            stages.append("fitting.gyro")
        if previous:
            stages.append("fitting.vertical")
        budget.rehearse(stages)
        self._workspace = Workspace(capacity)
        spacing = _FIRST_SPACING if self._magnetometer.known else 0.0
        self._collector = Collector(capacity, self._accelerometer is not None, spacing)
        self._guide = Guide(self._collector, self._options, self._workspace, target)
        self._turning = Turning(self._magnetometer, self._accelerometer, reader, clock) if reader else None
        budget.preload(stages)
        self._line = Line()
        self._idle = False  # the last step found no new reading
        self._outcome: Calibration | Exception = RuntimeError(
            "this Calibrator was interrupted: make a new one"
        )
        self._steps = self._guarded()

    def step(self) -> "Calibration | None":
        """Do a little of the work, without waiting. Gives the calibration once it is finished and saved."""
        # No `try` here: it would put this frame on the heap, which slows every allocation made inside it.
        for _ in self._steps:
            if memory.wanted:
                budget.fetch()
            return None
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    async def run(self) -> "Calibration":
        import asyncio  # only a program that awaits this pays for it

        while True:
            calibration = self.step()
            if calibration:
                return calibration
            await asyncio.sleep(0.001 if self._idle else 0)

    def _block(self) -> "Calibration":
        try:
            while True:
                calibration = self.step()
                if calibration:
                    return calibration
                if self._idle:
                    sleep_ms(1)
        finally:
            self._line.end()

    def _guarded(self) -> "Steps[None]":
        try:
            self._outcome = yield from self._calibrate()
        except Exception as error:
            self._outcome = error
        self._line.end()
        del self._guide, self._collector, self._workspace, self._turning  # with their buffers

    def _calibrate(self) -> "Steps[Calibration]":
        if not self._callback:
            chip = self._magnetometer.chip if self._magnetometer.known else "sensor"
            print("Calibrating the %s. Keep away from steel and magnets. Ctrl-C cancels." % chip)
        self._show()
        cal = yield from self._collect_and_fit()
        yield
        spikes = self._collector.skipped
        cal = yield from conclude(cal, self._magnetometer, spikes, self._notes, self._path, self._save)
        self._guide.progress.finish(cal)
        self._show()
        if not self._callback:
            self._line.end()
            announce(cal, self._save)
        return cal

    def _collect_and_fit(self) -> "Steps[Calibration]":
        """If the further turning that was asked for brings nothing, the fit before it stands."""
        self._plain: Calibration | None = None
        try:
            return (yield from self._until_good())
        except CalibrationError as error:
            if self._plain and error.reason not in _MOVED_SINCE:
                return self._plain
            raise
        except MemoryError:
            if not self._turning:
                raise
        self._turning = None  # with its buffer, so that a gyro never costs the calibration
        self._notes.append(budget.NO_ROOM_FOR_GYRO)
        memory.release()
        return (yield from self._collect_and_fit())

    def _until_good(self) -> "Steps[Calibration]":
        guide, turning, timeout = self._guide, self._turning, self._timeout
        started = shown = ticks_ms()
        cause = None
        while True:
            yield
            yield from self._take()
            now = ticks_ms()
            late = timeout is not None and ticks_diff(now, started) > 1000 * timeout
            if late or (guide.is_ready() and (not turning or turning.has_seen_enough())):
                try:
                    fit = yield from budget.packed(self._fit())
                    if not late and guide.doubts_end(fit):
                        self._plain = None
                    elif not late and guide.asks_for(fit.lack):
                        self._plain = fit.calibration
                    else:
                        return fit.calibration
                    del fit  # with its copy of the samples
                except CalibrationError as error:
                    if late:
                        cause = cause or error
                        raise CalibrationError(cause.reason, "Stopped after %g s. %s" % (timeout or 0, cause))
                    guide.postpone(error)
                    if not self._collector.count:
                        cause = error  # the samples after a restart may be too few to show it
            elif turning and turning.wants_trial(guide.rough):
                walked = yield from budget.packed(self._try_without_tumble())
                if walked:
                    return walked
            elif guide.wants_look():
                yield from budget.packed(turning.beside(guide.look()) if turning else guide.look())
                yield
                self._show()
            elif ticks_diff(now, shown) >= _REDRAW_MS:
                shown = now
                self._show()

    def _take(self) -> "Steps[None]":
        """A batch of readings, one a step. It ends early when the line is due to be redrawn."""
        magnetometer, accelerometer, collector = self._magnetometer, self._accelerometer, self._collector
        started, taken = ticks_ms(), 0
        while taken < _BATCH and not collector.jammed and ticks_diff(ticks_ms(), started) < _REDRAW_MS:
            self._idle = not magnetometer.poll()
            if not self._idle:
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
        self._idle = False
        self._guide.catch_up(taken)
        if collector.jammed:
            yield from collector.thin()

    def _fit(self) -> "Steps[Fit]":
        if self._collector.count < _FEW_KEPT and self._guide.progress.samples > _MANY_TAKEN:
            raise no_motion()
        steps = fit_steps(self._collector.samples(), self._options, self._workspace)
        if self._turning:
            self._show(_WORKING)
            steps = self._turning.improve(steps, self._options)
        fit = yield from steps
        check_error(fit, self._guide.is_complete(fit.calibration), self._guide.target)
        return fit

    def _try_without_tumble(self) -> "Steps[Calibration | None]":
        try:
            fit = yield from self._fit()
        except CalibrationError:
            return None
        return fit.calibration if fit.walked else None

    def _show(self, hint: str = "") -> None:
        progress = self._guide.progress
        if hint:
            progress.hint = hint
        elif not progress.done:
            self._guide.update_hint()
        if self._callback:
            self._callback(progress)
        else:
            self._line.show(str(progress))


def calibrate(sensor: "Sensor" = None, **options: "Any") -> "Calibration":
    """Find the sensor, guide the user, fit, check and save. docs/interface.md lists the options."""
    try:
        return Calibrator(sensor, **options)._block()
    except MemoryError:
        raise MemoryError(
            "calibrating needs 110 KB of free heap, or 135 KB from source: reset the board and calibrate "
            "first, or precompile with `compasscal install`"
        )

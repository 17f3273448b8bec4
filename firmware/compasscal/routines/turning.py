"""compasscal.calibrate(), and the Calibrator behind it that another program's loop can step."""

from ..clock import sleep_ms, ticks_diff, ticks_ms
from ..errors import CalibrationError
from ..fitting.limits import CAPACITY
from ..fitting.paging import TIGHT, Packing, make_room, packed, preload

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..calibration import Calibration
    from ..steps import Steps
    from .progress import Progress

_REDRAW_MS = 200
_BATCH = 20  # readings between two decisions


class Calibrator:
    """Takes the arguments of calibrate(). Making one finds the sensor and loads the code, which blocks."""

    def __init__(
        self,
        sensor: "Any" = None,
        *,
        i2c: "Any" = None,
        sda: "Any" = None,
        scl: "Any" = None,
        accel: "Any" = None,
        hemisphere: "str | None" = None,
        mounting: "Any" = None,
        declination: "float | None" = None,
        motion: "str | None" = None,
        previous: "Calibration | None" = None,
        target: "float | None" = None,
        timeout: "float | None" = 120,
        progress: "Callable[[Progress], object] | None" = None,
        path: "str | None" = None,
        save: bool = True,
    ) -> None:
        with Packing():
            # The large buffers come first, while the heap is still in one piece.
            from ..fitting.collector import Collector
            from ..fitting.fitter import Fitter

            capacity = CAPACITY // 2 if TIGHT else CAPACITY
            self._fitter = fitter = Fitter(hemisphere, mounting, previous, motion, capacity)
            collector = Collector(capacity, accel is not False)
            from .preparing import check_options, prepare

            check_options(declination, target, timeout, progress)
            self._magnetometer, self._accelerometer = prepare(
                fitter, path, sensor, i2c=i2c, sda=sda, scl=scl, accel=accel
            )
            if declination is not None:
                fitter.kept["declination"] = float(declination)
            if self._magnetometer.known:
                collector.first_spacing = 1.0  # microtesla
            if not self._accelerometer:
                collector.accel = None
            make_room("routines.guide")
            from .guide import Guide
            from .progress import Line

            self._guide = Guide(collector, fitter, target)
            if TIGHT:
                # The table of names is about to need a block of 5 KB: have it grow while there is one.
                __import__("compasscal.fitting.choice")
                make_room("fitting.tumble")
                __import__("compasscal.fitting.tumble")
        fitter.preload()
        preload("fitting.search fitting.finishing linalg.refine routines.checks saving verdict")
        if self._accelerometer:
            preload("fitting.alignment")
        if previous:
            preload("fitting.vertical")
        self._timeout, self._callback, self._path, self._save = timeout, progress, path, save
        self._line = Line()
        self._idle = False
        self._outcome: Calibration | Exception = RuntimeError(
            "this Calibrator was interrupted: make a new one"
        )
        self._steps = self._guarded()

    def step(self) -> "Calibration | None":
        """Do a little of the work, without waiting. Gives the calibration once it is finished and saved."""
        # No `try` here: it would put this frame on the heap, which slows every allocation made inside it.
        for _ in self._steps:
            return None
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def _guarded(self) -> "Steps[None]":
        try:
            self._outcome = yield from self._run()
        except Exception as error:
            self._outcome = error
        self._line.end()
        del self._guide, self._fitter  # their buffers

    async def run(self) -> "Calibration":
        import asyncio

        while True:
            calibration = self.step()
            if calibration:
                return calibration
            await asyncio.sleep(0.001 if self._idle else 0)

    def _take(self) -> "Steps[None]":
        """A batch of readings, one a step. It ends early when the line is due to be redrawn."""
        magnetometer, accelerometer = self._magnetometer, self._accelerometer
        collector = self._guide.collector
        # Someone else's driver may hand out the two sensors' readings in pairs: take one of each.
        paired, values = accelerometer and not accelerometer.known, collector.accel
        started, taken = ticks_ms(), 0
        while taken < _BATCH and not collector.jammed and ticks_diff(ticks_ms(), started) < _REDRAW_MS:
            self._idle = not magnetometer.poll()
            if not self._idle:
                taken += 1
                raw, scale = magnetometer.raw, magnetometer.scale
                j = collector.add(raw[0] * scale, raw[1] * scale, raw[2] * scale)
                if accelerometer and (paired or j >= 0):
                    accelerometer.poll()  # it keeps its last reading
                    if j >= 0 and values:
                        raw, scale = accelerometer.raw, accelerometer.scale
                        values[j] = raw[0] * scale
                        values[j + 1] = raw[1] * scale
                        values[j + 2] = raw[2] * scale
            yield
        self._idle = False
        self._guide.catch_up(taken)
        if collector.jammed:
            yield from collector.thin()

    def _show(self) -> None:
        progress = self._guide.progress
        if not progress.done:
            self._guide.update_hint()
        if self._callback:
            self._callback(progress)
        else:
            self._line.show(str(progress))

    def _run(self) -> "Steps[Calibration]":
        guide = self._guide
        if not self._callback:
            chip = self._magnetometer.chip if self._magnetometer.known else "sensor"
            print("Calibrating the %s. Keep away from steel and magnets. Ctrl-C cancels." % chip)
        started = shown = ticks_ms()
        self._show()
        cause = None
        while True:
            yield
            yield from self._take()
            now = ticks_ms()
            late = self._timeout is not None and ticks_diff(now, started) > 1000 * self._timeout
            if late or guide.is_ready():
                try:
                    calibration = yield from (packed(self._fit()) if TIGHT else self._fit())
                    break
                except CalibrationError as error:
                    if late:
                        cause = cause or error
                        raise CalibrationError(
                            cause.reason, "Stopped after %g s. %s" % (self._timeout or 0, cause)
                        )
                    guide.postpone(error)
                    if not guide.collector.count:
                        cause = error  # the samples after a restart may be too few to show it
            elif guide.wants_look():
                yield from (packed(guide.look()) if TIGHT else guide.look())
                yield
                self._show()
            elif ticks_diff(now, shown) >= _REDRAW_MS:
                shown = now
                self._show()
        yield
        yield from self._conclude(calibration)
        return calibration

    def _fit(self) -> "Steps[Calibration]":
        guide = self._guide
        # The collector keeps little of a rest.
        if guide.collector.count < 12 and guide.progress.samples > 100:
            make_room("fitting.refusals")
            from ..fitting.refusals import no_motion

            raise no_motion()
        calibration = yield from self._fitter.fit(guide.collector.samples())
        make_room("routines.checks", True)
        from .checks import check_error

        check_error(calibration, guide.is_complete(calibration), guide.target)
        return calibration

    def _conclude(self, calibration: "Calibration") -> "Steps[None]":
        from .checks import check_field

        magnetometer, guide, notes = self._magnetometer, self._guide, self._fitter.notes
        if magnetometer.known:
            check_field(calibration)
        calibration.sensor = magnetometer.identity
        calibration.rejected += guide.collector.skipped
        skipped = magnetometer.errors + magnetometer.overflows
        if skipped:
            notes.append("%d readings failed or overflowed, and were skipped." % skipped)
        calibration.notes = list(calibration.notes) + notes
        if self._save:
            make_room("saving", True)
            from ..saving import save_steps

            try:
                yield from save_steps(calibration, self._path)
            except CalibrationError as error:
                error.calibration = calibration  # so that the user need not turn the board again
                raise
            yield
        progress = guide.progress
        progress.coverage, progress.heading_error = calibration.coverage, calibration.heading_error
        progress.done, progress.hint = True, "done"
        self._show()
        if not self._callback:
            from ..verdict import describe

            self._line.end()
            print(describe(calibration))
            print("Saved. Read headings with compasscal.Compass().heading()" if self._save else "Not saved.")


def calibrate(sensor: "Any" = None, **options: "Any") -> "Calibration":
    """Find the sensor, guide the user, fit, check and save. docs/interface.md lists the options."""
    calibrator = None
    try:
        calibrator = Calibrator(sensor, **options)
        while True:
            calibration = calibrator.step()
            if calibration:
                return calibration
            if calibrator._idle:
                sleep_ms(1)
    except MemoryError:
        raise MemoryError("calibrating needs 100 KB of free heap: reset the board, and calibrate first")
    finally:
        if calibrator:
            calibrator._line.end()

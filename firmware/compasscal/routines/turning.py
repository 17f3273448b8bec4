"""compasscal.calibrate(), and the Calibrator behind it that another program's loop can step."""

from ..clock import sleep_ms, ticks_diff, ticks_ms
from ..errors import CalibrationError
from ..fitting.collector import Collector
from ..fitting.limits import CAPACITY
from ..fitting.magnetometer import Fitter
from ..sensors import connect
from ..storage import load
from ..verdict import describe
from .guide import Guide
from .progress import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..calibration import Calibration
    from ..steps import Steps
    from .progress import Progress

_REDRAW_MS = 200
# The Earth gives 22 to 67 microtesla, and a cheap chip's gain can be off by half.
_WEAKEST, _WEAKEST_HORIZONTAL, _STRONGEST = 10, 2, 130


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
        if declination is not None and not -180 <= declination <= 180:
            raise ValueError("declination must be in degrees, from -180 to 180")
        if not ((target is None or target > 0) and (timeout is None or timeout > 0)):
            raise ValueError("target (degrees) and timeout (seconds) must be above 0")
        if not (progress is None or callable(progress)):
            raise TypeError("progress must be a function of one argument")
        self._fitter = fitter = Fitter(hemisphere, mounting, previous, motion)
        try:
            old = load(path)
        except CalibrationError:
            old = None
        saved = dict(old.sensor, search=1) if old and old.sensor else None
        self._magnetometer, self._accelerometer = connect(
            sensor, i2c=i2c, sda=sda, scl=scl, accel=accel, saved=saved
        )
        self._notes: list[str] = []
        if old:
            self._inherit(old)
        if declination is not None:
            fitter.kept["declination"] = float(declination)
        with_accel = self._accelerometer is not None
        fitter.preload(with_accel)
        if save:
            __import__("saving", globals(), None, ("save",), 2)
        self._guide = Guide(
            Collector(CAPACITY, with_accel, 1.0 if self._magnetometer.known else 0.0), fitter, target
        )
        self._timeout, self._callback, self._path, self._save = timeout, progress, path, save
        self._line = Line()
        self._idle = False
        self._outcome: Calibration | Exception | None = None
        self._steps = self._run()

    def _inherit(self, old: "Calibration") -> None:
        """Keep what turning the board does not measure."""
        fitter, before, now = self._fitter, old.sensor or {}, self._magnetometer.identity
        names = ["declination", "local_dip", "local_field"]
        if old.local_dip and not fitter.hemisphere:
            fitter.hemisphere = "north" if old.local_dip > 0 else "south"
        if before.get("chip", now["chip"]) == now["chip"]:
            fitter.mounting = fitter.mounting or old.mounting
            if before.get("accel") == now.get("accel"):
                names += ["accel_offset", "accel_matrix"]
            if old.deviation:
                self._notes.append(
                    "The earlier compass swing no longer applies: run compasscal.swing() again."
                )
        for name in names:
            fitter.kept[name] = getattr(old, name)

    def step(self) -> "Calibration | None":
        """Do a little of the work, without waiting. Gives the calibration once it is finished and saved."""
        if self._outcome is None:
            try:
                next(self._steps)
                return None
            except StopIteration as end:
                self._outcome = end.value or RuntimeError("this Calibrator was interrupted: make a new one")
            except Exception as error:
                self._outcome = error
            self._line.end()
            del self._guide  # the buffer
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    async def run(self) -> "Calibration":
        import asyncio

        while True:
            calibration = self.step()
            if calibration:
                return calibration
            await asyncio.sleep(0.001 if self._idle else 0)

    def _take(self) -> bool:
        magnetometer, accelerometer, guide = self._magnetometer, self._accelerometer, self._guide
        if not magnetometer.poll():
            return False
        gravity = None
        if accelerometer:
            accelerometer.poll()  # it keeps its last reading
            raw, scale = accelerometer.raw, accelerometer.scale
            gravity = raw[0] * scale, raw[1] * scale, raw[2] * scale
        raw, scale, collector = magnetometer.raw, magnetometer.scale, guide.collector
        fresh = collector.fresh
        kept = collector.add(raw[0] * scale, raw[1] * scale, raw[2] * scale, gravity)
        guide.note(kept, collector.fresh > fresh)
        return True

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
        worst = None
        while True:
            yield
            self._idle = not self._take()
            now = ticks_ms()
            late = self._timeout is not None and ticks_diff(now, started) > 1000 * self._timeout
            if late or (not self._idle and guide.is_ready()):
                self._idle = False
                try:
                    calibration = yield from self._fitter.fit(guide.collector.samples())
                    guide.check(calibration)
                    break
                except CalibrationError as error:
                    if late:
                        raise self._timed_out(worst or error)
                    guide.postpone(error)
                    if not guide.collector.count:
                        worst = error  # the samples after a restart may be too few to show the cause
            elif not self._idle and guide.wants_look():
                yield from guide.look()
                yield
                self._show()
            elif ticks_diff(now, shown) >= _REDRAW_MS:
                shown = now
                self._show()
        yield
        yield from self._conclude(calibration)
        return calibration

    def _timed_out(self, cause: CalibrationError) -> CalibrationError:
        reason = cause.reason
        if reason == "too_few_samples" and self._guide.progress.samples > 100:
            from ..fitting.refusals import no_motion

            cause = no_motion()  # the collector keeps little of a rest
        return CalibrationError(cause.reason, "Not calibrated after %g s. %s" % (self._timeout or 0, cause))

    def _conclude(self, calibration: "Calibration") -> "Steps[None]":
        magnetometer, guide = self._magnetometer, self._guide
        weakest = _WEAKEST_HORIZONTAL if calibration.flat else _WEAKEST
        if magnetometer.known and not weakest <= calibration.field <= _STRONGEST:
            raise CalibrationError(
                "field_strength",
                "The field measures %.1f uT, and the Earth's is 22 to 67. Move away from magnets, motors and"
                " steel walls; if that does not help, the sensor is faulty." % calibration.field,
            )
        calibration.sensor = magnetometer.identity
        calibration.rejected += guide.collector.spikes + guide.collector.invalid
        skipped = magnetometer.errors + magnetometer.overflows
        if skipped:
            self._notes.append("%d readings failed or overflowed, and were skipped." % skipped)
        calibration.notes = list(calibration.notes) + self._notes
        if self._save:
            try:
                calibration.save(self._path)
            except CalibrationError as error:
                error.calibration = calibration  # so that the user need not turn the board again
                raise
            yield
        progress = guide.progress
        progress.coverage, progress.heading_error = calibration.coverage, calibration.heading_error
        progress.done, progress.hint = True, "done"
        self._show()
        if not self._callback:
            self._line.end()
            print(describe(calibration))
            print("Saved. Read headings with compasscal.Compass().heading()" if self._save else "Not saved.")


def calibrate(sensor: "Any" = None, **options: "Any") -> "Calibration":
    """Find the sensor, guide the user, fit, check and save. docs/interface.md lists the options."""
    calibrator = Calibrator(sensor, **options)
    try:
        while True:
            calibration = calibrator.step()
            if calibration:
                return calibration
            if calibrator._idle:
                sleep_ms(1)
    finally:
        calibrator._line.end()

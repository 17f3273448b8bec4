"""Keeps a calibration right while the compass is in use.

While readings agree with the calibration, nothing is fitted. When they stop agreeing, they are
collected and fitted in small steps. The result replaces the calibration only if it also explains the
motion that follows, and the old one does not: a magnet that passes is gone by then.
"""

from math import sqrt

from .clock import ticks_diff, ticks_ms
from .errors import CalibrationError
from .fitting.collector import Collector
from .fitting.fitter import Fitter
from .fitting.paging import preload
from .linalg.matrix import apply, dot, transpose

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .calibration import Calibration
    from .steps import Steps

_CAPACITY = 200
_STRIDE = 0.03  # of the field: a reading counts only this far from the last one that did
_WATCH = 60  # counted readings in each stretch that is judged
_TRIAL = 6  # stretches that a new calibration must explain
_SAME_PLANE = 0.999975  # cos 0.4°
_PATIENCE = 20  # stretches after which readings that cannot be fitted are dropped


def _misfit(calibration: "Calibration", raw: "Sequence[float]") -> float:
    """How far the corrected strength is from the field, as a share of it."""
    x, y, z = calibration.apply(raw)
    if calibration.flat and calibration.mounting:
        up = calibration.mounting[2]
        height = up[0] * x + up[1] * y + up[2] * z
    else:
        height = z if calibration.flat else 0
    return abs(sqrt(abs(x * x + y * y + z * z - height * height)) / calibration.field - 1)


def _up(mounted: "Calibration", flat: "Calibration") -> "Sequence[float]":
    """The axis of a flat turn, in the sensor's axes."""
    return apply(transpose(flat.rotation), mounted.mounting[2] if mounted.mounting else (0, 0, 1))


def _refitted(old: "Calibration", fitted: "Calibration") -> "Calibration":
    """`old` with the iron of `fitted`. A swing's deviation described the old iron."""
    changes = {}
    for name in "offset soft_iron field model heading_error scatter coverage used rejected".split():  # noqa: SIM905
        changes[name] = getattr(fitted, name)
    if old.flat:
        changes["rotation"] = fitted.rotation
    if old.deviation:
        changes["deviation"] = [old.deviation[0], 0.0, 0.0, 0.0, 0.0]
    return old.replace(notes=(), **changes)


class Tracker:
    """`save_every`: None never saves; otherwise the least number of seconds between two saves."""

    def __init__(
        self, calibration: "Calibration", *, save_every: "float | None" = None, path: "str | None" = None
    ) -> None:
        if not hasattr(calibration, "soft_iron"):
            raise TypeError("Tracker needs a Calibration, such as compasscal.load()")
        if save_every is not None and not 60 <= save_every <= 400000:  # ticks wrap after six days
            raise ValueError("save_every must be 60 to 400000 seconds, to spare the flash")
        self.calibration = calibration
        self.save_error: CalibrationError | None = None
        self._save_ms, self._path = int(1000 * (save_every or 0)), path
        self._saved: Any = None  # ticks
        self._unsaved = False
        # The standard stays that of the first calibration, so that it cannot creep.
        self._first_error = calibration.heading_error or 1.0
        self._first_scatter = calibration.scatter
        self._fitter = Fitter(
            mounting=calibration.mounting, motion="flat" if calibration.flat else "tumble", capacity=_CAPACITY
        )
        self._fitter.axes = calibration
        self._on_flash = calibration.offset  # by which the saved calibration is known as this one
        self._fitter.hemisphere = "south" if (calibration.dip or calibration.local_dip or 0) < 0 else None
        self._fitter.preload()
        preload("fitting.search")
        self._spoilt = False
        if save_every is not None:
            preload("saving")
        self._collector = Collector(_CAPACITY)
        self._raw: Sequence[float] = (0.0, 0.0, 0.0)
        self._last: Sequence[float] = self._raw
        self._steps = self._track()
        next(self._steps)

    def update(self, raw: "Sequence[float]") -> bool:
        """Offer a raw reading, in the calibration's unit. True if `calibration` was just replaced."""
        if raw is None or None in raw:  # a missing reading
            return False
        self._raw = raw[0] + 0.0, raw[1] + 0.0, raw[2] + 0.0
        before = self.calibration
        if self._saved is not None and not 0 <= ticks_diff(ticks_ms(), self._saved) < self._save_ms:
            self._saved = None
        for _ in self._steps:
            return self.calibration is not before
        self._steps = self._track()  # Ctrl-C ended an earlier step
        return False

    def _save(self) -> "Steps[None]":
        from .saving import save_steps
        from .storage import load

        self._saved = ticks_ms()
        calibration = self.calibration
        try:
            stored = load(self._path)
            if stored.offset == self._on_flash:  # keep what was saved since, such as a declination
                calibration = _refitted(stored, calibration)
        except CalibrationError:
            pass
        yield
        try:
            yield from save_steps(calibration, self._path)
            self._on_flash = calibration.offset
            self._unsaved, self.save_error = False, None
        except CalibrationError as error:
            self.save_error = error  # a full disk must not stop the program that is steering

    def _next_move(self) -> "Steps[Sequence[float]]":
        """Wait for a reading that has moved on, so that rest is no evidence of anything."""
        stride = max(_STRIDE, 8 * self.calibration.scatter) * self.calibration.field
        a, b, c = self._last
        while True:
            yield
            if self._unsaved and self._saved is None:
                yield from self._save()
            x, y, z = self._raw
            if stride < abs(x - a) + abs(y - b) + abs(z - c) < 1e18:
                self._last = self._raw
                return self._raw

    def _keep(self, raw: "Sequence[float]") -> "Steps[None]":
        self._collector.add(raw[0], raw[1], raw[2])
        if self._collector.jammed:
            yield from self._collector.thin()

    def _track(self) -> "Steps[None]":
        while True:
            self._collector.clear()
            candidate = yield from self._collect()
            if candidate and (yield from self._passes_trial(candidate)):
                better = yield from self._fit(True)  # with the trial's readings too
                if better and (better.heading_error or 0) < (candidate.heading_error or 0):
                    candidate = better
                self.calibration = candidate
                self._unsaved = self._save_ms > 0

    def _collect(self) -> "Steps[Calibration | None]":
        """Gives None as soon as a stretch of readings agrees with the calibration."""
        current, collector = self.calibration, self._collector
        # Four good readings in five are within this.
        usual = 2 * max(self._first_scatter or current.scatter, 0.002)
        looked = 0
        for stretch in range(_PATIENCE):
            agreeing = 0
            for _ in range(_WATCH):
                raw = yield from self._next_move()
                agreeing += _misfit(current, raw) < usual
                if stretch:  # the change came somewhere in the first
                    yield from self._keep(raw)
            # A shifted sphere still crosses the old one, so a later stretch must agree well to count.
            if agreeing > _WATCH * (0.7 if looked else 0.5):
                break
            if stretch >= 3 and collector.stored >= looked + 20:
                looked = collector.stored
                candidate = yield from self._fit(stretch > _PATIENCE // 2)
                if candidate or (self._spoilt and stretch >= 6):
                    return candidate
        return None

    def _fit(self, lenient: bool) -> "Steps[Calibration | None]":
        """A fit of the collected readings, if it is about as good as the current one once was."""
        current = self.calibration
        try:
            fitted = (yield from self._fitter.look(self._collector.samples(), True)).calibration
        except CalibrationError as error:
            self._spoilt = error.reason != "poor_coverage"
            return None
        precise = (fitted.heading_error or 0) <= max(0.9 if lenient else 0.5, 2 * self._first_error)
        # A disturbance got into the buffer, and more readings will not get it out.
        self._spoilt = (
            4 * fitted.rejected > fitted.used
            or fitted.scatter > 2 * max(self._first_scatter, 0.006)
            or (fitted.coverage > 0.6 and not precise and fitted.scatter > 1.3 * self._first_scatter)
        )
        if fitted.coverage > 0.3:
            yield from self._collector.aim(fitted.offset, fitted.field)
        if (
            fitted.flat == current.flat
            # A vehicle that leans traces a shifted ring too, but in a tilted plane.
            and (not fitted.flat or dot(_up(current, fitted), _up(current, current)) > _SAME_PLANE)
            and 0.7 < fitted.field / current.field < 1.4
            and not self._spoilt
            and fitted.coverage >= (0.95 if fitted.flat else 0.4 if lenient else 0.5)
            and precise
        ):
            return _refitted(current, fitted)
        return None

    def _passes_trial(self, candidate: "Calibration") -> "Steps[bool]":
        """Stretches that it does not explain are set aside, while a passing magnet could be the cause."""
        band = 4 * max(candidate.scatter, self._first_scatter, 0.002)
        passed = failed = 0
        while passed < _TRIAL:
            missed, old, new = 0, 0.0, 0.0
            for _ in range(_WATCH):
                raw = yield from self._next_move()
                misfit = _misfit(candidate, raw)
                missed += misfit > band
                if misfit < 3 * band:
                    yield from self._keep(raw)
                # Capped, so that spikes weigh no more than any other miss.
                new += min(misfit, band)
                old += min(_misfit(self.calibration, raw), band)
            if 4 * missed < _WATCH and old > 1.3 * new:
                passed += 1
            else:
                failed += 1
                if failed == _TRIAL:
                    return False
        return True

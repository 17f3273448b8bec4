"""Keeps a calibration right while the compass is in use.

While readings agree with the calibration, nothing is fitted. When they stop agreeing, they are
collected and fitted in small steps. The result replaces the calibration only if it also explains the
motion that follows, and the old one does not: a magnet that passes is gone by then.
"""

from math import sqrt

from .. import memory
from ..errors import CalibrationError
from ..fitting.loops import try_machine_code
from ..fitting.pipeline import PREVIEW_PHASES, checked, preview
from ..fitting.records import Options
from ..fitting.samples import FINITE
from ..fitting.samples.collector import Collector
from ..fitting.workspace import Workspace
from ..linalg.matrix import apply, dot, transpose
from ..memory import budget
from .adoption import Adoption, saved, with_iron
from .saver import Saver, check_interval

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Steps, Vector
    from .unaided import Unaided

_CAPACITY = 200  # samples
_STRIDE = 0.03  # of the field: a reading counts only this far from the last one that did
_LEAST_SCATTER = 0.002  # of the field; less is a lucky calibration, and no standard to hold others to

# Readings are judged in stretches.
_STRETCH = 60  # readings that count
_FIRST_FIT = 3  # stretches to collect before fitting
_GIVE_UP_SPOILT = 6  # stretches after which a buffer with a disturbance in it is dropped
_PATIENCE = 20  # stretches after which any buffer is; from half as many, less is demanded of a fit
_TRIAL = 6  # stretches that a new calibration must explain
_NEW_SAMPLES = 20  # between two fits
_AGREEMENT = 0.5  # of a stretch's readings: with more, the calibration still holds
_LATE_AGREEMENT = 0.7  # a shifted sphere still crosses the old one, so a later stretch must agree well
_CLEARLY = 1.3  # the ratio of two misfits or scatters that is more than chance

# What a new fit must show, at first and then leniently.
_PRECISE, _PRECISE_ENOUGH = 0.5, 0.9  # degrees of heading error
_COVERED, _COVERED_ENOUGH = 0.5, 0.4  # of the directions
_FULL_CIRCLE = 0.95
_PLENTY_COVERED = 0.6  # of the directions: with this, only a disturbance explains an imprecise fit
_CENTRE_KNOWN = 0.3  # of the directions
_USUAL_SCATTER = 0.006  # of the field: what a cheap chip gives
_FIELD_CHANGE = 1.4  # the most that new iron multiplies or divides the field by
_SAME_PLANE = 0.999975  # cos 0.4°: a vehicle that leans traces a shifted ring too, but in a tilted plane


def _misfit(calibration: "Calibration", raw: "Vector") -> float:
    """How far the corrected strength is from the field, as a share of it."""
    x, y, z = calibration.apply(raw)
    if calibration.flat and calibration.mounting:
        up = calibration.mounting[2]
        height = up[0] * x + up[1] * y + up[2] * z
    else:
        height = z if calibration.flat else 0
    return abs(sqrt(abs(x * x + y * y + z * z - height * height)) / calibration.field - 1)


def _up(mounted: "Calibration", flat: "Calibration") -> "Vector":
    """The axis of a flat turn, in the sensor's axes."""
    return apply(transpose(flat.rotation), mounted.mounting[2] if mounted.mounting else (0, 0, 1))


class Tracker:
    """`save_every`: None never saves; otherwise the least number of seconds between two saves."""

    def __init__(
        self, calibration: "Calibration", *, save_every: "float | None" = None, path: "str | None" = None
    ) -> None:
        if not hasattr(calibration, "soft_iron"):
            raise TypeError("Tracker needs a Calibration, such as compasscal.load()")
        check_interval(save_every)
        self.calibration = calibration
        self.save_error: CalibrationError | None = None
        on_flash, swung = memory.run(saved(path)) if save_every else (None, None)
        self.adoption = Adoption(Saver(path, on_flash, calibration), save_every, swung)
        # The standard stays that of the first calibration, so that it cannot creep.
        self._first_error = calibration.heading_error or 1.0
        self._first_scatter = calibration.scatter
        self._options = Options(
            "south" if (calibration.dip or calibration.local_dip or 0) < 0 else None,
            calibration.mounting,
            None,
            "flat" if calibration.flat else "tumble",
        ).replace(axes=calibration)
        self._workspace = Workspace(_CAPACITY)
        self._collector = Collector(_CAPACITY, vigilant=False)  # a trial follows each fit
        self._spoilt = False  # a disturbance got into the buffer, and more readings will not get it out
        self._unaided: Unaided | None = None
        self._may_follow = not calibration.flat and budget.has_room_to_follow()
        self._raw: Vector = (0.0, 0.0, 0.0)
        self._last: Vector = self._raw
        memory.run(try_machine_code(budget.has_room_for_machine_code))
        memory.run(budget.preload(PREVIEW_PHASES + ("saving",) * bool(save_every)))
        self._steps = memory.drive(self._track())
        next(self._steps)

    def update(self, raw: "Vector", gyro: "Vector | None" = None, dt: "float | None" = None) -> bool:
        """Offer a raw reading, in the calibration's unit. True if `calibration` was just replaced.

        `gyro` is the rate that has held for the `dt` seconds since the last one.
        """
        if raw is None or None in raw:  # a missing reading
            return False
        self._raw = (
            raw[0] + 0.0,
            raw[1] + 0.0,
            0.0 if self.calibration.flat and len(raw) == 2 else raw[2] + 0.0,
        )
        before = self.calibration
        if (self._unaided or gyro is not None) and self._may_follow:
            self._follow(gyro, dt)
        for _ in self._steps:
            return self.calibration is not before
        self._steps = memory.drive(self._track())  # Ctrl-C ended an earlier step
        return False

    def _follow(self, gyro: "Vector | None", dt: "float | None") -> None:
        if not self._unaided or self._unaided.calibration is not self.calibration:
            memory.load("unaided")
            from .unaided import Unaided

            self._unaided = Unaided(self.calibration)
        found = self._unaided.update(self._raw, gyro, dt)
        if found:
            self._adopt(found)
            self._unaided.calibration = self.calibration

    def _adopt(self, cal: "Calibration") -> None:
        self.calibration = self.adoption.adopt(self.calibration, cal)

    def _track(self) -> "Steps[None]":
        while True:
            self._collector.clear()
            candidate = yield from self._collect()
            if candidate and (yield from self._passes_trial(candidate)):
                better = yield from self._fit(True)  # with the trial's readings too
                if better and (better.heading_error or 0) < (candidate.heading_error or 0):
                    candidate = better
                self._adopt(candidate)

    def _next_move(self) -> "Steps[Vector]":
        """Wait for a reading that has moved on, well beyond its noise: rest is no evidence of anything."""
        stride = max(_STRIDE, 8 * self.calibration.scatter) * self.calibration.field
        a, b, c = self._last
        while True:
            yield
            if self.adoption.is_due():
                self.save_error = yield from self.adoption.save(self.calibration, "gyro_bias")
            x, y, z = self._raw
            if stride < abs(x - a) + abs(y - b) + abs(z - c) < FINITE:
                self._last = self._raw
                return self._raw

    def _keep(self, raw: "Vector") -> "Steps[None]":
        self._collector.add(raw[0], raw[1], raw[2])
        if self._collector.jammed:
            yield from self._collector.thin()

    def _collect(self) -> "Steps[Calibration | None]":
        """Gives None as soon as a stretch of readings agrees with the calibration."""
        current, collector = self.calibration, self._collector
        usual = 2 * max(self._first_scatter or current.scatter, _LEAST_SCATTER)  # four good readings in five
        looked = 0
        for stretch in range(_PATIENCE):
            agreeing = 0
            for _ in range(_STRETCH):
                raw = yield from self._next_move()
                agreeing += _misfit(current, raw) < usual
                if stretch:  # the change came somewhere in the first
                    yield from self._keep(raw)
            if agreeing > _STRETCH * (_LATE_AGREEMENT if looked else _AGREEMENT):
                break
            if stretch >= _FIRST_FIT and collector.stored >= looked + _NEW_SAMPLES:
                looked = collector.stored
                candidate = yield from self._fit(stretch > _PATIENCE // 2)
                if candidate or (self._spoilt and stretch >= _GIVE_UP_SPOILT):
                    return candidate
        return None

    def _fit(self, lenient: bool) -> "Steps[Calibration | None]":
        """A fit of the collected readings, if it is about as good as the current one once was."""
        try:
            fit = yield from preview(self._collector.samples(), self._options, self._workspace, True)
            if fit.calibration.coverage > _CENTRE_KNOWN:
                yield from self._collector.aim(fit.calibration.offset, fit.calibration.field)
            if self._will_do(fit.calibration, lenient):  # the checks take long, and can only make it worse
                fitted = (yield checked(fit)).calibration
                return with_iron(self.calibration, fitted) if self._will_do(fitted, lenient) else None
        except CalibrationError as error:
            self._spoilt = error.reason != "poor_coverage"
        except MemoryError:  # headings matter more, and the next fit has the room of this one's code
            memory.release()
        return None

    def _will_do(self, fitted: "Calibration", lenient: bool) -> bool:
        wanted = max(_PRECISE_ENOUGH if lenient else _PRECISE, 2 * self._first_error)
        precise = (fitted.heading_error or 0) <= wanted
        self._spoilt = self._is_spoilt(fitted, precise)
        covered = fitted.coverage >= (
            _FULL_CIRCLE if fitted.flat else _COVERED_ENOUGH if lenient else _COVERED
        )
        return precise and covered and not self._spoilt and self._is_same_compass(fitted)

    def _is_spoilt(self, fitted: "Calibration", precise: bool) -> bool:
        if 4 * fitted.rejected > fitted.used or fitted.scatter > 2 * max(self._first_scatter, _USUAL_SCATTER):
            return True
        rough = fitted.scatter > _CLEARLY * self._first_scatter
        return rough and not precise and fitted.coverage > _PLENTY_COVERED

    def _is_same_compass(self, fitted: "Calibration") -> bool:
        current = self.calibration
        return (
            fitted.flat == current.flat
            and (not fitted.flat or dot(_up(current, fitted), _up(current, current)) > _SAME_PLANE)
            and 1 / _FIELD_CHANGE < fitted.field / current.field < _FIELD_CHANGE
        )

    def _passes_trial(self, candidate: "Calibration") -> "Steps[bool]":
        """Stretches that it does not explain are set aside, while a passing magnet could be the cause."""
        band = 4 * max(candidate.scatter, self._first_scatter, _LEAST_SCATTER)  # 99 good readings in 100
        passed = failed = 0
        while passed < _TRIAL and failed < _TRIAL:
            missed, old, new = 0, 0.0, 0.0
            for _ in range(_STRETCH):
                raw = yield from self._next_move()
                misfit = _misfit(candidate, raw)
                missed += misfit > band
                if misfit < 3 * band:  # no spike
                    yield from self._keep(raw)
                # Capped, so that spikes weigh no more than any other miss.
                new += min(misfit, band)
                old += min(_misfit(self.calibration, raw), band)
            if 4 * missed < _STRETCH and old > _CLEARLY * new:
                passed += 1
            else:
                failed += 1
        return passed == _TRIAL

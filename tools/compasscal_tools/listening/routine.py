"""The firmware's Calibrator, with a growing log in place of its sensors."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from compasscal import Calibration, CalibrationError, Calibrator
from compasscal.routines.conclusion import finish
from compasscal.routines.progress import Progress

from ..from_log.fitting import fit_log, for_radians, without_slow_gyro
from ..logs import Log
from ..logs.log import Array
from .replay import Replay

_LONGEST_STEP = 0.135  # seconds, for a gyro: the routine takes a step of over 0.15 s for a gap
_AS_GOOD = 1.25  # between two bounds: they differ so much by which samples were picked


class Routine:
    def __init__(self, fit_options: dict[str, Any], limits: dict[str, Any]) -> None:
        """Both are keywords of calibrate(); the first are fit()'s too."""
        self._fit_options, self._limits = fit_options, limits
        self._replay: Replay | None = None
        self._reported = False
        self.progress = Progress()
        self.result: tuple[Log, Calibration] | None = None

    @property
    def samples(self) -> Array:
        return self._replay.log.three_axes[: self._replay.row + 1] if self._replay else np.empty((0, 3))

    def run(self, logs: Iterator[Log | None]) -> Iterator[None]:
        """Yields whenever its progress may be shown. Ends with a result, or with the logs."""
        for log in logs:
            if log:
                yield from self._take(log)
            yield
            if self.result:
                return

    def _take(self, log: Log) -> Iterator[None]:
        live = without_slow_gyro(log, _LONGEST_STEP)
        if self._replay and _columns(self._replay.log) == _columns(live):
            self._replay.extend(live)
        else:  # at first, and again from the first row whenever another sensor has been recognised
            self._replay = Replay(live)
            self._calibrator = self._start(self._replay)
        while self._replay.has_next():  # a step takes one row at most
            if cal := self._calibrator.step():
                self._finish(log, live, for_radians(cal.replace(sensor=None)))
                return
            if self._reported:
                self._reported = False
                yield

    def _start(self, replay: Replay) -> Calibrator:
        with tempfile.TemporaryDirectory() as folder:  # so that no saved calibration is inherited
            options = replay.sensors() | self._fit_options | self._limits
            return Calibrator(progress=self._note, path=str(Path(folder, "none.cal")), save=False, **options)

    def _note(self, progress: Progress) -> None:
        self._reported = True
        if not progress.done:  # _finish() has the last word
            self.progress = copy(progress)

    def _finish(self, log: Log, live: Log, cal: Calibration) -> None:
        """A fit of every row is mostly better, above all for the gyro's bias, and `fit` can repeat it.

        The routine's own stands if that is refused or worse: it may have left a spoilt beginning behind.
        """
        self.result = live, cal
        with suppress(CalibrationError):
            log = without_slow_gyro(log)
            whole = fit_log(log, self._fit_options)
            allowed = min(_AS_GOOD * (cal.heading_error or 0), self._limits.get("target", math.inf))
            if whole.flat <= cal.flat and (whole.heading_error or 0) <= allowed:
                self.result = log, whole
        finish(self.progress, self.result[1])


def _columns(log: Log) -> object:
    return log.columns, log.accel_columns, log.gyro is None

"""A growing log's rows, one after another, as the sensors of a routine."""

from typing import Any

import numpy as np

from ..logs import Log
from ..logs.log import Array

_SHORTEST_STEP = 0.009  # seconds; our own drivers give up to about 100 readings a second
_HARDLY = 0.03  # of the cloud's width: about 3° of turning


class Replay:
    def __init__(self, log: Log) -> None:
        self.row, self._next = -1, 0  # the last that was given, and the first that may be
        self._seconds = 0.0
        self.extend(log)

    def extend(self, log: Log) -> None:
        self.log = log
        self._hardly = _HARDLY * np.ptp(log.magnetic, axis=0).max()

    def sensors(self) -> dict[str, Any]:
        return {
            "sensor": self._next_field,
            "accel": self.log.accel is not None and (lambda: self._current(self.log.accel)),
            "gyro": self.log.gyro is not None and (lambda: self._current(self.log.gyro)),
            "clock": lambda: self._seconds,
        }

    def has_next(self) -> bool:
        """The last row waits, since its other sensors' lines may still be on their way."""
        while self._next + 1 < len(self.log.magnetic):
            if not self._is_too_soon(self._next):
                return True
            self._next += 1
        return False

    def _is_too_soon(self, row: int) -> bool:
        """The routine counts its patience in samples, and would give a fast sensor's user no time."""
        times, field = self.log.times, self.log.magnetic
        if times is None or self.row < 0 or times[row] - times[self.row] >= _SHORTEST_STEP:
            return False
        return bool(np.abs(field[row] - field[self.row]).max() < self._hardly)

    def _next_field(self) -> Any:
        times = self.log.times
        if times is not None and self.row >= 0:  # by steps, since a longer log may date its rows anew
            self._seconds += times[self._next] - times[self.row]
        self.row, self._next = self._next, self._next + 1
        return self._current(self.log.magnetic)

    def _current(self, readings: Array | None) -> Any:
        assert readings is not None
        return readings[self.row].tolist()

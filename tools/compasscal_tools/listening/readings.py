"""What has been captured so far, as a Log.

All of it is read anew each time, by the reader of files. So every form of line that `fit` knows works
here, and columns that only motion tells apart are found once the board has moved.
"""

import re
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from io import BytesIO

import numpy as np

from ..errors import CommandError
from ..logs import Log
from ..logs.formats import read_source
from ..logs.log import Choices
from ..logs.source import Source
from .capture import Capture

PATIENCE = 6.0  # seconds without a new reading. An Arduino takes two to restart when its port is opened
LONG_PATIENCE = 30.0  # for a user who has yet to pick the board up, or a program that has yet to start
_PAUSE = 0.1  # seconds between two readings of the capture
_LEAST_ROWS = 20
_TIMED_FOR = 1.0  # seconds of arrivals, which give their rate to a percent or two
_TAIL = 2000  # bytes that show what a board is printing now
_RUBBISH = 0.12  # of the characters: some pass for text at any baud rate
_LONGEST_LINE = 150  # characters, on average
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1a\x7f\ufffd]")


class Readings:
    def __init__(self, capture: Capture, choices: Choices, amend: Callable[[Log], Log]) -> None:
        self._capture, self._choices, self._amend = capture, choices, amend
        self.log: Log | None = None
        self._refusal: CommandError | None = None
        self._first: tuple[int, float] | None = None  # a number of rows, and when they had arrived
        self._size = self._understood = 0  # bytes: at the last reading, and when that last found a new row

    def follow(self, remark: Callable[[str], None]) -> Iterator[Log | None]:
        """The log each time that it has grown, and None while waiting. It ends when the input does."""
        capture, last_row = self._capture, time.monotonic()
        remarked = False
        while True:
            ended, started = capture.ended, time.monotonic()
            data, arrived = capture.so_far()
            if self._read(data if ended else _whole_lines(data), arrived):
                last_row = time.monotonic()
                yield self.log if self._first else None
            if ended:
                break
            if started - last_row > PATIENCE:
                if started - last_row > LONG_PATIENCE or not self._may_wait(data, started - arrived):
                    capture.stop(self._why_no_readings(data))
                elif not remarked:
                    remark(f"Still waiting. {self._why_no_readings(data)}")
                    remarked = True
            yield None
            time.sleep(max(0.0, started + _PAUSE - time.monotonic()))

    def at_end(self) -> Log:
        """All that was captured, or the reason why that is nothing."""
        if self.log and not self._refusal:
            return self.log
        raise CommandError(self._capture.trouble or str(self._refusal or f"{self._capture.name} is empty."))

    def _read(self, data: bytes, arrived: float) -> bool:
        """Whether there is a new row."""
        if len(data) == self._size:
            return False
        self._size = len(data)
        try:
            log = self._amend(read_source(Source(BytesIO(data), self._capture.name), self._choices))
        except CommandError as refusal:
            self._refusal = refusal
            return False
        before = self.log
        self.log, self._refusal = self._timed(log, arrived), None
        if before and len(before.magnetic) == len(log.magnetic):
            return False
        self._understood = len(data)
        return True

    def _timed(self, log: Log, arrived: float) -> Log:
        """Lines come in bursts, so only their mean rate says when each was measured."""
        count = len(log.magnetic)
        if count >= _LEAST_ROWS:
            self._first = self._first or (count, arrived)
        if log.times is not None or not self._first:
            return log
        rows, seconds = count - self._first[0], arrived - self._first[1]
        if rows <= 0 or seconds < _TIMED_FOR:
            return log
        rate = rows / seconds
        note = f"The lines have no times, so the gyro goes by their arrival, as with --rate {rate:.3g}."
        return replace(log, times=np.arange(count) / rate, notes=log.notes + (note,) * (log.gyro is not None))

    def _may_wait(self, data: bytes, quiet: float) -> bool:
        """Numbers that keep coming may yet show what they are. `quiet` is the seconds since the last byte."""
        news = data[self._understood :]
        if not news:
            return not self._capture.baud
        return bool(self._refusal) and quiet < PATIENCE and _has_numbers(news) and not _is_rubbish(news)

    def _why_no_readings(self, data: bytes) -> str:
        name, baud, news = self._capture.name, self._capture.baud, data[self._understood :]
        if baud and _is_rubbish(news):
            return (
                f"What {name} sends is not lines of text at {baud} baud. Give the firmware's baud rate: "
                "a sketch with Serial.begin(9600) needs --baud 9600."
            )
        if self._refusal:
            return str(self._refusal)
        last = b"".join(data[-_TAIL:].strip().splitlines()[-1:])
        if news or re.fullmatch(rb"\D+", last):
            return f"{name} prints no more readings. Its last line is {last.decode(errors='replace')[:60]!r}."
        if not baud:
            return "Nothing comes on standard input. A program must flush each line, as `python -u` does."
        if data:
            return f"{name} has fallen silent. Check the cable, and the sensor's wires."
        return (
            f"{name} is silent at {baud} baud. Check that it is the board's port, that the firmware "
            "prints without being asked, and that --baud is its rate."
        )


def _has_numbers(data: bytes) -> bool:
    return len(re.findall(rb"\d[\d.]*", data[-_TAIL:])) >= 3


def _is_rubbish(data: bytes) -> bool:
    text = data[-_TAIL:].decode(errors="replace")
    # At half the rate, digits become other letters and signs, but the line ends vanish.
    has_lines = len(text) <= _LONGEST_LINE * (1 + len(text.splitlines()))
    return len(_NOT_TEXT.findall(text)) > _RUBBISH * len(text) or not has_lines


def _whole_lines(data: bytes) -> bytes:
    return data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]

"""The whole messages of a binary log, in bounded memory.

pymavlink and pyulog decode them. The first's file readers index all of a file in memory, and end at the first
damaged message. The second crosses damage a byte at a time. So the walk from one message to the next is ours.
"""

import re
from collections.abc import Callable, Iterator
from typing import IO

from ...errors import CommandError

_CHUNK = 1 << 20
_AHEAD = 66_000  # bytes: more than any message, with the start of the next
_UNFINISHED = 12  # bytes at the end of a file: too few to show that a message begins
_MOST_FALSE_STARTS = 1_000_000  # random bytes make far fewer, even in the largest file


class Frames:
    """`start` matches where a message may begin, and `size` gives its length there, or 0 if it has none."""

    def __init__(self, file: IO[bytes], start: re.Pattern[bytes], size: Callable[[bytes, int], int]) -> None:
        self.damaged = 0  # bytes between whole messages; an unfinished end is usual, and does not count
        self._file, self._start, self._size = file, start, size

    def __iter__(self) -> Iterator[bytes]:
        starts, search, size = self._start.match, self._start.search, self._size
        data, at, lost, ended, false_starts = b"", 0, 0, False, 0
        while not ended:
            more = self._file.read(_CHUNK)
            data, at, ended = data[at:] + more, 0, not more
            limit = len(data) - (0 if ended else _AHEAD)
            if limit > 0 and data == data[:1] * len(data):  # erased flash, or a file's unwritten end
                at, lost = limit, lost + limit
            begins = bool(starts(data))
            while at < limit:
                end = at + size(data, at) if begins else at
                # Nothing marks a message's end, but one that lost bytes is not followed by the next.
                begins = bool(starts(data, end))
                if at < end <= len(data) and (begins or len(data) - end < _UNFINISHED):
                    yield data[at:end]
                    if lost:
                        self.damaged, lost = self.damaged + lost, 0
                else:
                    found = search(data, at + 1)
                    end, begins = found.start() if found else limit, bool(found)
                    lost, false_starts = lost + end - at, false_starts + 1
                at = end
            if false_starts > _MOST_FALSE_STARTS:
                raise CommandError(
                    f"The log is damaged in more than the limit of {_MOST_FALSE_STARTS:,} places. "
                    "Download it again."
                )

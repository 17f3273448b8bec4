"""Virtual time for the firmware under CPython, so that waits and time-outs cost nothing."""

from collections.abc import Iterator
from contextlib import contextmanager

from compasscal import host_clock


class VirtualClock:
    """Moves only when something sleeps."""

    def __init__(self) -> None:
        self.now = 0.0

    def monotonic(self) -> float:
        return self.now

    def sleep(self, seconds: float) -> None:
        self.now += seconds


@contextmanager
def virtual_time() -> Iterator[VirtualClock]:
    real, clock = host_clock.source, VirtualClock()
    host_clock.source = clock
    try:
        yield clock
    finally:
        host_clock.source = real

"""CPython's stand-ins for MicroPython's clock functions."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Anything with monotonic() and sleep(), in seconds. Simulations put a virtual clock here.
source: "Any" = time


def ticks_ms() -> int:
    return int(source.monotonic() * 1000)


def ticks_diff(later: int, earlier: int) -> int:
    return later - earlier


def sleep_ms(duration: int) -> None:
    source.sleep(duration / 1000)

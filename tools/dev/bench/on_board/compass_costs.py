"""What a Compass costs on the board. compass_heap.py runs first, and gives main() its arguments."""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_us

from micropython import heap_lock, heap_unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def per_heading(compass: "Any", readings: int) -> "tuple[float, int]":
    """Mean microseconds, with any garbage collection, and most bytes."""
    compass.heading()
    gc.collect()
    time = most = 0
    for i in range(readings):
        sleep_ms(25)  # so that a reading is ready
        before = gc.mem_alloc() if i < 3 else 0  # slow: it walks the whole heap
        start = ticks_us()
        compass.heading()
        time += ticks_diff(ticks_us(), start)
        if before:
            most = max(most, gc.mem_alloc() - before)
    return time / readings, most


def at_50_hz(compass: "Any", readings: int) -> "tuple[float, int]":
    """The mean and the most microseconds, with any garbage collection."""
    compass.heading()
    gc.collect()
    time = longest = 0
    for _ in range(readings):
        start = ticks_us()
        compass.heading()
        took = ticks_diff(ticks_us(), start)
        time, longest = time + took, max(longest, took)
        sleep_ms(max(0, 20 - round(took / 1000)))
    return time / readings, longest


def reads_with_heap_locked(compass: "Any") -> bool:
    reader = compass._magnetometer
    sleep_ms(25)
    heap_lock()
    try:
        return bool(reader.driver.read_raw(reader.raw) == 1)
    except MemoryError:
        return False
    finally:
        heap_unlock()


def main(compass: "Any", held: int, readings: int) -> None:
    modules = sorted(sys.modules)
    plain = per_heading(compass, readings)
    locked = reads_with_heap_locked(compass)
    cal = compass.calibration
    cal = cal.replace(
        mounting=[[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0], [0.0, 0.0, 1.0]],
        deviation=[1.0, 2.0, -1.0, 0.5, 0.5],
        accel_offset=[0.01, 0.02, -0.03],
        declination=-4.0,
    )
    full = per_heading(type(compass)(calibration=cal, smoothing=0.8), readings)
    print((held, modules, plain, full, locked, compass.tilt_compensated))

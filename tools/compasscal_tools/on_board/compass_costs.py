"""What a Compass costs on the board. Run straight after a reset, with a calibration saved."""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_us

from micropython import heap_lock, heap_unlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

READINGS = 20


def heap_held() -> "tuple[Any, int]":
    gc.collect()
    before = gc.mem_alloc()
    import compasscal

    compass = compasscal.Compass()
    compass.heading()
    gc.collect()
    return compass, gc.mem_alloc() - before


def per_heading(compass: "Any") -> "tuple[float, int]":
    """Mean microseconds and most bytes, between garbage collections."""
    compass.heading()
    gc.collect()
    time = most = 0
    for _ in range(READINGS):
        sleep_ms(25)  # so that a reading is ready
        before = gc.mem_alloc()
        start = ticks_us()
        compass.heading()
        time += ticks_diff(ticks_us(), start)
        most = max(most, gc.mem_alloc() - before)
    return time / READINGS, most


def reads_with_heap_locked(compass: "Any") -> bool:
    reader = compass._sensor
    sleep_ms(25)
    heap_lock()
    try:
        return bool(reader._driver.read_raw(reader.raw) == 1)
    except MemoryError:
        return False
    finally:
        heap_unlock()


def main() -> None:
    compass, held = heap_held()
    modules = sorted(sys.modules)
    plain = per_heading(compass)
    locked = reads_with_heap_locked(compass)
    cal = compass.calibration
    cal = cal.replace(
        mounting=[[0.6, 0.8, 0.0], [-0.8, 0.6, 0.0], [0.0, 0.0, 1.0]],
        deviation=[1.0, 2.0, -1.0, 0.5, 0.5],
        accel_offset=[0.01, 0.02, -0.03],
        declination=-4.0,
    )
    full = per_heading(type(compass)(calibration=cal, smoothing=0.8))
    print((held, modules, plain, full, locked, compass.tilt_compensated))


main()

"""diagnose(report=True): what a maintainer needs from a board that misbehaves."""

import sys

from .. import memory
from ..clock import ticks_diff, ticks_ms
from ..errors import CalibrationError
from ..memory import budget, heap
from ..sensors.driver import Driver
from ..sensors.report import describe_registers

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..sensors.reader import Reader

_READINGS = 50  # which give the noise to a tenth
_LONGEST_MS = 3000  # for a slow chip
_MACHINE_CODE = {
    True: "passed its self-test",
    False: "FAILED its self-test, so bytecode is used",
    None: "not available, so bytecode is used",
}
_SAVED = ("model", "flat", "offset", "heading_error", "scatter", "mapping", "dip", "mounting", "deviation")


def show_system() -> None:
    python = sys.implementation
    version = ".".join([str(part) for part in python.version[:3]])
    print("Port: %s; %s %s (%s)" % (sys.platform, python.name, version, sys.version.split("; ")[-1]))
    print("Board: %s" % getattr(python, "_machine", "none"))
    print("Installed: %s" % globals().get("__file__", "frozen").replace("/routines/board_report", "/*"))
    print("Free heap: %s" % ("%d bytes" % heap.free_bytes() if heap.ON_BOARD else "not limited"))


def show_machine_code() -> None:
    try:
        memory.load("kernels")
        from ..fitting.loops import try_machine_code

        print(
            "Machine code: " + _MACHINE_CODE[memory.run(try_machine_code(budget.has_room_for_machine_code))]
        )
    except MemoryError:
        print("Machine code: no room to try it")


def show_sensor(reader: "Reader", unit: str) -> None:
    driver = reader.driver
    if isinstance(driver, Driver):
        print("%s at 0x%02X on %r" % (reader.chip, driver.address, driver.i2c))
        print("  registers: " + ", ".join(describe_registers(driver)))
    else:
        print("A sensor read by other code")
    try:
        print("  " + _rate_and_noise(reader, unit if reader.known else "in its own unit"))
    except CalibrationError as error:
        print("  " + str(error))
    print("  %d failed readings, %d beyond the range" % (reader.errors, reader.overflows))


def _rate_and_noise(reader: "Reader", unit: str) -> str:
    """The noise is from successive differences, which a slow turn hardly adds to."""
    for _ in range(2):  # the first may have been waiting
        reader.wait()
    start, last = ticks_ms(), list(reader.raw)
    squares = [0.0, 0.0, 0.0]
    count = elapsed = 0
    while count < _READINGS and elapsed < _LONGEST_MS:
        reader.wait()
        if reader.repeats and unit == "rad/s":  # a gyro gives its latest reading, new or not
            elapsed = ticks_diff(ticks_ms(), start)
            continue
        for axis in range(3):
            squares[axis] += (reader.raw[axis] - last[axis]) ** 2
            last[axis] = reader.raw[axis]
        count, elapsed = count + 1, ticks_diff(ticks_ms(), start)
    x, y, z = [reader.scale * (total / (2 * max(count, 1))) ** 0.5 for total in squares]
    rate = 1000 * count / max(elapsed, 1)
    return "%.1f readings a second; noise x %.3g, y %.3g, z %.3g %s" % (rate, x, y, z, unit)


def show_calibration(cal: "Calibration") -> None:
    print("  " + "; ".join(["%s %s" % (name, _brief(getattr(cal, name))) for name in _SAVED]))
    print("  rotation %s; declination %s" % (_brief(cal.rotation), _brief(cal.declination)))
    print("  made for %s" % (cal.sensor or "any sensor"))


def _brief(value: object) -> str:
    if isinstance(value, (list, tuple)):
        return "(%s)" % " ".join([_brief(item) for item in value])
    return "%.3g" % value if isinstance(value, float) else str(value)

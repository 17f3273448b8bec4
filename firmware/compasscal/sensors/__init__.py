"""Magnetometers and accelerometers: one module a chip, each imported only when the chip is found."""

import sys

# Here and in the modules below, const() lets MicroPython's compiler drop the block and its names.
const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .reader import Reader


def connect(
    sensor: "Any" = None,
    *,
    i2c: "Any" = None,
    sda: "Any" = None,
    scl: "Any" = None,
    accel: "Any" = None,
    saved: "dict[str, Any] | None" = None,
) -> "tuple[Reader, Reader | None]":
    """Readers for the magnetometer and, if there is one, the accelerometer.

    `sensor` is a bus, a chip's name, one of our drivers, an object with .magnetic, or a function.
    `accel` is None to find one, False for none, or a driver, object or function.
    `saved` is an earlier reader's identity, which spares the search. With the key "search" it only says
    where to look first.
    """
    try:
        if saved and sensor is i2c is sda is scl is None and not accel:
            from .opening import reopen

            readers = reopen(saved, None, accel)
            if readers:
                return readers
        from .choosing import choose

        return choose(sensor, i2c, sda, scl, accel, saved)
    finally:
        # Give back the heap of the modules that only find and start chips.
        if sys.implementation.name == "micropython":
            for name in "boards bypass choosing detection identities opening report".split():  # noqa: SIM905
                sys.modules.pop(__name__ + "." + name, None)
                globals().pop(name, None)

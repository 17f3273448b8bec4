"""The errors of a sensor that was working."""

from ..errors import CalibrationError
from .driver import Driver, Magnetometer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def overflowing(driver: Driver) -> CalibrationError:
    if isinstance(driver, Magnetometer):
        unit, remedy = "uT", "Move it away from magnets, motors and speakers"
    else:
        unit, remedy = "g", "Move it more gently"
    if driver._range is not driver._ranges[-1]:
        remedy += ", or give its driver a larger full_scale"
    return CalibrationError(
        "saturated",
        "The %s is saturated: it reads beyond %s %s. %s." % (driver.chip, driver._range[0], unit, remedy),
    )


def lost(driver: "Any") -> CalibrationError:
    if isinstance(driver, Driver):
        cause = "The %s at 0x%02X has stopped answering." % (driver.chip, driver.address)
    else:
        cause = "The sensor has stopped answering: %s." % driver.failure
    return CalibrationError("sensor_lost", cause + " Check its wires and its power, then try again.")


def frozen(driver: Driver) -> CalibrationError:
    return CalibrationError(
        "sensor_lost",
        "The %s is frozen: it gives the same reading again and again, even after a restart. "
        "Switch its power off and on; if that does not help, replace it." % driver.chip,
    )

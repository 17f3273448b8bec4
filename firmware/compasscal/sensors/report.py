"""The words for what was, and was not, found."""

from ..errors import CalibrationError
from .driver import Driver, Magnetometer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detection import Survey

_GUESSES = (
    (0x20, 0x23, 'a port expander, or an RM3100: for that, pass "RM3100" as the sensor'),
    (0x3C, 0x3C, 'a display, or a QMC6310N: for that, pass "QMC6310" as the sensor'),
    (0x50, 0x57, "perhaps an EEPROM"),
    (0x68, 0x69, "perhaps a clock, or a copy of an MPU without a magnetometer"),
    (0x76, 0x77, "perhaps a barometer"),
)


def place(survey: "Survey") -> str:
    from .boards import number_after

    sda, scl = number_after(survey.label, "sda="), number_after(survey.label, "scl=")
    return "the bus given" if sda is None else "SDA %d, SCL %s" % (sda, scl)


def device(address: int, name: str) -> str:
    if name.startswith("("):
        name = name[1:-1] + ", for which compasscal has no driver: pass someone else's as the sensor"
    elif not name:
        name = "unknown"
        for first, last, guess in _GUESSES:
            if first <= address <= last:
                name = guess
    return "0x%02X: %s" % (address, name)


def nothing_found(wanted: "str | None", surveys: "list[Survey]") -> CalibrationError:
    from .boards import name as board_name

    lines = ["No %s found." % (wanted or "magnetometer")]
    names: list[str] = []
    for survey in surveys:
        lines.append("Tried %s: %s" % (place(survey), "found" if survey.names else "nothing answered."))
        lines += ["  " + device(*item) for item in sorted(survey.names.items())]
        names += survey.names.values()
    if not surveys:
        lines.append(
            "No pins of this board (%s) are known to be safe and free, so none was tried." % board_name()
        )
    if "MPU-6500" in names:
        lines.append(
            "If it was sold as an MPU-9250, this board holds an MPU-6500, which has no magnetometer."
        )
    elif "MPU-6050" in names:
        lines.append("The MPU-6050 has no magnetometer.")
    elif any(name.startswith("MPU-9") or name == "ICM-20948" for name in names):
        lines.append("The magnetometer inside the IMU does not answer: the chip is faulty, or a copy.")
    if names:
        lines.append("Connect a magnetometer. If it is on other pins, name them: sda=..., scl=...")
    else:
        lines.append(
            "Check 3.3 V and ground, and that SDA and SCL are not swapped. "
            "For other pins, name them: sda=..., scl=..."
        )
    return CalibrationError("no_sensor", "\n".join(lines))


def no_pins() -> CalibrationError:
    return CalibrationError(
        "no_sensor",
        "No magnetometer found: this Python has no I2C pins. Run it on the board, or pass a sensor: "
        "a bus, an object with .magnetic, or a function that returns x, y, z.",
    )


def refusal(driver: Driver, full_scale: float, error: Exception) -> Exception:
    """Why a driver could not start."""
    widest = driver._ranges[-1][0]
    if not 0 < full_scale <= widest:
        unit = "uT" if isinstance(driver, Magnetometer) else "g"
        return ValueError(
            "full_scale must be above 0 and at most %s %s on the %s" % (widest, unit, driver.chip)
        )
    if isinstance(error, OSError):
        cause = "No %s answers at 0x%02X (%r). Check its wires and power" % (
            driver.chip,
            driver.address,
            error,
        )
    else:
        cause = "The chip at 0x%02X is no working %s. Labels are often wrong" % (driver.address, driver.chip)
    return CalibrationError("no_sensor", cause + "; compasscal.diagnose() shows what is on the bus.")

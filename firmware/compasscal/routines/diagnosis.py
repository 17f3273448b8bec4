"""diagnose(): what is on the bus, what it reads, and whether the saved calibration still fits."""

from .. import memory
from ..calibration import load
from ..clock import sleep_ms
from ..compass.matching import check_sensor
from ..errors import CalibrationError
from ..sensors.kinds import Accelerometer
from ..sensors.opening import connect, open_gyro
from ..sensors.report import describe_bus
from ..verdict import inlier_band
from ..version import __version__
from .board_report import show_calibration, show_machine_code, show_sensor, show_system

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..calibration import Calibration
    from ..protocols import Accel, Bus, Gyro, Pin, Sensor
    from ..sensors.reader import Reader


def diagnose(
    sensor: "Sensor" = None,
    *,
    i2c: "Bus | None" = None,
    sda: "Pin" = None,
    scl: "Pin" = None,
    accel: "Accel" = None,
    gyro: "Gyro" = None,
    path: "str | None" = None,
    readings: int = 5,
    report: bool = False,
) -> None:
    """Prints its findings, failures included. It changes no file. `report` adds what a maintainer needs."""
    print("compasscal " + __version__)
    if report:
        show_system()
        show_machine_code()
    cal = reader = None
    try:
        cal = load(path)
        state = "Saved calibration: %r" % cal
    except CalibrationError as error:
        state = str(error)
    fields = []
    try:
        saved = cal.sensor if cal else None
        reader, accelerometer = memory.run(
            connect(sensor, i2c=i2c, sda=sda, scl=scl, accel=accel, saved=saved, search=True)
        )
        print("\n".join(memory.run(describe_bus(reader, accelerometer))))
        gyroscope = _show_gyro(gyro, accelerometer, sensor)
        if report:
            show_sensor(reader, "uT")
            if accelerometer:
                show_sensor(accelerometer, "m/s2")
            if gyroscope:
                show_sensor(gyroscope, "rad/s")
        for _ in range(readings):
            sleep_ms(200)
            fields.append(_show_reading("field", reader, "uT"))
            if accelerometer:
                _show_reading("gravity", accelerometer, "m/s2")
            if gyroscope:
                _show_reading("turning", gyroscope, "rad/s")
        _show_health(reader, fields)
    except CalibrationError as error:
        print(error)
    print(state)
    if cal and report:
        show_calibration(cal)
    if cal and reader:
        _show_fit(cal, reader, fields)


def _show_gyro(gyro: "Gyro", accelerometer: "Reader | None", sensor: "Sensor") -> "Reader | None":
    driver = accelerometer.driver if accelerometer else None
    if gyro is None and isinstance(driver, Accelerometer) and driver.family:
        gyro = driver  # asked for, so that a failure is explained
    try:
        reader = memory.run(open_gyro(gyro, accelerometer, sensor))
    except CalibrationError as error:
        print("Gyro: it does not start. %s" % error)
        return None
    print("Gyro: " + (reader.chip if reader else "none"))
    return reader


def _length(vector: "Sequence[float]") -> float:
    return float(sum(value * value for value in vector) ** 0.5)


def _show_reading(label: str, reader: "Reader", unit: str) -> "list[float]":
    reader.wait()
    x, y, z = row = [value * reader.scale for value in reader.raw]
    print(
        "  %-7s x %8.2f  y %8.2f  z %8.2f  size %7.2f %s"
        % (label, x, y, z, _length(row), unit * reader.known)
    )
    return row


def _show_health(reader: "Reader", fields: "list[list[float]]") -> None:
    if reader.errors:
        print("%d readings failed. Check for a loose wire, or try shorter ones." % reader.errors)
    if reader.overflows:
        print("%d readings were beyond the range. Look for a magnet, motor or speaker." % reader.overflows)
    if len(fields) > 2 and fields.count(fields[0]) == len(fields):
        print("Every reading was the same. Turn the board and run this again: if they stay so, it is frozen.")


def _show_fit(cal: "Calibration", reader: "Reader", fields: "list[list[float]]") -> None:
    try:
        check_sensor(cal, reader)
    except CalibrationError as error:
        print(error)
        return
    if not fields:
        return
    strengths = []
    for row in fields:
        corrected: Sequence[float] = cal.apply(row)
        if cal.flat:  # only the part in the plane of the turn is calibrated
            axes = cal.mounting or ((1, 0, 0), (0, 1, 0))
            corrected = [sum(a * b for a, b in zip(axis, corrected)) for axis in axes[:2]]
        strengths.append(_length(corrected))
    strength = sorted(strengths)[len(strengths) // 2]
    print("Corrected, the field is %.3g; at calibration it was %.3g." % (strength, cal.field))
    if abs(strength / cal.field - 1) <= inlier_band(cal):
        print("The calibration fits in this pose.")
    else:
        print(
            "The calibration does not fit here%s. Move away from steel and magnets. If that does not help, "
            "the iron near the sensor has changed: run compasscal.calibrate()."
            % (", or the board is not level" if cal.flat else "")
        )

"""Turns whatever the user passed, or nothing, into readers."""

from .driver import Driver, Magnetometer
from .opening import mark_aligned, reopen
from .reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .detection import Survey


def choose(
    sensor: "Any", i2c: "Any", sda: "Any", scl: "Any", accel: "Any", saved: "dict[str, Any] | None"
) -> "tuple[Reader, Reader | None]":
    if accel is True:
        accel = None
    if i2c is None and hasattr(sensor, "readfrom_mem_into"):
        sensor, i2c = None, sensor
    if i2c is not None and not hasattr(i2c, "readfrom_mem_into"):
        raise TypeError("i2c must be a bus, such as machine.I2C(0, sda=4, scl=5)")
    pins = None
    if not (sda is scl is None):
        if i2c is not None:
            raise ValueError("give either a bus or sda and scl, not both")
        pins = _boards().given_pins(sda, scl)
    if sensor is None and i2c is not None and saved and not accel:
        readers = reopen(saved, i2c, accel)
        if readers:
            return _identified(*readers)
    survey = None
    if sensor is None or isinstance(sensor, str):
        sensor, survey = _search(sensor, _boards().buses(pins, saved) if i2c is None else (i2c,), saved)
    elif pins and not isinstance(sensor, Driver):  # they are the accelerometer's
        i2c = next(_boards().buses(pins, None))
    if isinstance(sensor, Magnetometer):
        reader = Reader(sensor)
        i2c = sensor._i2c
    else:
        from .foreign import foreign_reader, offers

        reader = foreign_reader(sensor, "magnetic")
        if accel is None and offers(sensor, "acceleration"):
            accel = sensor
    if accel is None and i2c is not None:
        from .detection import Survey

        accel = (survey or Survey(i2c)).accelerometer(sensor if reader.known else None)
    return _identified(reader, _accelerometer(accel))


def _search(wanted: "str | None", buses: "Any", saved: "dict[str, Any] | None") -> "tuple[Any, Survey]":
    """A magnetometer's driver, and the survey of its bus."""
    from .detection import Survey
    from .identities import addresses_of

    if wanted is not None:
        wanted = wanted.upper()
        if not addresses_of(wanted) or addresses_of(wanted)[0] in (0x18, 0x6A):  # those are accelerometers
            raise ValueError("%r is no magnetometer with a driver: docs/sensors.md lists the names" % wanted)
    surveys = []
    for bus in buses:
        survey = Survey(bus)
        # A chip that is found only on request has been requested, if it is the one saved.
        driver = None if wanted or not saved else survey.saved_magnetometer(saved)
        driver = driver or survey.magnetometer(wanted)
        if driver:
            return driver, survey
        survey.complete()
        surveys.append(survey)
    from .report import nothing_found

    raise nothing_found(wanted, surveys)


def _boards() -> "Any":
    try:
        from machine import I2C  # noqa: F401
    except ImportError:
        from .report import no_pins

        raise no_pins()
    from . import boards

    return boards


def _accelerometer(accel: "Any") -> "Reader | None":
    if accel is None or accel is False:
        return None
    if isinstance(accel, Driver) and not isinstance(accel, Magnetometer):
        return Reader(accel)
    from .foreign import foreign_reader

    return foreign_reader(accel, "acceleration")


def _identified(reader: Reader, tilt: "Reader | None") -> "tuple[Reader, Reader | None]":
    identity: dict[str, Any] = {"chip": reader.chip}
    driver = reader._driver
    if reader.known:
        from .boards import describe

        identity.update(describe(driver._i2c), address=driver.address, range=driver._range[0])
        if driver._behind:
            identity["behind"] = driver._behind
    if tilt:
        identity["accel"] = tilt.chip
        if tilt.known and reader.known and tilt._driver._i2c is driver._i2c:
            identity["accel_at"] = tilt._driver.address
    reader.identity = identity
    mark_aligned(reader, tilt)
    return reader, tilt

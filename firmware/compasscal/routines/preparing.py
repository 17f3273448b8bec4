"""What calibrate() does before the first sample: finds the sensor, and keeps what turning cannot measure."""

from math import cos, radians, sin

from ..errors import CalibrationError
from ..sensors import connect
from ..storage import load

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..calibration import Calibration
    from ..fitting.fitter import Fitter
    from ..sensors.reader import Reader


def check_options(
    declination: "float | None", target: "float | None", timeout: "float | None", progress: object
) -> None:
    if declination is not None and not -180 <= declination <= 180:
        raise ValueError("declination must be in degrees, from -180 to 180")
    if not ((target is None or target > 0) and (timeout is None or timeout > 0)):
        raise ValueError("target (degrees) and timeout (seconds) must be above 0")
    if not (progress is None or callable(progress)):
        raise TypeError("progress must be a function of one argument")


def prepare(
    fitter: "Fitter", path: "str | None", sensor: "Any", **wiring: "Any"
) -> "tuple[Reader, Reader | None]":
    try:
        old = load(path)
    except CalibrationError:
        old = None
    readers = connect(sensor, saved=dict(old.sensor, search=1) if old and old.sensor else None, **wiring)
    if old:
        _inherit(fitter, old, readers[0].identity)
    return readers


def _inherit(fitter: "Fitter", old: "Calibration", now: "dict[str, Any]") -> None:
    before, kept, notes = old.sensor or {}, fitter.kept, fitter.notes
    kept.update(declination=old.declination, local_dip=old.local_dip, local_field=old.local_field)
    if old.local_dip and abs(old.local_dip) > 5 and not fitter.hemisphere:
        fitter.hemisphere = "north" if old.local_dip > 0 else "south"
    if before.get("chip", now["chip"]) != now["chip"]:
        return
    # An accelerometer that is absent this time may be back the next.
    accel = now.get("accel") or before.get("accel")
    if before.get("accel", accel) == accel:
        kept.update(accel_offset=old.accel_offset, accel_matrix=old.accel_matrix)
        if old.mapping and not fitter.axes:
            fitter.axes = old
    elif old.accel_offset:
        notes.append("The accelerometer is another one: run compasscal.calibrate_accel() again.")
    if old.swing_yaw or old.deviation:
        notes.append("The earlier compass swing no longer applies: run compasscal.swing() again.")
    if old.mounting and (fitter.mounting is None or fitter.mounting == old.mounting):
        c, s = cos(radians(old.swing_yaw)), sin(radians(old.swing_yaw))
        ahead, left, up = old.mounting
        mounting = [
            [c * a + s * b for a, b in zip(ahead, left)],
            [c * b - s * a for a, b in zip(ahead, left)],
            up,
        ]
        kept["swing_yaw"] = 0.0
        turned = mounting[0][0] + mounting[1][1] + mounting[2][2] < 2.99999
        if turned and fitter.mounting is None:
            notes.append('The saved mounting is kept: mounting="x,y,z" clears it.')
        fitter.mounting = mounting if turned else None

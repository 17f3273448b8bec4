"""What calibrate() does before the first sample: finds the sensor, and keeps what turning cannot measure."""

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
    before = old.sensor or {}
    names = ["declination", "local_dip", "local_field"]
    if old.local_dip and abs(old.local_dip) > 5 and not fitter.hemisphere:
        fitter.hemisphere = "north" if old.local_dip > 0 else "south"
    if before.get("chip", now["chip"]) == now["chip"]:
        fitter.mounting = fitter.mounting or old.mounting
        if before.get("accel") == now.get("accel"):
            names += ["accel_offset", "accel_matrix"]
        if old.deviation:
            fitter.notes.append("The earlier compass swing no longer applies: run compasscal.swing() again.")
    for name in names:
        fitter.kept[name] = getattr(old, name)

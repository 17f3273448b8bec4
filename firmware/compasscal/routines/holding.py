"""Measures a device that is being held still."""

from .. import memory
from ..clock import sleep_ms
from ..compass.influences import Compensated
from ..compass.matching import check_sensor, is_aligned
from ..fitting.facing.quarters import Pose, undecided
from ..fitting.samples.stillness import Stillness
from ..linalg.matrix import apply, dot, transpose
from ..linalg.rotation import unit
from ..sensors.opening import connect

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..compass.influences import Sources
    from ..protocols import Vector, Wiring
    from ..sensors.reader import Reader

_PATIENCE = 1000  # readings, for the field to settle
_DRIFT, _JITTER = 0.03, 0.25  # of the field: what a steady hand and a noisy chip still do
_AVERAGED = 16  # of the accelerometer's readings: the last ones
_PAUSE_MS = 10  # a function may repeat one reading if it is asked faster


class Holder:
    """The sensors of a calibration. An accelerometer is used only if it is aligned."""

    def __init__(self, cal: "Calibration", wiring: "Wiring", influences: "Sources | None") -> None:
        self._cal = cal
        self._magnetometer, found = memory.run(connect(saved=cal.sensor, **wiring))
        check_sensor(cal, self._magnetometer)
        if cal.influences or influences:
            self._magnetometer = Compensated(self._magnetometer, cal, influences)
        self._accelerometer = found if found and not cal.flat and is_aligned(cal, found, False) else None
        self.unaligned = bool(found and not cal.flat and not self._accelerometer)

    def measure(self, bearing: float) -> Pose:
        stillness = Stillness(_DRIFT, _JITTER)
        accelerations: list[Vector] = []
        self._magnetometer.wait()  # the chip may still hold a reading of the last pose
        for _ in range(_PATIENCE):
            field = stillness.add(self._cal.apply(_read(self._magnetometer)))
            if self._accelerometer:
                accelerations = accelerations[1 - _AVERAGED :] + [_read(self._accelerometer)]
            if field:
                return Pose(bearing, field, self._up(accelerations) if accelerations else None)
            sleep_ms(_PAUSE_MS)
        raise undecided("The readings did not settle. Hold the device still, away from motors.")

    def _up(self, accelerations: "list[Vector]") -> "Vector":
        cal = self._cal
        mean = [sum(column) / len(column) for column in transpose(accelerations)]
        if not dot(mean, mean):
            raise undecided("The accelerometer reads nothing. Check its wiring, or leave it out.")
        mean = [value - offset for value, offset in zip(mean, cal.accel_offset or (0, 0, 0))]
        return unit(apply(cal.accel_matrix, mean) if cal.accel_matrix else mean)


def _read(reader: "Reader") -> "Vector":
    reader.wait()
    return [value * reader.scale for value in reader.raw]

"""The result of a calibration, and its way to and from flash. docs/interface.md explains each attribute."""

from . import memory
from .errors import CalibrationError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .protocols import Identity, Matrix, Vector

MODELS = {4: "offset", 5: "flat turn", 7: "offset and gains", 10: "offset and soft iron"}
BLANK = 180.0  # the heading_error of a calibration that a Compass has still to learn


class Calibration:
    """corrected = matrix @ (raw - offset), where matrix = rotation @ soft_iron."""

    # The fit.
    model = 10  # elements: 4, 7 or 10; 5 for the ellipse of a flat turn
    flat = False  # True: the vertical axis is uncalibrated, and `field` is the horizontal part
    heading_error: "float | None" = None  # degrees, 95% bound on the RMS over a level turn
    scatter = 0.0  # median deviation of the corrected strength, as a share of `field`
    coverage = 0.0  # share of the directions seen
    used = 0  # samples
    rejected = 0
    notes: "Sequence[str]" = ()  # sentences for the verdict; not stored
    # Alignment with an accelerometer.
    mapping: "str | None" = None  # the field in the accelerometer's axes, such as "x,-y,-z"
    dip: "float | None" = None  # degrees, positive downwards
    dip_scatter = 0.0  # degrees, median deviation
    # The accelerometer's own calibration: accel_matrix @ (raw - accel_offset).
    accel_offset: "list[float] | None" = None
    accel_matrix: "Matrix | None" = None
    # The gyro: gyro_matrix @ raw - gyro_bias is the rate in rad/s, in the accelerometer's axes.
    gyro_bias: "list[float] | None" = None
    gyro_matrix: "Matrix | None" = None
    gyro_lead: "float | None" = None  # seconds by which the magnetometer's readings trail the gyro's
    levelling: "Matrix | None" = None  # of a flat turn: does for those two what `rotation` does for the field
    # The installation.
    mounting: "Matrix | None" = None  # turns the board's axes into the vehicle's
    deviation: "list[float] | None" = None  # degrees, A to E of a compass swing
    swing_yaw = 0.0  # degrees anticlockwise, the part of `mounting` that swings added
    declination = 0.0  # degrees, east positive
    local_dip: "float | None" = None  # degrees, from a magnetic model
    local_field: "float | None" = None  # microtesla, from a magnetic model
    influences: "dict[str, Any] | None" = None  # by name: a "gain", and a "reference" where `offset` holds
    sensor: "Identity | None" = None  # which chip, and where it was found

    def __init__(
        self,
        offset: "Vector",
        soft_iron: "Matrix",
        field: float,
        rotation: "Matrix | None" = None,
        **details: "Any",
    ) -> None:
        self.offset = list(offset)
        self.soft_iron = soft_iron
        self.field = field
        self.rotation = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]] if rotation is None else rotation
        a, b, c = soft_iron
        self.matrix = [[x * a[j] + y * b[j] + z * c[j] for j in range(3)] for x, y, z in self.rotation]
        for name, value in details.items():
            if not hasattr(Calibration, name):
                raise TypeError("cannot set " + name)
            setattr(self, name, value)

    def apply(self, raw: "Vector") -> "tuple[float, float, float]":
        """The corrected field, in the unit of `raw` and the board's axes."""
        offset = self.offset
        x, y = raw[0] - offset[0], raw[1] - offset[1]
        z = 0.0 if self.flat and len(raw) == 2 else raw[2] - offset[2]
        a, b, c = self.matrix
        return a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z, c[0] * x + c[1] * y + c[2] * z

    def replace(self, **changes: "Any") -> "Calibration":
        """A copy with some attributes changed. `matrix` follows from `rotation` and `soft_iron`."""
        values = dict(self.__dict__)
        del values["matrix"]
        values.update(changes)
        return Calibration(**values)

    def save(self, path: "str | None" = None) -> None:
        memory.load("storage")
        from .storage.files import save_steps

        memory.run(save_steps(self, path))

    def __repr__(self) -> str:
        bound = self.heading_error
        error = "" if bound is None else ", heading error under %.1f deg" % (bound + 0.05)  # rounded up
        return "<Calibration: %s, field %.4g%s>" % (MODELS.get(self.model, "custom"), self.field, error)


def has_swing(cal: Calibration) -> bool:
    return bool(cal.deviation and any(cal.deviation[1:]))


def without_swing(cal: Calibration) -> Calibration:
    """For other iron. Only the yaw still holds."""
    return cal.replace(deviation=cal.deviation and [cal.deviation[0], 0.0, 0.0, 0.0, 0.0])


def load(path: "str | None" = None) -> Calibration:
    """The calibration saved at `path`, from its spare copy if the first is missing or damaged."""
    memory.load("storage")
    from .storage.files import load_as

    return up_to_date(load_as(Calibration, path))


def up_to_date(cal: Calibration) -> Calibration:
    """A stored calibration, for the axes that its chip's driver gives now."""
    sensor = cal.sensor
    if isinstance(sensor, dict) and sensor.get("chip") in ("BMM150", "RM3100") and "frame" not in sensor:
        memory.load("migration")
        from .migration import migrate

        cal = migrate(cal)
    return cal


def load_if_any(path: "str | None") -> "Calibration | None":
    try:
        return load(path)
    except CalibrationError:
        return None

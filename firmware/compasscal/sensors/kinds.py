"""The kinds of driver: their units, and the readings that wait."""

from .. import memory
from ..compat import const
from .driver import Driver
from .reader import Reader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Waits

ACCEL_LIMIT = const(32700)  # counts: with 12 bits, left-aligned, the largest falls short of 32767
_PATIENCE_MS = const(600)  # less than a Reader's usual, since the caller is blocked
_RESET_MS = const(100)


class Measuring(Driver):
    _reader: "Reader | None" = None

    def _measure(self) -> "tuple[float, float, float]":
        reader = self._reader = self._reader or Reader(self, patience_ms=_PATIENCE_MS)
        reader.wait()
        x, y, z = reader.raw
        return x * reader.scale, y * reader.scale, z * reader.scale


class Magnetometer(Measuring):
    unit = "uT"
    partners: "tuple[str, ...]" = ()  # accelerometers that share its package and axes
    _usual_full_scale = 500
    _unit_scale = 100

    @property
    def magnetic(self) -> "tuple[float, float, float]":
        """The next reading, in µT."""
        return self._measure()

    def widen(self) -> bool:
        if not self.may_widen or self.range is self.ranges[-1]:
            return False
        self.range = self.ranges[self.ranges.index(self.range) + 1]
        return True


class Accelerometer(Measuring):
    unit = "g"
    family = ""  # with a gyro on the chip: how the name of that one's class begins
    _gyroscope: "Measuring | None" = None
    _usual_full_scale = 4
    _unit_scale = 9.80665

    @property
    def acceleration(self) -> "tuple[float, float, float]":
        """The next reading, in m/s²."""
        return self._measure()

    @property
    def gyro(self) -> "tuple[float, float, float]":
        """The latest reading of the gyro on the same chip, in rad/s. The first use starts it."""
        if not self.family:
            raise AttributeError("the %s has no gyro" % self.chip)
        self._gyroscope = self._gyroscope or memory.run(memory.load("sensors.gyros").driver_for(self))
        return self._gyroscope._measure()

    def restart(self) -> "Waits":
        yield from self.start()  # proves who it is before the reset
        self._reset()
        yield _RESET_MS
        yield from self.start()

    def _reset(self) -> None:
        """Only for a chip that has failed: it also undoes the gyro's settings, which may be the user's."""
        raise NotImplementedError

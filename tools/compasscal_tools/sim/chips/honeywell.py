"""The HMC5883L, and ST's magnetometer with the same registers."""

from typing import ClassVar

from .chip import Chip, pack

_RATES = (0.75, 1.5, 3, 7.5, 15, 30, 75, 220)


class HMC5883L(Chip):
    ADDRESS = 0x1E
    DEFAULTS = {0x00: 0x10, 0x01: 0x20, 0x02: 0x01, 0x0A: 0x48, 0x0B: 0x34, 0x0C: 0x33}
    WRITABLE = frozenset({0x00, 0x01, 0x02})
    DATA = range(0x03, 0x09)
    READY = (0x09, 0x01)
    POWER_UP = 200e-6
    XY_GAINS: ClassVar[tuple[int, ...]] = (1370, 1090, 820, 660, 440, 390, 330, 230)  # counts a gauss
    Z_GAINS: ClassVar[tuple[int, ...]] = XY_GAINS

    def reset(self, seconds: float = 0.0) -> None:
        super().reset(seconds)
        self._gain = 1
        self._unread = set(self.DATA)
        if seconds:  # it wakes in single-measurement mode
            self.run_once(0.05)

    def following(self, register: int) -> int:
        return 0x03 if register == 0x08 else 0x00 if register >= 0x0C else register + 1

    def store(self, register: int, value: int) -> None:
        super().store(register, value)
        if register == 0x01:
            return
        self.locked = False
        self._unread = set(self.DATA)
        self.recover()
        mode = self.registers[0x02] & 3
        if mode != 1:
            self.run(_RATES[self.registers[0x00] >> 2 & 7] if mode == 0 else 0)
        elif register == 0x02:
            self.run_once(0.006)

    def after_read(self, register: int) -> None:
        """The ready flag stays up."""
        if register in self.DATA:
            self._unread = self._unread - {register} or set(self.DATA)
            self.locked = len(self._unread) < 6
            self.flag(0x09, 0x02, self.locked)

    def convert(self, x: float, y: float, z: float) -> None:
        # A new gain applies from the second measurement on.
        chosen = self.registers[0x01] >> 5
        gain, self._gain = chosen if self.skipped else self._gain, chosen
        counts = x * self.XY_GAINS[gain], z * self.Z_GAINS[gain], y * self.XY_GAINS[gain]
        self.publish(pack((n / 100 if -2048 <= n / 100 <= 2047 else -4096 for n in counts), "big"))


class LSM303DLHCMagnetometer(HMC5883L):
    DEFAULTS = {**HMC5883L.DEFAULTS, 0x02: 0x03, 0x0F: 0x3C}
    XY_GAINS = (0, 1100, 855, 670, 450, 400, 330, 230)
    Z_GAINS = (0, 980, 760, 600, 400, 355, 295, 205)

    def reset(self, seconds: float = 0.0) -> None:
        super().reset(seconds)
        self.run(0)

"""AKM's magnetometers, turned as they are inside InvenSense's IMUs."""

import math
from collections.abc import Mapping
from typing import ClassVar

from .chip import Chip, pack


class _AKM(Chip):
    ADDRESS = 0x0C
    POWER_UP = 100e-6
    MODE: ClassVar[int]  # register; the next one resets
    RELEASE: ClassVar[int]  # the register that ends a reading
    RATES: ClassVar[Mapping[int, int]]
    _stopped = -math.inf

    def store(self, register: int, value: int) -> None:
        if register != self.MODE:
            if value & 0x01:
                self.reset()
            return
        mode = value & 0x0F
        if not mode:
            self._stopped = self.now()
        elif self.registers[register] & 0x0F or self.now() - self._stopped < 100e-6:
            self.violate("changed mode without 100 µs of power-down")
        super().store(register, value)
        self.locked = False
        if mode == 1:
            self.run_once(0.008)
        else:
            self.run(self.RATES.get(mode, 0))

    def after_read(self, register: int) -> None:
        if register in self.DATA or register == self.RELEASE:
            self.flag(*self.READY, False)
            self.locked = register != self.RELEASE

    def deliver(self, field: tuple[float, float, float], steps: list[float]) -> None:
        """`steps` are the µT in a count."""
        self.flag(self.RELEASE, 0x08, sum(map(abs, field)) >= 4912)
        self.publish(pack((value / step for value, step in zip(field, steps, strict=True)), "little"))
        if not self.measuring:
            self.flag(self.MODE, 0x0F, False)


class AK8963(_AKM):
    DEFAULTS = {0x00: 0x48, 0x01: 0x9A}
    WRITABLE = frozenset({0x0A, 0x0B})
    DATA = range(0x03, 0x09)
    READY = (0x02, 0x01)
    MODE, RELEASE = 0x0A, 0x09
    RATES = {2: 8, 6: 100}
    trim = (176, 179, 165)

    def store(self, register: int, value: int) -> None:
        super().store(register, value)
        self.registers[0x10:0x13] = self.trim if self.registers[0x0A] & 0x0F == 0x0F else bytes(3)

    def convert(self, x: float, y: float, z: float) -> None:
        sixteen_bits = self.registers[0x0A] & 0x10
        self.flag(0x09, 0x10, sixteen_bits)
        step = 0.15 if sixteen_bits else 0.6
        self.deliver((y, x, -z), [step * ((trim - 128) / 256 + 1) for trim in self.trim])


class AK09916(_AKM):
    DEFAULTS = {0x00: 0x48, 0x01: 0x09, 0x18: 0x30}  # reserved bits of 0x18 need not be zero
    WRITABLE = frozenset({0x31, 0x32})
    DATA = range(0x11, 0x17)
    READY = (0x10, 0x01)
    MODE, RELEASE = 0x31, 0x18
    RATES = {2: 10, 4: 20, 6: 50, 8: 100}

    def convert(self, x: float, y: float, z: float) -> None:
        self.deliver((x, -y, -z), [0.15] * 3)

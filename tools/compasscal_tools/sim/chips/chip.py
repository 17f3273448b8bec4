"""What the register-level models share: the bus protocol, power, timing and faults."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, Literal

from compasscal import host_clock

from ..truth import Array
from ..world import World


def _host_time() -> float:
    return float(host_clock.source.monotonic())


def pack(counts: Iterable[float], order: Literal["little", "big"], size: int = 2) -> bytes:
    """Signed integers, clipped as a converter clips."""
    top = 1 << (8 * size - 1)
    return b"".join(min(max(round(n), -top), top - 1).to_bytes(size, order, signed=True) for n in counts)


class Chip:
    """A register file behind an I2C address.

    It refuses the bus while it starts up or resets. That, and whatever else its datasheet forbids, is
    added to `violations`. On the host's clock it measures at the rate it is set to. On a clock given
    through `now` a new reading is always ready, as waiting is dear on the emulator; `paced` overrides.
    """

    ADDRESS: ClassVar[int]
    DEFAULTS: ClassVar[Mapping[int, int]] = {}
    WRITABLE: ClassVar[frozenset[int]] = frozenset()
    DATA: ClassVar[range]  # the registers that hold a reading
    READY: ClassVar[tuple[int, int]]  # register and bit
    POWER_UP: ClassVar[float] = 0.0  # seconds
    moves_world = True

    def __init__(self, world: World, address: int | None = None, *, paced: bool | None = None) -> None:
        self.world = world
        self.address = address or self.ADDRESS
        self.paced = paced
        self.now: Callable[[], float] = _host_time
        self.gate: Callable[[], bool] = lambda: True  # false while an IMU hides the chip
        self.violations: list[str] = []
        self.writes: list[tuple[int, int]] = []  # the latest registers and values
        self.powered = True
        self._frozen: Array | None = None
        self._stays_frozen = False
        self._sensed: Array | None = None
        self._busy_until = -math.inf
        self._pointer = 0
        self._addressing = False
        self._untaken = False  # a measurement is in the registers, and the world waits for its reading
        self.reset()

    # Faults.

    def power_off(self) -> None:
        self.powered = False

    def power_on(self) -> None:
        """Come back unconfigured."""
        self.powered = True
        self.reset(self.POWER_UP)

    def freeze(self, *, for_good: bool = False) -> None:
        """Repeat the last measurement until the next reset, or for good."""
        self._frozen = self.sense() if self._sensed is None else self._sensed
        self._stays_frozen = for_good

    def thaw(self) -> None:
        self._frozen = None

    # The bus.

    def start(self, read: bool) -> bool:
        return self.gate() and self.answer(read)

    def answer(self, read: bool) -> bool:
        """start(), for a master on the chip's own side of the gate."""
        if not self.powered:
            return False
        if self._busy_until > -math.inf:
            if self.now() < self._busy_until:
                self.violate("addressed while starting up")
                return False
            self._busy_until = -math.inf
        self._addressing = not read
        if not read:
            self._catch_up()
        return True

    def write(self, byte: int) -> bool:
        if self._addressing:
            self._addressing = False
            self._pointer = self.point(byte)
            return True
        register = self._pointer
        self.writes.append((register, byte))
        del self.writes[:-200]
        if register in self.WRITABLE:
            self.store(register, byte)
        else:
            self.violate(f"wrote to register {register:#04x}")
        self._pointer = self.following(register)
        return True

    def read(self) -> int:
        register = self._pointer
        value = self.registers[register]
        if self._untaken and register in self.DATA:
            self._untaken = False
            self.world.advance()
        self.after_read(register)
        self._pointer = self.following(register)
        return value

    def stop(self) -> None:
        self._addressing = False

    # For the models.

    def violate(self, what: str) -> None:
        if what not in self.violations:
            self.violations.append(what)

    def reset(self, seconds: float = 0.0) -> None:
        self.registers = bytearray(0x400)
        for register, value in self.DEFAULTS.items():
            self.registers[register] = value
        self.locked = False  # true while the data registers take no new reading
        self._due = math.inf
        self._period: float | None = None
        self._untaken = self._first = False
        self.skipped = False  # whether a measurement went unread before this one
        self.recover()
        if seconds:
            self.busy(seconds)

    def recover(self) -> None:
        if not self._stays_frozen:
            self.thaw()

    def busy(self, seconds: float) -> None:
        self._busy_until = self.now() + seconds

    def run(self, rate: float, delay: float = 0.0) -> None:
        """Measure `rate` times a second, or stop if it is 0."""
        self._period = 1 / rate if rate else None
        self._due = self.now() + delay + 1 / rate if rate else math.inf
        self._first = True

    def run_once(self, seconds: float) -> None:
        self._period = None
        self._due = self.now() + seconds
        self._first = True

    @property
    def measuring(self) -> bool:
        return self._due < math.inf

    def flag(self, register: int, bits: int, on: object) -> None:
        self.registers[register] = self.registers[register] | bits if on else self.registers[register] & ~bits

    def publish(self, data: bytes) -> None:
        self.registers[self.DATA.start : self.DATA.start + len(data)] = data
        self.flag(*self.READY, True)

    def _catch_up(self) -> None:
        if not self.measuring:
            return
        now = self.now()
        paced = self.now is _host_time if self.paced is None else self.paced
        waiting = self.registers[self.READY[0]] & self.READY[1] and self._untaken
        if now < self._due and (paced or self._first or waiting):
            return
        self._first = False
        self.skipped = self._period is not None and now >= self._due + self._period
        if self._period is None:
            self._due = math.inf
        elif now >= self._due:
            self._due += self._period * (1 + (now - self._due) // self._period)
        if not self.locked:
            self._sensed = self.sense() if self._frozen is None else self._frozen
            self._untaken = self.moves_world
            self.convert(*map(float, self._sensed))

    def sense(self) -> Array:
        return self.world.field()

    def point(self, byte: int) -> int:
        """The register that a transfer's first byte selects."""
        return byte

    def following(self, register: int) -> int:
        return (register + 1) & 0xFF

    def store(self, register: int, value: int) -> None:
        self.registers[register] = value

    def after_read(self, register: int) -> None:
        if register in self.DATA:
            self.flag(*self.READY, False)

    def convert(self, x: float, y: float, z: float) -> None:
        """Publish a measurement, given in the world's frame."""
        raise NotImplementedError


class Accelerometer(Chip):
    moves_world = False

    def sense(self) -> Array:
        return self.world.acceleration()

"""What every driver shares. This module stays in RAM, so starting a chip is left to opening.py."""

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, MutableSequence
    from typing import Any

    from .reader import Reader

# What read_raw returns.
NOT_READY = 0
OK = 1
OVERFLOW = 2


class Driver:
    """A chip on an I2C bus. A subclass gives the attributes below and _start()."""

    if TYPE_CHECKING:
        chip: str
        address: int  # the usual one
        scale: float  # µT or m/s² a count
        # Narrowest first: (µT or g, the setting that selects it, counts in a gauss or g).
        _ranges: "tuple[tuple[float, int, float], ...]"
        # Status register, its ready and overflow bits, data register, high byte first?,
        # the count that means clipping, the sign of y, the register that holds the setting.
        _layout: "tuple[int, int, int, int, bool, int, int, int]"
        _expected: int  # in that register
        _range: "tuple[float, int, float]"
        _i2c: "Any"
        _byte: bytearray
        _data: bytearray
        _behind: "int | None"
        _fixed: bool
        _reader: Reader

        def _start(self, setting: int) -> "Iterator[int]":
            """Check the chip's identity and configure it, yielding each wait in ms.

            Write the register that read_raw checks first, so that a power cut half way is noticed.
            """

    def __init__(
        self,
        i2c: "Any",
        address: "int | None" = None,
        *,
        full_scale: "float | None" = None,
        behind: "int | None" = None,
    ) -> None:
        """`full_scale` fixes the range, in µT or g. `behind` is the address of an IMU that hides the chip."""
        from .opening import begin

        begin(self, i2c, address, full_scale, behind)

    def read_raw(self, out: "MutableSequence[int]") -> int:
        """Put a new reading into `out`, in counts, and return OK; else leave `out` as it is."""
        status, ready, overflow, data, big_endian, limit, y_sign, control = self._layout
        i2c = self._i2c
        address = self.address
        byte = self._byte
        i2c.readfrom_mem_into(address, status, byte)
        flags = byte[0]
        if not flags & ready:
            return 0
        buffer = self._data
        i2c.readfrom_mem_into(address, data, buffer)
        # A chip that lost power, or that another program set up, counts in another unit.
        i2c.readfrom_mem_into(address, control, byte)
        if byte[0] != self._expected:
            return 0
        if big_endian:
            b, a, d, c, f, e = buffer
        else:
            a, b, c, d, e, f = buffer
        x = (b - 256 if b > 127 else b) << 8 | a
        y = (d - 256 if d > 127 else d) << 8 | c
        z = (f - 256 if f > 127 else f) << 8 | e
        low = -limit
        if flags & overflow or not (low < x < limit and low < y < limit and low < z < limit):
            return 2
        out[0] = x
        out[1] = y * y_sign
        out[2] = z
        return 1

    def _read(self, register: int) -> int:
        self._i2c.readfrom_mem_into(self.address, register, self._byte)
        return self._byte[0]

    def _write(self, register: int, value: int) -> None:
        self._byte[0] = value
        self._i2c.writeto_mem(self.address, register, self._byte)


class Magnetometer(Driver):
    @property
    def magnetic(self) -> "tuple[float, float, float]":
        """The next reading, in µT."""
        from .recovery import measure

        return measure(self)

"""What every driver shares: choosing a range, starting the chip, and the usual way to read it."""

from ..clock import sleep_ms
from ..compat import const
from .invensense import open_bypass
from .registers import Registers, WrongChip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import Bus, Counts, Waits

# What read_raw returns.
NOT_READY = const(0)
OK = const(1)
OVERFLOW = const(2)

_TRIES = const(8)  # outlast a few bus errors, and a chip that is still powering up
_RETRY_MS = const(20)
_BYPASS_MS = const(10)


class Range:
    """Up to ±`full_scale` µT, g or °/s, with `counts` in a gauss, g or °/s. `setting` selects it."""

    def __init__(self, *, full_scale: int, counts: float, setting: int = 0) -> None:
        self.full_scale = full_scale
        self.counts = counts
        self.setting = setting


class Output:
    """Where Driver.read_raw finds three signed 16-bit counts, and whether to believe them."""

    def __init__(
        self,
        *,
        status: int,
        ready: int,
        data: int,
        control: int,
        limit: int = 32767,
        overflow: int = 0,
        big_endian: bool = False,
        y_sign: int = 1,
    ) -> None:
        self.status = status  # the register with the bits `ready` and `overflow`
        self.ready = ready
        self.overflow = overflow
        self.data = data  # the first of six registers
        self.big_endian = big_endian
        self.control = control  # the register that holds the range's setting
        self.limit = limit  # a count of this size has clipped
        self.y_sign = y_sign  # -1 makes a left-handed chip right-handed


class Driver(Registers):
    """A chip's class gives chip, address, ranges and _configure(), and either _output or read_raw()."""

    chip: str
    scale: float  # µT, m/s² or rad/s a count
    ranges: "tuple[Range, ...]"  # narrowest first
    registers: "tuple[int, ...]"  # identity and settings, for a report: reading these changes nothing
    unit: str  # of full_scale
    _usual_full_scale: int
    _unit_scale: float  # µT in a gauss, m/s² in a g, or radians in a degree
    _output: Output
    _data_size = 6  # bytes in one burst

    def __init__(
        self,
        i2c: "Bus",
        address: "int | None" = None,
        *,
        full_scale: "float | None" = None,
        behind: "int | None" = None,
        may_widen: bool = False,
    ) -> None:
        """`full_scale` fixes the range, unless `may_widen`. `behind` is the address of an IMU in between."""
        super().__init__(i2c, address or self.address)
        self.behind = behind or self._find_imu()
        self.may_widen = may_widen or full_scale is None
        self.range = self._range_for(self._usual_full_scale if full_scale is None else full_scale)
        self._data = bytearray(self._data_size)
        if hasattr(self, "_output"):
            self._output = self._output  # an instance's attribute is found many times faster than a class's
        self._start_or_refuse()

    def _find_imu(self) -> "int | None":
        """A chip that usually sits inside an IMU gives that one's address."""
        return None

    def _range_for(self, full_scale: float) -> Range:
        for choice in self.ranges:
            if choice.full_scale >= full_scale > 0:
                return choice
        raise ValueError(
            "full_scale must be above 0 and at most %s %s on the %s"
            % (choice.full_scale, self.unit, self.chip)
        )

    def _start_or_refuse(self) -> None:
        for attempt in range(_TRIES):
            try:
                for wait in self.start():
                    sleep_ms(wait)
                return
            except (OSError, WrongChip) as error:
                if attempt == _TRIES - 1:
                    from .failures import not_started  # loaded with the search, and dropped with it

                    raise not_started(self.chip, self.address, error)
            sleep_ms(_RETRY_MS)

    def start(self) -> "Waits":
        """Sets the chip measuring in its `range`. Raises WrongChip, or the bus's OSError."""
        self._expected = self.range.setting  # in the control register
        self.scale = self._unit_scale / self.range.counts
        if self.behind:
            open_bypass(self.i2c, self.behind)
            yield _BYPASS_MS
        yield from self._configure()
        self.check()

    def check(self) -> None:
        """Raises WrongChip if the setting that read_raw relies on does not read back."""
        if hasattr(self, "_output"):
            self.expect(self._output.control, self._expected)

    def restart(self) -> "Waits":
        """The same, for a chip that has failed."""
        return self.start()

    def widen(self) -> bool:
        """True if it has chosen a wider range, which a restart puts to use."""
        return False

    def _configure(self) -> "Waits":
        """Checks the identity. Then writes the control register first, so that a later power cut shows."""
        raise NotImplementedError

    def read_raw(self, out: "Counts") -> int:
        """Puts a new reading into `out` and returns OK; else leaves `out` as it is."""
        output, byte = self._output, self._byte
        i2c, address = self.i2c, self.address
        i2c.readfrom_mem_into(address, output.status, byte)
        status = byte[0]
        if not status & output.ready:
            return NOT_READY
        data = self._data
        i2c.readfrom_mem_into(address, output.data, data)
        # A chip that lost power, or that another program set up, counts in another unit.
        i2c.readfrom_mem_into(address, output.control, byte)
        if byte[0] != self._expected:
            return NOT_READY
        if output.big_endian:
            x_high, x_low, y_high, y_low, z_high, z_low = data
        else:
            x_low, x_high, y_low, y_high, z_low, z_high = data
        x = (x_high - 256 if x_high > 127 else x_high) << 8 | x_low
        y = (y_high - 256 if y_high > 127 else y_high) << 8 | y_low
        z = (z_high - 256 if z_high > 127 else z_high) << 8 | z_low
        high = output.limit
        low = -high
        if status & output.overflow or not (low < x < high and low < y < high and low < z < high):
            return OVERFLOW
        out[0], out[1], out[2] = x, y * output.y_sign, z
        return OK

"""Wires simulated chips to two pins of the emulated RP2040."""

from collections.abc import Callable, Iterable
from typing import Protocol

from rp2040py.peripherals.i2c import R_TX_EMPTY, I2CMode
from rp2040py.rp2040 import RP2040

_I2C_FUNCTION = 3


class Chip(Protocol):
    now: Callable[[], float]

    @property
    def address(self) -> int | None: ...
    def start(self, read: bool, /) -> bool: ...
    def write(self, byte: int, /) -> bool: ...
    def read(self) -> int: ...
    def stop(self) -> None: ...


class Wiring:
    """The chips answer the hardware I2C controller only while it is switched to their pins."""

    def __init__(self, mcu: RP2040, chips: Iterable[Chip], sda: int, scl: int) -> None:
        if sda % 2 or scl % 4 != sda % 4 + 1:
            raise ValueError(f"GP{sda} and GP{scl} are not SDA and SCL of one I2C controller; try 4 and 5")
        self.chips = list(chips)
        self._addressed: Chip | None = None
        self._pins = mcu.gpio[sda], mcu.gpio[scl]
        self._controller = controller = mcu.i2c[sda // 2 % 2]
        controller.on_connect = self._connect
        controller.on_write_byte = self._write
        controller.on_read_byte = self._read
        controller.on_stop = self._stop
        unused = mcu.i2c[1 - sda // 2 % 2]

        def refuse(address: int, mode: I2CMode) -> None:
            unused.complete_connect(False)
            unused.int_raw |= R_TX_EMPTY

        unused.on_connect = refuse
        for chip in self.chips:
            chip.now = lambda: mcu.clock.nanos / 1e9
        if self.chips:
            for pin in self._pins:
                pin.set_input_value(True)  # a sensor board's pull-ups

    def _connect(self, address: int, mode: I2CMode) -> None:
        wired = all(pin.function_select == _I2C_FUNCTION for pin in self._pins)
        chip = next((chip for chip in self.chips if wired and chip.address == address), None)
        self._addressed = chip
        self._answer(self._controller.complete_connect, chip is not None and chip.start(mode == I2CMode.READ))

    def _write(self, byte: int) -> None:
        self._answer(
            self._controller.complete_write, self._addressed is not None and self._addressed.write(byte)
        )

    def _read(self, acknowledged: bool) -> None:
        self._controller.complete_read(self._addressed.read() if self._addressed else 0xFF)

    def _stop(self) -> None:
        if self._addressed:
            self._addressed.stop()
        self._addressed = None
        self._controller.complete_stop()

    def _answer(self, complete: Callable[[bool], None], acknowledged: bool) -> None:
        complete(acknowledged)
        if not acknowledged:
            # Silicon raises this flag when an abort flushes the queue; rp2040py does not. Without it the
            # firmware waits out its time-out and reports ETIMEDOUT, where a real Pico reports EIO at once.
            self._controller.int_raw |= R_TX_EMPTY

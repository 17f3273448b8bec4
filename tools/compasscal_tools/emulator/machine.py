"""The RP2040 and its USB console, run in the caller's thread. It has no PIO."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rp2040py.boards import BOARDS
from rp2040py.device.base_device import BaseDevice, ResetCause
from rp2040py.execute_batch import execute_batch

from ..errors import CommandError


class Machine:
    def __init__(self, image: Path) -> None:
        try:
            self._device = BaseDevice(board=replace(BOARDS["pico"], image=image))
        except ValueError:
            raise CommandError(f"{image} is no UF2 file. Name an RPI_PICO image of MicroPython.") from None
        self.mcu = self._device.mcu
        self.connected = False
        self.on_output: Callable[[bytes], None] = lambda data: None
        self._input = bytearray()
        self._request: tuple[int, int] | None = None  # the endpoint that waits for input, and its room

        usb, console = self.mcu.usb_ctrl, self._device.cdc
        self._read_control, self._reset_console = usb.on_endpoint_read, usb.on_reset
        usb.on_endpoint_read, usb.on_reset = self._on_read, self._on_reset
        console.on_serial_data = lambda data: self.on_output(bytes(data))
        console.on_device_connected = self._on_connected
        # Nothing here uses the PIO blocks, and polling them at each instruction takes a sixth of the time.
        self._pio, self.mcu.pio = self.mcu.pio, []
        self.mcu.watchdog.on_watchdog_trigger = lambda: self.reset(ResetCause.WATCHDOG)
        self.mcu.leave_reset()

    @property
    def seconds(self) -> float:
        return self.mcu.clock.nanos / 1e9

    @property
    def idle(self) -> bool:
        return self.mcu.core.waiting and not self._input

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        def fire() -> None:
            action()

        self.mcu.clock.create_alarm(fire).schedule(seconds * 1e9)

    def send(self, data: bytes) -> None:
        self._input += data
        self._deliver()

    def reset(self, cause: ResetCause = ResetCause.RUN_PIN) -> None:
        self.mcu.pio = self._pio
        self._device.hard_reset(cause=cause)
        self.mcu.pio = []

    def run_briefly(self) -> None:
        """For a few milliseconds of the host's time, or until pause()."""
        self._device.simulator.stopped = False
        execute_batch(self._device.simulator, 1)

    def pause(self) -> None:
        """From a callback: ends run_briefly() at this instruction, which makes runs repeatable."""
        self._device.simulator.stopped = True

    def run_until(self, condition: Callable[[], object], timeout: float) -> bool:
        """`timeout` is in seconds of the host's CPU time, so that a busy host does not cause one."""
        deadline = time.thread_time() + timeout
        while not condition():
            if time.thread_time() > deadline:
                return False
            self.run_briefly()
        return True

    def _on_read(self, endpoint: int, size: int) -> None:
        # rp2040py would answer at once with an empty packet, and so interrupt the firmware every 10 µs.
        # A real host stays silent until it has data. That lets the CPU sleep, which costs nothing to emulate.
        if endpoint:
            self._request = endpoint, size
            self._deliver()
        elif self._read_control:
            self._read_control(endpoint, size)

    def _deliver(self) -> None:
        if self._request and self._input and self.connected:
            (endpoint, size), self._request = self._request, None
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, self._input[:size])
            del self._input[:size]

    def _on_connected(self) -> None:
        self.connected = True
        self.pause()
        self._deliver()

    def _on_reset(self) -> None:
        self.connected, self._request = False, None
        self._input.clear()
        if self._reset_console:
            self._reset_console()

"""The emulated Pico as tests, benchmarks and the demo use it."""

import codecs
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from rp2040py.gpio_pin import GPIOPinState

from .. import firmware
from . import flash
from .i2c import Chip, Wiring
from .image import find_image
from .machine import Machine
from .serial_port import serve

_UNUSED_STACK = slice(0x40000, 0x41B00)  # of the RAM: the lower part of 8 KB, which the prompt does not reach
_MARK = b"\xa5"
_BOOT_TIMEOUT = 20.0
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class PicoError(Exception):
    """The code raised an exception on the board."""

    def __init__(self, traceback: str, output: str) -> None:
        super().__init__(f"{output[-2000:]}{traceback}")
        self.traceback = traceback
        self.output = output


class EmulatedPico:
    """Boots MicroPython with the firmware in /lib and `chips` on GP4 and GP5.

    `files` adds files by path; a content of None leaves that file out. The board runs only inside
    this object's methods, so between calls its time stands still. Time-outs are in seconds of the
    host's CPU time; every other time is emulated.
    """

    def __init__(
        self,
        chips: Iterable[Chip] = (),
        *,
        install: Literal["mpy", "py"] | None = "mpy",
        files: Mapping[str, str | bytes | None] | None = None,
        image: str | Path | None = None,
        sda: int = 4,
        scl: int = 5,
    ) -> None:
        self._machine = Machine(find_image(image))
        self._machine.mcu.flash[flash.REGION] = flash.pack(initial_files(install, files or {}))
        self._machine.on_output = self._receive
        self._wiring = Wiring(self._machine.mcu, chips, sda, scl)
        self._received = bytearray()
        self._at_raw_prompt = False

    def __enter__(self) -> "EmulatedPico":
        self.wait_until(lambda: self._machine.connected, _BOOT_TIMEOUT)
        return self

    def __exit__(self, *error: object) -> None:
        self._machine.pause()

    @property
    def seconds(self) -> float:
        """Emulated time since power-on; a reset does not restart it."""
        return self._machine.seconds

    @property
    def output(self) -> str:
        """What the board has printed outside run(), as main.py does, since the last run() or reset()."""
        return _text(self._received)

    def run(self, code: str, timeout: float = 120.0, *, echo: Callable[[str], object] | None = None) -> str:
        """Runs `code`, which may be indented, and returns what it printed. Globals last until a reset.

        Interrupts main.py. `echo` gets the output as it comes.
        """
        if not self._at_raw_prompt:
            self._enter_raw_repl()
        self._at_raw_prompt = False
        received = self._received
        received.clear()
        self._machine.send(textwrap.dedent(code).encode() + b"\n\x04")
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        echoed = len(b"OK")

        def finished() -> bool:
            nonlocal echoed
            if echo and (fresh := received.partition(b"\x04")[0][echoed:]):
                echoed += len(fresh)
                echo(decoder.decode(fresh))
            return received.endswith(b"\x04>")

        self.wait_until(finished, timeout)
        self._at_raw_prompt = True
        output, traceback, _ = map(_text, received[len(b"OK") :].rsplit(b"\x04", 2))
        received.clear()
        if traceback:
            raise PicoError(traceback, output)
        return output

    def press_tab(self, typed: str) -> str:
        """Types at the ordinary prompt, presses Tab, and returns what the board answers."""
        self._at_raw_prompt = False
        self._received.clear()
        self._machine.send(b"\x02" + typed.encode() + b"\t#>")  # the echo of the last two shows its end
        self.wait_until(lambda: self._received.endswith(b"#>"))
        return self.output

    def reset(self) -> None:
        """As the RUN pin does: RAM is lost, flash is kept, the chips stay powered, and main.py starts."""
        self._machine.reset()
        self._received.clear()
        self._at_raw_prompt = False
        self.wait_until(lambda: self._machine.connected, _BOOT_TIMEOUT)

    def mark_stack(self) -> None:
        """Call while the board is idle. stack_spare() then tells how much stays untouched."""
        self._machine.mcu.sram[_UNUSED_STACK] = _MARK * (_UNUSED_STACK.stop - _UNUSED_STACK.start)

    def stack_spare(self) -> int:
        """Bytes. At 0 the stack has run into the heap."""
        stack = bytes(self._machine.mcu.sram[_UNUSED_STACK])
        return len(stack) - len(stack.lstrip(_MARK))

    def files(self) -> dict[str, bytes]:
        """Every file in flash, by absolute path."""
        return flash.unpack(bytes(self._machine.mcu.flash[flash.REGION]))

    @contextmanager
    def serial_port(self) -> Iterator[str]:
        """Gives a port's name for mpremote. The board runs freely meanwhile: call no other method."""
        self._at_raw_prompt = False
        with serve(self._machine) as port:
            yield port

    def wait_until(self, condition: Callable[[], object], timeout: float = 120.0) -> None:
        if not self._machine.run_until(condition, timeout):
            raise TimeoutError(
                f"The emulated Pico took over {timeout:g} s. It printed:\n{self.output[-2000:]}"
            )

    def advance(self, seconds: float, timeout: float = 120.0) -> None:
        """Lets the board run for an emulated time."""
        passed = False

        def stop() -> None:
            nonlocal passed
            passed = True
            self._machine.pause()

        self.after(seconds, stop)
        self.wait_until(lambda: passed, timeout)

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        """Calls `action` once that much emulated time has passed, also in the middle of run()."""
        self._machine.after(seconds, action)

    def drive(self, pin: int, level: bool | None) -> None:
        """Holds an input high or low, as a button does. None leaves it to its pull-up or pull-down."""
        if level is None:
            self._machine.mcu.gpio[pin].release_input()
        else:
            self._machine.mcu.gpio[pin].set_input_value(level)

    def level(self, pin: int) -> bool:
        """Whether the board drives the pin high."""
        return self._machine.mcu.gpio[pin].value == GPIOPinState.HIGH

    def watch(self, pin: int) -> list[tuple[float, bool]]:
        """A list that gains (seconds, level) whenever the pin's level changes."""
        changes: list[tuple[float, bool]] = []

        def note(state: GPIOPinState, before: GPIOPinState) -> None:
            if GPIOPinState.HIGH in (state, before):
                changes.append((self.seconds, state == GPIOPinState.HIGH))

        self._machine.mcu.gpio[pin].add_listener(note)
        return changes

    def _receive(self, data: bytes) -> None:
        self._received += data
        if data.endswith(b">"):
            self._machine.pause()

    def _enter_raw_repl(self) -> None:
        # Ctrl-C discards the input queued behind it, and is lost on a board that is still starting.
        for _ in range(20):
            self._machine.send(b"\r\x03")
            self.advance(0.002)
            self._received.clear()
            self._machine.send(b"\r\x01")
            deadline = self.seconds + 0.1
            self.after(0.1, self._machine.pause)
            while self.seconds < deadline:
                self._machine.run_briefly()
                if self._received.endswith(_RAW_PROMPT):
                    return
        raise TimeoutError(f"The emulated Pico ignores Ctrl-C. It printed:\n{self.output[-2000:]}")


def _text(data: bytes | bytearray) -> str:
    return data.decode(errors="replace").replace("\r\n", "\n")


def initial_files(install: str | None, extra: Mapping[str, str | bytes | None]) -> dict[str, bytes]:
    """By absolute path, from EmulatedPico's `install` and `files`."""
    if install == "mpy":
        modules = firmware.compiled(firmware.Target("armv6m"))
    elif install == "py":
        modules = firmware.sources()
    elif install is None:
        modules = {}
    else:
        raise ValueError(f'install must be "mpy", "py" or None, not {install!r}')
    files = {f"/lib/{name}": content for name, content in modules.items()}
    for name, content in extra.items():
        path = "/" + name.lstrip("/")
        if content is None:
            del files[path]
        else:
            files[path] = content.encode() if isinstance(content, str) else content
    return files

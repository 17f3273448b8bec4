"""Running the programs of ../on_board through mpremote's raw REPL."""

import io
import json
import re
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError

from ..errors import CommandError, in_command_terms, printable
from .ports import find_port, open_port
from .transport import Transport

PROGRAMS = Path(__file__).parent.parent / "on_board"
OLDEST = [1, 22]
ANSWER_TIMEOUT = 10  # seconds for the REPL to react
SILENCE_TIMEOUT = 120  # seconds without output from a running program, which may be compiling the firmware
_LONGEST_ANSWER = 20  # characters: escaped, they still fit the board's input buffer
_END = b"\x04"  # closes a program's output, and then its traceback


class Board:
    """A function of an on-board program is named as "program.function"."""

    def __init__(self, transport: Transport) -> None:
        self.port = str(transport.device_name)
        self._transport = transport
        self._loaded: set[str] = set()
        self._running = False

    def identify(self) -> None:
        """Sets `name`, `version`, `mpy` (its sys.implementation._mpy) and `library` (its /lib)."""
        self.restart()
        name, version, self.mpy, self.name, self.library = self.ask("files.system")
        self.version = ".".join(map(str, version))
        if name != "micropython" or version < OLDEST:
            raise CommandError(
                f"{self.port} runs {name} {self.version}, and compasscal needs MicroPython 1.22 or later. "
                f"Get it from micropython.org/download. {self._listen_instead()}"
            )

    def restart(self) -> None:
        """Stops the board's own program, and clears its heap."""
        self._loaded.clear()
        try:
            # mpremote prints the bytes that it did not expect.
            with self._talking(), redirect_stdout(io.StringIO()):
                self._transport.enter_raw_repl(timeout_overall=ANSWER_TIMEOUT)
        except CommandError:
            problem = f"{self.port} does not answer as MicroPython"
            if self._transport.talks_on:
                raise CommandError(
                    f"{problem}, and goes on printing. {self._listen_instead()} "
                    "If it does run MicroPython, reset it and try again."
                ) from None
            raise CommandError(
                f"{problem}. {self._listen_instead()} Else get MicroPython from micropython.org/download. "
                "If the board has it, reset it and try again. If that does not help, its main.py "
                "may be catching Ctrl-C, as a bare `except:` does. Then erase the flash, which deletes every "
                "file: copy flash_nuke.uf2 to a Pico started with BOOTSEL held, or run `esptool erase_flash` "
                "for an ESP32. Put MicroPython back, and write `except Exception:` in main.py."
            ) from None

    def call(self, function: str, *args: object, **options: object) -> list[str]:
        return list(self.stream(function, *args, **options))

    def ask(self, function: str, *args: object) -> Any:
        """The value that the function prints last, as JSON."""
        return self._parse("".join(self.call(function, *args)[-1:]))

    def stream(self, function: str, *args: object, **options: object) -> Iterator[str]:
        """The lines that the function prints, as they come."""
        program, _, name = function.partition(".")
        if program not in self._loaded:
            list(self._execute((PROGRAMS / f"{program}.py").read_text(encoding="utf-8")))
            self._loaded.add(program)
        arguments = [*map(repr, args), *(f"{key}={value!r}" for key, value in options.items())]
        return self._execute(f"{name}({', '.join(arguments)})")

    def follow(self, function: str, remark: Callable[[str], object], **options: object) -> Iterator[Any]:
        """The values that a function of live.py sends. Its other lines go to `remark`."""
        for line in self.stream(f"live.{function}", **options):
            if line.startswith("\t"):
                yield self._parse(line)
            else:
                remark(in_command_terms(line))

    def converse(self, function: str, **options: object) -> None:
        """Runs a function of live.py that asks questions, and puts them to the user."""
        for (question,) in self.follow(function, print, **options):
            try:
                self.answer(input(question))
            except EOFError:
                raise CommandError(
                    "The input ended, and nothing was changed. Each step needs Enter."
                ) from None

    def answer(self, text: str) -> None:
        """A line for the program being streamed, which waits for one. JSON keeps control keys out of it."""
        with self._talking():
            self._transport.serial.write(json.dumps(text[:_LONGEST_ANSWER]).encode() + b"\n")

    def leave_running(self) -> None:
        """The program being streamed goes on after the port is closed."""
        self._running = self._transport.in_raw_repl = False

    def release(self) -> None:
        """Stops a program that still runs, and leaves the board at its ordinary prompt."""
        with suppress(CommandError), self._talking():
            if self._running:
                self._transport.serial.write(b"\x03")
                self._transport.read_until(1, _END + b">", timeout_overall=ANSWER_TIMEOUT)
            if self._transport.in_raw_repl:
                self._transport.exit_raw_repl()

    def _listen_instead(self) -> str:
        return f"To calibrate from what other firmware prints, run `compasscal listen {self.port}`."

    def _parse(self, line: str) -> Any:
        try:
            return json.loads(line)
        except ValueError:
            raise CommandError(f"{self.port} gave a garbled answer. Reset the board and try again.") from None

    def _execute(self, code: str) -> Iterator[str]:
        self._running = True
        with self._talking():
            self._transport.exec_raw_no_follow(code)
        while (line := self._read_line()).endswith(b"\n"):
            yield _text(line)
        if line != _END:
            yield _text(line[:-1])
        traceback = [self._read_line()]
        while not traceback[-1].endswith(_END):
            traceback.append(self._read_line())
        self._running = False
        if traceback != [_END]:
            raise CommandError(explain("\n".join(map(_text, traceback[:-1]))))

    def _read_line(self) -> bytes:
        line, deadline = b"", time.monotonic() + SILENCE_TIMEOUT
        with self._talking():
            while not line.endswith((b"\n", _END)):
                line += self._transport.serial.read(1)
                if time.monotonic() > deadline:
                    raise TransportError
        if line.startswith(b"MicroPython v"):
            self.leave_running()
            raise CommandError(f"The board on {self.port} restarted. Check its power supply and wiring.")
        return line

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except (TransportError, OSError, struct.error):
            raise CommandError(
                f"The board on {self.port} stopped answering. Check the cable, reset it and try again."
            ) from None


@contextmanager
def connect(port: str | None = None) -> Iterator[Board]:
    """However the block ends, Ctrl-C included, the board is left usable."""
    transport = open_port(port or find_port())
    try:
        transport.serial.timeout = transport.serial.write_timeout = ANSWER_TIMEOUT
        board = Board(transport)
        try:
            board.identify()
            yield board
        finally:
            board.release()
    finally:
        with suppress(OSError):
            transport.close()
        transport.serial.close()


def explain(traceback: str) -> str:
    """The message for an exception on the board."""
    kind, _, message = re.split(r"^  File .*\n", traceback, flags=re.MULTILINE)[-1].partition(": ")
    if kind == "ValueError" and re.fullmatch(r"(invalid|bad \w+) pin", message):
        return "The board cannot use those pins for I2C. --sda and --scl take GPIO numbers, such as 4 and 5."
    if kind in ("CalibrationError", "ValueError"):
        return in_command_terms(message)
    if kind == "MemoryError":
        return "The board ran out of memory. Run `compasscal install`, which precompiles, or lighten boot.py."
    if kind == "OSError" and re.search(r"\b(28|ENOSPC)\b", message):
        return "The board's disk is full. Delete a file that you do not need, and try again."
    return f"The program on the board failed:\n{traceback}"


def _text(line: bytes) -> str:
    return printable(line.decode(errors="replace").rstrip("\r\n"))

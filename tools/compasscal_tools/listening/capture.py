"""The bytes from a serial port or standard input, kept in memory and in a file. Nothing is sent back."""

import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from ..board.ports import open_serial
from ..errors import CommandError

MAX_BYTES = 20_000_000
_CHUNK = 1 << 16
_PORT_TIMEOUT = 0.1  # seconds, after which the thread looks whether it is still wanted


class Capture:
    """A thread reads, since a port's own buffer would overflow during a fit."""

    def __init__(self, name: str, baud: int | None, save_as: str | None) -> None:
        """Without `save_as`, the bytes go to a temporary file."""
        self.name = name
        self.baud = baud  # None for standard input
        self.ended = False
        self.trouble = ""  # why it ended, unless the input simply did
        self.path: Path | None = None  # of the file, once there is something in it
        self._save_as = save_as
        self._data = bytearray()
        self._arrived = 0.0
        self._lock = threading.Lock()

    def so_far(self) -> tuple[bytes, float]:
        """With the time at which the last of them arrived."""
        with self._lock:
            return bytes(self._data), self._arrived

    def stop(self, trouble: str = "") -> None:
        with self._lock:
            if not self.ended:
                self.trouble, self.ended = trouble, True

    def discard(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)

    def take_from(self, read: Callable[[], bytes | None]) -> None:
        """`read` gives None at the end of the input."""
        try:
            while not self.ended and (chunk := read()) is not None:
                if chunk:
                    self._keep(chunk)
        except OSError:
            self.stop(f"{self.name} was lost. Check its cable, and close any serial monitor.")
        finally:
            self.stop()

    def _keep(self, chunk: bytes) -> None:
        try:
            with self._lock:
                if self.ended:
                    return
                self._data += chunk
                self._arrived = time.monotonic()
                self.path = self.path or self._new_file()
                with self.path.open("ab") as file:
                    file.write(chunk)
        except OSError as error:
            self.stop(f"Cannot keep the lines in {self._save_as or 'a temporary file'}: {error.strerror}.")
        if len(self._data) > MAX_BYTES:
            self.stop(f"{self.name} has sent more than the limit of {MAX_BYTES / 1e6:g} MB.")

    def _new_file(self) -> Path:
        temporary = partial(tempfile.NamedTemporaryFile, prefix="compasscal-", suffix=".txt", delete=False)
        with Path(self._save_as).open("wb") if self._save_as else temporary() as file:
            return Path(file.name)


@contextmanager
def capturing(port: str, baud: int, save_as: str | None) -> Iterator[Capture]:
    """`-` is standard input."""
    with ExitStack() as stack:
        if port == "-":
            capture, read = Capture("standard input", None, save_as), _standard_input()
        else:
            capture, read = Capture(port, baud, save_as), _port(port, baud, stack)
        thread = threading.Thread(target=capture.take_from, args=[read], daemon=True)
        thread.start()
        if capture.baud:  # nothing can end a read of standard input
            stack.callback(thread.join)
        stack.callback(capture.stop)
        yield capture


def _standard_input() -> Callable[[], bytes | None]:
    if sys.stdin.isatty():
        raise CommandError("Standard input is a terminal. Name a serial port, or pipe the readings in.")
    # Python cannot exit while a thread waits inside the buffered stream.
    stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    return lambda: stream.read(_CHUNK) or None


def _port(name: str, baud: int, stack: ExitStack) -> Callable[[], bytes | None]:
    if Path(name).is_file():
        raise CommandError(f"{name} is a file, not a serial port. Use `compasscal fit {name}`.")
    port = stack.enter_context(open_serial(name, baud, _PORT_TIMEOUT))
    return lambda: bytes(port.read(port.in_waiting or 1))

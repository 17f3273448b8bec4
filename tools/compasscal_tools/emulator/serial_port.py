"""The emulated Pico's console as a pseudo-terminal, which mpremote opens like any serial port."""

import os
import select
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from .machine import Machine

_PACE = 0.002  # emulated seconds between looks at an idle port


@contextmanager
def serve(machine: Machine) -> Iterator[str]:
    """Runs the machine in a thread, and gives the port's name. Not on Windows."""
    import tty

    ours, theirs = os.openpty()  # `theirs` stays open, so that the port outlives each client
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    unsent = bytearray()
    closing = threading.Event()

    def exchange(wait: float = 0.0) -> None:
        if unsent:
            with suppress(BlockingIOError):
                del unsent[: os.write(ours, unsent)]
        if select.select([ours], [], [], wait)[0]:
            machine.send(os.read(ours, 4096))

    def on_output(data: bytes) -> None:
        unsent.extend(data)
        exchange()

    def keep_pace() -> None:
        # Left alone, a sleeping board's clock would race ahead of the client's.
        if not closing.is_set():
            exchange(_PACE if machine.idle else 0.0)
            machine.after(_PACE, keep_pace)

    def run() -> None:
        keep_pace()
        while not closing.is_set():
            machine.run_briefly()
            exchange()

    previous, machine.on_output = machine.on_output, on_output
    try:
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(run)
            try:
                yield os.ttyname(theirs)
            finally:
                closing.set()
                running.result()
    finally:
        machine.on_output = previous
        os.close(ours)
        os.close(theirs)

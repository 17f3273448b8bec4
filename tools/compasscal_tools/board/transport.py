"""mpremote's link to a board, made to stop a program that does not want to."""

import time

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

_PATIENCE = 0.3  # of the time-out: for a program to tidy up after one Ctrl-C, before more come
_BURST = 20  # Ctrl-C between two requests for the raw REPL
_GAP = 0.001  # seconds, so that each has a USB packet to itself
_RAW_PROMPT = b"raw REPL; CTRL-B to exit"


class Transport(SerialTransport):  # type: ignore[misc]
    talks_on = False  # the port went on printing while the raw REPL was awaited in vain

    def enter_raw_repl(self, soft_reset: bool = True, timeout_overall: float = 10) -> None:
        """A loop around a bare `except:` swallows each Ctrl-C, until one arrives outside its `try`.

        mpremote sends only one, and then waits for as long as the program goes on printing.
        """
        started, seen, last_heard = time.monotonic(), b"", 0.0
        self._interrupt(1)
        while _RAW_PROMPT not in seen:
            waited = time.monotonic() - started
            if waited > timeout_overall:
                self.talks_on = last_heard > _PATIENCE * timeout_overall
                raise TransportError
            if waited > _PATIENCE * timeout_overall:
                self._interrupt(_BURST)
            time.sleep(_BURST * _GAP)
            if heard := self.serial.read(self.serial.in_waiting):
                seen, last_heard = seen[-len(_RAW_PROMPT) :] + heard, waited
        super().enter_raw_repl(soft_reset, timeout_overall)

    def _interrupt(self, times: int) -> None:
        for _ in range(times):
            self.serial.write(b"\x03")
            time.sleep(_GAP)
        self.serial.write(b"\r\x01")

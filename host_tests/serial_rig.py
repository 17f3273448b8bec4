"""A board that prints on a pseudo-terminal, which `compasscal listen` opens like any serial port."""

import os
import queue
import select
import threading
import tty
from contextlib import contextmanager, suppress

import pytest

from compasscal_tools.listening import readings
from compasscal_tools.listening.capture import Capture


class PrintingBoard:
    """Once the port is open it prints `output`, and then stays `quiet`, is `unplugged`, or `repeats` it."""

    def __init__(self, output, then):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        self.received = b""
        self.captures = queue.Queue()
        self.all_seen = threading.Event()
        self._output, self._then = output, then

    def run(self):
        if not (capture := self.captures.get()):
            return
        self._print(capture)
        while self._then == "repeats" and not capture.ended:
            self._print(capture)
        if self._then == "unplugged":
            while not (capture.ended or self.all_seen.wait(0.01)):
                pass
            self.close()

    def _print(self, capture):
        unsent = self._output
        while unsent and not capture.ended:
            select.select([], [self._ours], [], 0.01)
            with suppress(BlockingIOError):
                unsent = unsent[os.write(self._ours, unsent) :]

    def close(self):
        if self._ours is not None:
            with suppress(BlockingIOError):
                self.received = os.read(self._ours, 100)
            os.close(self._ours)
            os.close(self._theirs)
        self._ours = None


@contextmanager
def printing(output, then="quiet"):
    """No test waits on the clock: the command's patience ends once it has seen all that was printed."""
    output = output.encode() if isinstance(output, str) else output
    board = PrintingBoard(output, then)

    def so_far(capture, usual=Capture.so_far):
        data, arrived = usual(capture)
        if data == output:
            board.all_seen.set()
            if then == "quiet":
                patch.setattr(readings, "PATIENCE", 0)
        return data, arrived

    def take_from(capture, read, usual=Capture.take_from):
        board.captures.put(capture)
        usual(capture, read)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Capture, "take_from", take_from)
        patch.setattr(Capture, "so_far", so_far)
        patch.setattr(readings, "PATIENCE", 600)
        thread = threading.Thread(target=board.run)
        thread.start()
        try:
            yield board
        finally:
            board.captures.put(None)
            thread.join()
            board.close()


def at_wrong_rate(text, ratio):
    """What a UART makes of `text` when it listens `ratio` times as fast as the sender sends."""
    bits = [bit for byte in text.encode() for bit in (0, *(byte >> i & 1 for i in range(8)), 1)]
    line = [bits[int(i / (16 * ratio))] for i in range(int(len(bits) * 16 * ratio))]  # 16 looks at each bit
    heard, at = bytearray(), 1
    while at + 160 < len(line):
        if line[at - 1] > line[at]:
            heard.append(sum(line[at + 24 + 16 * i] << i for i in range(8)))
            at += 152
        at += 1
    return bytes(heard)

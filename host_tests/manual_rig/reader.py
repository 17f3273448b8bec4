"""Goes through a page from top to bottom, and runs each snippet by its language."""

import re
from pathlib import Path

import compasscal
from compasscal.storage.record import encode

from . import inputs
from .board import Board
from .pages import assert_shown, exchanges
from .sketch import run_sketch
from .terminal import Terminal

_ENDLESS = "while True", "motioncal(", "compass.run("
_LOGGING, _WATCHING = 30.0, 1.0  # seconds for which a sketch runs


class Reader:
    """A `beginner` has a new board and a magnetometer. Others have three sensors, calibrated."""

    def __init__(self, beginner=False):
        self.board = board = Board(accelerometer=not beginner, install=None if beginner else "py")
        self._terminal = Terminal(board)
        self._names = board.globals()
        self.printed = []  # by each snippet
        if not beginner:
            board.put("compasscal.cal", encode(inputs.calibration()))
            self._names["compasscal"] = compasscal

    def follow(self, snippet):
        run = getattr(self, f"_run_{snippet.language}", None)
        assert run, f"no rule says how to run a block marked {snippet.language!r}"
        self.printed.append(run(snippet.code))

    def _run_text(self, _):
        """A picture of output or of a file, which nobody types."""
        return ""

    def _run_python(self, code, mode="exec"):
        Path("main.py").write_text(code, encoding="utf-8")  # for a page that goes on to run it by that name
        printed = self.board.run(compile(code, "<snippet>", mode), self._names)
        assert not self.board.interrupted or any(loop in code for loop in _ENDLESS), "it does not end"
        return printed

    def _run_pycon(self, code):
        return self._transcript(code, ">>> ", lambda typed: self._run_python(typed, "single"))

    def _run_sh(self, code):
        return "".join(map(self._terminal.run, code.splitlines()))

    _run_bat = _run_sh

    def _run_console(self, code):
        return self._transcript(code, "$ ", self._terminal.run)

    def _transcript(self, code, prompt, run):
        whole = ""
        for typed, shown in exchanges(code, prompt):
            printed = run(typed)
            assert_shown(shown, printed)
            whole += printed
        return whole

    def _run_cpp(self, code):
        """Its first line names the file. A sketch without a calibration is tumbled, for `listen`."""
        name = re.match(r"// (\w+\.(?:h|ino))\n", code)
        assert name, "the first line of C++ is a comment that names its file"
        Path(name[1]).write_text(code, encoding="utf-8")
        if name[1].endswith(".h"):
            return ""
        if "compass_calibration.h" in code:
            self.board.hand.hold()
            return run_sketch(name[1], self.board, _WATCHING)
        self.board.hand.tumble()
        self._terminal.serial_output = run_sketch(name[1], self.board, _LOGGING) + "\n"
        return self._terminal.serial_output

"""Shell lines. `compasscal` runs in full, with the simulated board in place of a serial port.

What would install software, build, or take minutes is not run. Its rule checks what the line names.
"""

import builtins
import io
import json
import re
import shlex
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import Mock

import pytest

from compasscal import CalibrationError
from compasscal_tools import cli
from compasscal_tools.board import connection
from compasscal_tools.errors import CommandError

from . import inputs
from .board import PATIENCE
from .pages import ROOT

_RECORDING = 8.0  # seconds


def _makes(*targets):
    return all(re.search(rf"(?m)^{target}:", (ROOT / "Makefile").read_text()) for target in targets)


def _exists(path):
    return (ROOT / path).exists()


# A pattern for the whole line, and a test of its groups.
_NOT_RUN = {
    r"make ([\w-]+)(?: [A-Z_]+=.*)?": _makes,
    r"make -C ports/\w+ BOARD=\w+ FROZEN_MANIFEST=/path/to/compasscal/(\S+)": _exists,
    r"(?:\.venv/bin/)?python -m (dev\.(?:bench|cores)[\w.]*)(?: [^|]*)?": find_spec,
    r'(?:python -m |\.venv\\Scripts\\)pip install (?:-e )?"?(\.)(?:\[dev\])?"?': _exists,
    r"\.venv\\Scripts\\pip install --no-deps -r (\S+)": _exists,
    r"sudo apt-get install --no-install-recommends \$\(cat (\S+)\)": _exists,
    r"py -m (venv) \.venv": find_spec,
    r"\.venv\\Scripts\\(pytest)": find_spec,
}


class Terminal:
    def __init__(self, board):
        self._board = board

    def run(self, line):
        """What the line prints."""
        line = re.sub(r"(^|\s+)#.*", "", line).removeprefix(".venv\\Scripts\\" * ("compasscal" in line))
        for pattern, names_what_exists in _NOT_RUN.items():
            if match := re.fullmatch(pattern, line):
                assert names_what_exists(*match.groups()), line
                return ""
        line, _, target = line.partition(" > ")
        output = errors = ""
        for command in filter(None, line.split(" | ")):
            program, *arguments = shlex.split(command)
            assert program in ("compasscal", "mpremote"), f"no rule says how to run {command!r}"
            output, remarks = getattr(self, f"_{program}")(arguments, output)
            errors += remarks
        if target:
            Path(target).write_text(output, encoding="utf-8")
        return errors + ("" if target else output)

    def _compasscal(self, arguments, piped):
        board, output, errors = self._board, io.StringIO(), io.StringIO()
        recording = arguments[0] == "record"
        if recording:
            board.hand.tumble()
        elif arguments[0] != "pull":
            inputs.provide(arguments)
        names = board.globals()

        def execute(_, code):
            try:
                printed = board.run(code, names, _RECORDING if recording else PATIENCE)
            except (CalibrationError, ValueError) as error:
                raise CommandError(connection.explain(f"{type(error).__name__}: {error}")) from error
            yield from printed.splitlines()
            if board.interrupted:
                raise KeyboardInterrupt

        with pytest.MonkeyPatch.context() as patch, redirect_stdout(output), redirect_stderr(errors):
            patch.setattr(connection, "find_port", lambda: "simulated")
            patch.setattr(connection, "open_port", lambda port: Mock(device_name=port))
            patch.setattr(connection.Board, "_execute", execute)
            patch.setattr(builtins, "input", lambda question: print(question) or "")  # the hand has answered
            patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
            status = cli.main(arguments)
        assert status == 0, errors.getvalue()
        board.hand.hold()
        return output.getvalue(), errors.getvalue()

    def _mpremote(self, arguments, _):
        """A stand-in. test_first_use.py runs the real one, on the emulated Pico."""
        board = self._board
        match arguments:
            case ["mip", "install", "package.json"]:
                install(board, "package.json")
            case ["cp", source, target] | ["cp", source, target, "+", "reset"] if target[0] == ":":
                shutil.copy(ROOT / source, board.path(target[1:]))
            case ["run", program]:
                path = Path(program) if Path(program).exists() else ROOT / program
                return board.run(path.read_text(encoding="utf-8"), board.globals()), ""
            case _:
                assert arguments == ["repl"], f"no rule says how to run mpremote {arguments}"
        return "", ""


def install(board, listing):
    for target, source in json.loads((ROOT / listing).read_text())["urls"]:
        path = board.path(f"lib/{target}")
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile((ROOT / listing).parent / source, path)

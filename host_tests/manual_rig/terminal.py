"""Shell lines. `compasscal` runs in full, with the simulated board in place of a serial port.

What would install software, build, or take minutes is not run. Its rule checks what the line names.
"""

import builtins
import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from board_rig import in_this_process
from compasscal_tools import packing
from serial_rig import printing
from stand_in import PATIENCE

from . import inputs
from .pages import ROOT

_RECORDING = 8.0  # seconds


def _makes(*targets):
    return all(re.search(rf"(?m)^{target}:", (ROOT / "Makefile").read_text()) for target in targets)


def _exists(path):
    return (ROOT / path).exists()


def _are_tested(packages):
    return all(
        f"\n{name}==" in (ROOT / "host_tests/requirements-drivers.txt").read_text()
        for name in packages.split()
    )


# A pattern for the whole line, and a test of its groups.
_NOT_RUN = {
    r"make ([\w-]+)(?: [A-Z_]+=.*)?": _makes,
    r"make -C ports/\w+ BOARD=\w+ FROZEN_MANIFEST=/path/to/compasscal/(\S+) COMPASSCAL_CHIPS=.+": _exists,
    r"(?:\.venv/bin/)?python -m (dev\.(?:bench|cores)[\w.]*)(?: [^|]*)?": find_spec,
    r'(?:python -m |\.venv\\Scripts\\)pip install (?:-e )?"?(\.)(?:\[(?:dev|ros)\])?"?': _exists,
    r"python -m pip install \. (adafruit-.*)": _are_tested,
    r"\.venv\\Scripts\\pip install --no-deps -r (\S+)": _exists,
    r"sudo apt-get install --no-install-recommends \$\(cat (\S+)\)": _exists,
    r"py -m (venv) \.venv": find_spec,
    r"\.venv\\Scripts\\(pytest) --tier quick": find_spec,
}


class Terminal:
    def __init__(self, board):
        self._board = board
        self.serial_output = ""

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
        if arguments[0] == "listen":
            return self._listen(arguments[2:])
        board, recording = self._board, arguments[0] == "record"
        board.patience = _RECORDING if recording else PATIENCE
        if recording:
            board.hand.tumble()
        elif arguments[0] != "pull":
            inputs.provide(arguments)
        with board.serial_port(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(builtins, "input", lambda question: print(question) or "")  # the hand has answered
            result = in_this_process(arguments, piped)
        assert result.returncode == 0, result.stderr
        board.hand.hold()
        return result.stdout, result.stderr

    def _listen(self, flags):
        """The port prints what the last sketch did. The routine must stop before that ends."""
        with printing(self.serial_output or inputs.printed()) as board:
            result = in_this_process(["listen", board.port, *flags])
        assert result.returncode == 0 and "What was captured" not in result.stderr, result.stderr
        return result.stdout, result.stderr

    def _mpremote(self, arguments, _):
        """A stand-in. test_first_use.py runs the real one, on the emulated Pico."""
        board = self._board
        match arguments:
            case ["mip", "install", "package.json"]:
                for name, content in packing.portable().items():  # packed/ may not be up to date
                    board.put(f"lib/{name}", content)
            case ["cp", source, target] | ["cp", source, target, "+", "reset"] if target[0] == ":":
                shutil.copy(ROOT / source, board.path(target[1:]))
            case ["run", program]:
                path = Path(program) if Path(program).exists() else ROOT / program
                return board.run(path.read_text(encoding="utf-8")), ""
            case _:
                assert arguments == ["repl"], f"no rule says how to run mpremote {arguments}"
        return "", ""

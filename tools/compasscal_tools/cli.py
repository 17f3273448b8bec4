"""The `compasscal` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from compasscal import CalibrationError, __version__

from .errors import CommandError, UsageError, in_command_terms, printable

# Each is a module of .commands, imported only when chosen: numpy and matplotlib are slow to load.
COMMANDS = {
    "install": "put compasscal on the board, precompiled",
    "uninstall": "take compasscal off the board, and keep the calibration",
    "calibrate": "calibrate the board's compass, with a live map of directions",
    "calibrate-at": "calibrate standing still, on one known heading",
    "compensate": "measure what motor current or temperature does, and remove it",
    "observe": "refine the headings from a GPS's courses, under way",
    "check": "check that headings point the right way, and find the mounting",
    "calibrate-accel": "calibrate the board's accelerometer, by resting it in one pose after another",
    "swing": "correct a vehicle's headings, by pointing it along known bearings",
    "heading": "show the board's heading, live",
    "diagnose": "show what is on the board's bus, its readings and its calibration",
    "record": "save the board's raw samples as CSV",
    "pull": "back up the board's calibration as JSON",
    "push": "put a calibration from a JSON file on the board",
    "listen": "calibrate live, from the readings that any firmware prints",
    "fit": "calibrate from a log of samples, and plot it",
    "export": "convert a calibration for another program",
    "declination": "look up the Earth's field at a place",
    "demo": "calibrate a simulated compass; needs no board",
}
FAILED = 1
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))  # it may quote what was typed


def main(argv: Sequence[str] | None = None) -> int:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has ° and µ
    try:
        args = _parse(_command_first(sys.argv[1:] if argv is None else argv))
        try:
            args.run(args)
        except UsageError as error:
            args.refuse(str(error))
        sys.stdout.flush()
    except CommandError as error:
        return _fail(str(error))
    except CalibrationError as error:
        return _fail(in_command_terms(str(error)))
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return INTERRUPTED
    return 0


def _command_first(argv: Sequence[str]) -> Sequence[str]:
    """--port belongs to the command, but other tools take it in front."""
    words = 0 if not argv else 2 if argv[0] == "--port" else int(argv[0].startswith("--port="))
    return [*argv[words : words + 1], *argv[:words], *argv[words + 1 :]]


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="compasscal",
        description="Compass calibration for MicroPython boards, and from any sensor's readings.",
        epilog="`compasscal COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"compasscal {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # No abbreviations: an option added later would break the scripts that used them.
        subparser = subparsers.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if argv and argv[0] == name:
            command = import_module(f".commands.{name.replace('-', '_')}", __package__)
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run, refuse=subparser.error)
    return parser.parse_args(argv or ["--help"])


def _fail(message: str) -> int:
    print(f"compasscal: {printable(message)}", file=sys.stderr)
    return FAILED

"""`compasscal export TARGET FILE`."""

import argparse
import re
import sys
from pathlib import Path

from ..arguments import allow_negative_values
from ..calibration_json import from_json, log_autopilot, log_unit, log_usual
from ..errors import CommandError
from ..export import TARGETS, Request
from ..export.request import MICROTESLA, parse_unit
from ..from_log.options import unit_name

_MAX_BYTES = 1_000_000
# The whole of each target's output. Gyro offsets in another form than ours are the user's own.
_EARLIER_EXPORT = re.compile(
    r"\s*"
    r"|(//|#) Compass calibration from compasscal.*"
    r"|(#[^\n]*\n)*((COMPASS_(OFS|DIA|ODI|SCALE|P?MOT)|param set CAL_MAG)[^\n]*\n)+"
    r'|\{\n  "mag_hardiron".*"gyro_zerorate": \[((0\.0|-?\d\.\d{8}e[-+]\d+)(, |\])){3}.*',
    re.DOTALL,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_values(parser)
    parser.add_argument("target", type=str.lower, choices=TARGETS, help="the program that will use it")
    parser.add_argument("file", metavar="FILE", help="JSON from `pull` or `fit --json`; - is standard input")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")
    parser.add_argument("--force", action="store_true", help="replace a FILE that is no earlier export")
    parser.add_argument(
        "--unit",
        help=f"of the calibrated readings, if not known: {', '.join(MICROTESLA)}, or the µT per count",
    )
    parser.add_argument(
        "--axes", help="the target's x, y and z in the calibrated magnetometer's axes, such as x,-y,-z"
    )
    parser.add_argument("--accel-axes", metavar="AXES", help="likewise for the accelerometer and the gyro")
    parser.add_argument(
        "--compass",
        type=int,
        metavar="N",
        help="ArduPilot: 1 to 3; PX4: 0 to 3 (default: the log's, or the first)",
    )


def run(args: argparse.Namespace) -> None:
    for_autopilot = args.target in ("ardupilot", "px4")
    if args.compass is not None and not for_autopilot:
        raise CommandError("--compass is only for ardupilot and px4.")
    if args.accel_axes is not None and for_autopilot:
        raise CommandError("An autopilot's export holds only its compass. Leave out --accel-axes.")
    if args.file == "-":
        text = sys.stdin.buffer.read(_MAX_BYTES)
    else:
        if args.output and args.output.exists() and args.output.samefile(args.file):
            raise CommandError(f"--output would overwrite {args.file}. Choose another name.")
        with Path(args.file).open("rb") as file:
            text = file.read(_MAX_BYTES)
    cal = from_json(text)
    own_driver = (cal.sensor or {}).get("chip", "external") != "external"
    if args.unit is None:
        unit = "uT" if own_driver else log_unit(text)
    else:
        unit = unit_name(args.unit)
        if parse_unit(unit) != 1 and own_driver:
            raise CommandError("This calibration was made on a board, and so is in µT. Leave out --unit.")
    request = Request(
        cal, unit, args.axes, args.compass, log_autopilot(text), log_usual(text), args.accel_axes
    )
    export = TARGETS[args.target](request)
    if args.output:
        if not args.force:
            _check_replaceable(args.output)
        args.output.write_text(export.text, encoding="utf-8")
    else:
        sys.stdout.write(export.text)
    for note in export.notes:
        print(f"Note: {note}", file=sys.stderr)


def _check_replaceable(path: Path) -> None:
    if path.is_file():
        with path.open(encoding="utf-8", errors="replace") as file:
            is_ours = _EARLIER_EXPORT.fullmatch(file.read(_MAX_BYTES))
        if not is_ours:
            raise CommandError(
                f"{path} exists, and is no earlier export. Choose another name, or add --force to replace it."
            )

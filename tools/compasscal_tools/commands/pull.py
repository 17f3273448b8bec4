"""compasscal pull"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..board import connect, options, pull
from ..calibration_json import to_json


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", default="-", metavar="FILE", help="default: standard output")
    options.add_port_argument(parser)
    options.add_path_argument(parser)
    options.add_overwrite_argument(parser)


def run(args: Namespace) -> None:
    options.check_output(args.file, args.force)
    with connect(args.port) as board:
        text = to_json(pull(board, args.path))
    if args.file == "-":
        sys.stdout.write(text)
    else:
        Path(args.file).write_text(text, encoding="utf-8")
        print(f"Saved the board's calibration in {args.file}.")

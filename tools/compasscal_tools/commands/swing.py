"""compasscal swing"""

from argparse import ArgumentParser, Namespace

from ..arguments import add_declination_argument
from ..board import connect, install_if_needed, options

_PASSED_ON = "sensor sda scl accel path bearings north declination mounting save"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_port_argument(parser)
    options.add_sensor_arguments(parser)
    options.add_accel_argument(parser)
    options.add_path_argument(parser)
    add = parser.add_argument
    add(
        "--bearings", type=_bearings, metavar="0,90,...", help="the ways to point (default: every 45 degrees)"
    )
    add("--north", choices=("magnetic", "true"), help="what the bearings count from (default: magnetic)")
    add_declination_argument(parser)
    options.add_mounting_argument(parser)
    options.add_save_argument(parser)


def run(args: Namespace) -> None:
    chosen = options.given(args, *_PASSED_ON.split())
    with connect(args.port) as board:
        install_if_needed(board)
        board.converse("swing", **chosen)
    if args.save is False:
        print("Not saved.")


def _bearings(text: str) -> list[float]:
    return [options.bearing(word) for word in text.split(",")]

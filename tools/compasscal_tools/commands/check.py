"""compasscal check"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from ..arguments import add_declination_argument
from ..board import connect, install_if_needed, options
from ..errors import UsageError

_PASSED_ON = "sensor sda scl accel path bearing north declination hemisphere save"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_port_argument(parser)
    options.add_sensor_arguments(parser)
    options.add_accel_argument(parser)
    options.add_path_argument(parser)
    add = parser.add_argument
    add("--bearing", type=options.bearing, metavar="DEGREES", help="the way it faces first (default: north)")
    add("--north", choices=("magnetic", "true"), help="what the bearing counts from (default: magnetic)")
    add_declination_argument(parser)
    add("--hemisphere", choices=("north", "south"), help="magnetic; helps to tell a mirrored sensor")
    add("--save", action=BooleanOptionalAction, help="whether to save what is found (default: ask)")


def run(args: Namespace) -> None:
    chosen = options.given(args, *_PASSED_ON.split())
    if args.declination is not None and args.north != "true":
        raise UsageError("--declination goes with --north true.")
    with connect(args.port) as board:
        install_if_needed(board)
        board.converse("check", **chosen)

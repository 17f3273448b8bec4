"""compasscal calibrate-at HEADING"""

from argparse import ArgumentParser, Namespace

from ..arguments import add_declination_argument
from ..board import connect, install_if_needed, options

_PASSED_ON = "heading north field dip declination mounting sensor sda scl accel path save"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("heading", type=options.bearing, metavar="HEADING", help="degrees clockwise from north")
    options.add_port_argument(parser)
    options.add_sensor_arguments(parser)
    options.add_accel_argument(parser)
    options.add_path_argument(parser)
    add("--north", choices=("magnetic", "true"), help="default: true if a declination is known")
    stored = "(default: from `compasscal declination --store`)"
    add("--field", type=options.positive, metavar="MICROTESLA", help=f"the Earth's, here {stored}")
    add("--dip", type=options.number, metavar="DEGREES", help=f"downwards is positive {stored}")
    add_declination_argument(parser)
    options.add_mounting_argument(parser)
    options.add_save_argument(parser)


def run(args: Namespace) -> None:
    chosen = options.given(args, *_PASSED_ON.split())
    with connect(args.port) as board:
        install_if_needed(board)
        list(board.follow("calibrate_at", print, **chosen))

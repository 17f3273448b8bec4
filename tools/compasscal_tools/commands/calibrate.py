"""compasscal calibrate"""

from argparse import ArgumentParser, Namespace

from rich.console import Console

from ..arguments import add_declination_argument
from ..board import connect, install_if_needed, options
from ..board.direction_map import DirectionMap, show_maps

_PASSED_ON = "sensor sda scl accel gyro hemisphere mounting declination motion target timeout path save"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_port_argument(parser)
    options.add_sensor_arguments(parser)
    options.add_accel_argument(parser)
    options.add_gyro_argument(parser)
    options.add_path_argument(parser)
    add = parser.add_argument
    add("--motion", choices=("tumble", "flat"), help="how you will turn the board (default: recognise it)")
    add(
        "--keep-vertical",
        action="store_true",
        help="for a flat turn: take that axis from the saved calibration",
    )
    add("--hemisphere", choices=("north", "south"), help="magnetic; needed to tell a mirrored sensor")
    options.add_mounting_argument(parser)
    add_declination_argument(parser)
    add("--target", type=options.positive, metavar="DEGREES", help="stop at this heading error")
    add("--timeout", type=options.positive, metavar="SECONDS", help="give up after this long")
    options.add_save_argument(parser)


def run(args: Namespace) -> None:
    chosen = options.given(args, *_PASSED_ON.split())
    console = Console(stderr=True, highlight=False, markup=False)
    verdict: list[str] = []
    with connect(args.port) as board:
        install_if_needed(board)
        console.print("Turn the board slowly, away from steel and magnets. Ctrl-C stops.")
        reports = board.follow("calibrate", verdict.append, keep_vertical=args.keep_vertical, **chosen)
        maps = (
            DirectionMap(coverage, error, samples, hint, bytes.fromhex(cells))
            for coverage, error, samples, hint, cells in reports
        )
        show_maps(maps, console)
    print(*verdict, sep="\n")
    if args.save is not False:
        print("A good fit can still point the wrong way: `compasscal check` shows that in a minute.")
    print("Not saved." if args.save is False else "Saved on the board.")

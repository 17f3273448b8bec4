"""compasscal diagnose"""

from argparse import ArgumentParser, Namespace

from ..board import connect, install_if_needed, options
from ..errors import in_command_terms


def add_arguments(parser: ArgumentParser) -> None:
    options.add_port_argument(parser)
    options.add_sensor_arguments(parser)
    options.add_path_argument(parser)
    parser.add_argument(
        "--report",
        action="store_true",
        default=None,
        help="add versions, registers, data rate, noise and the self-test, for a bug report",
    )


def run(args: Namespace) -> None:
    chosen = options.given(args, "sensor", "sda", "scl", "path", "report")
    with connect(args.port) as board:
        install_if_needed(board)
        for line in board.stream("live.diagnose", **chosen):
            print(in_command_terms(line), flush=True)

"""compasscal diagnose"""

from argparse import ArgumentParser, Namespace

from ..board import connect, install_if_needed, options
from ..board.connection import in_command_terms


def add_arguments(parser: ArgumentParser) -> None:
    options.add_port_argument(parser)
    options.add_pin_arguments(parser)
    options.add_path_argument(parser)


def run(args: Namespace) -> None:
    chosen = options.given(args, "sda", "scl", "path")
    with connect(args.port) as board:
        install_if_needed(board)
        for line in board.stream("live.diagnose", **chosen):
            print(in_command_terms(line), flush=True)

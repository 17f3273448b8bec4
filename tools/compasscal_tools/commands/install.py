"""compasscal install"""

from argparse import ArgumentParser, Namespace

from ..board import add_port_argument, connect, install


def add_arguments(parser: ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument(
        "--source", action="store_true", help="copy .py files, which need more of the board's RAM"
    )


def run(args: Namespace) -> None:
    with connect(args.port) as board:
        print(install(board, source=args.source))

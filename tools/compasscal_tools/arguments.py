"""What argparse lacks for values such as -y,x,z and -33,9."""

import argparse
import re


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """argparse takes any word that begins with a dash for an option, unless it is a plain number."""
    parser._negative_number_matcher = re.compile(r"-[\d.xyzXYZ]")


def add_declination_argument(parser: argparse.ArgumentParser) -> None:
    allow_negative_values(parser)
    parser.add_argument("--declination", type=_declination, metavar="DEGREES", help="east is positive")


def _declination(text: str) -> float:
    if not -180 <= (value := float(text)) <= 180:
        raise argparse.ArgumentTypeError("must be in degrees, from -180 to 180")
    return value

"""What argparse lacks for values such as -y,x,z and -33,9."""

import argparse
import re


def allow_negative_values(parser: argparse.ArgumentParser) -> None:
    """argparse takes any word that begins with a dash for an option, unless it is a plain number."""
    parser._negative_number_matcher = re.compile(r"-[\d.xyzXYZ]")

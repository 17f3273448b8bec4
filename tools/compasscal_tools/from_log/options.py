"""The flags that say how to read a log, and how the sensor was held."""

import argparse
import math
from dataclasses import replace
from typing import Any

import numpy as np

from compasscal import mounting

from ..arguments import add_declination_argument, allow_negative_values
from ..errors import CommandError
from ..logs import Log
from ..logs.log import FIELD_UNITS

_UNIT_SPELLINGS = {name.lower(): name for name in FIELD_UNITS} | {"µt": "uT", "μt": "uT", "g": "gauss"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    allow_negative_values(parser)
    add = parser.add_argument
    add("--json", action="store_true", help="print the calibration as JSON, for export or push")
    add("--columns", metavar="X,Y,Z", help="the magnetometer's columns, by name or by number from 1")
    add("--accel-columns", metavar="X,Y,Z", help="the accelerometer's likewise, or none to do without")
    add("--gyro-columns", metavar="X,Y,Z", help="the gyro's likewise, in rad/s or °/s, or none")
    add("--unit", type=unit_name, choices=FIELD_UNITS, help="the magnetometer's, which some exports need")
    add("--rate", type=_rate, metavar="HZ", help="samples a second, in place of the log's times")
    add("--instance", type=int, metavar="N", help="which of the log's compasses, as the log numbers them")
    add(
        "--hemisphere",
        type=str.lower,
        choices=("north", "south"),
        help="the magnetic one; with an accelerometer, it reveals mirrored axes",
    )
    add(
        "--mounting",
        help="the board's axes that point forward, left and up, such as y,-x,z; or roll,pitch,yaw in degrees",
    )
    add(
        "--motion",
        choices=("tumble", "flat"),
        help="how the sensor is moved (default: judge by the samples)",
    )
    add_declination_argument(parser)


def as_stated(log: Log, args: argparse.Namespace) -> Log:
    """With the unit and the rate that the user gave, in place of the log's own."""
    times = np.arange(len(log.magnetic)) / args.rate if args.rate else log.times
    return replace(log, unit=args.unit or log.unit, times=times)


def fit_options(args: argparse.Namespace) -> dict[str, Any]:
    """Keywords that the firmware's fit() and calibrate() both take."""
    board_to_body = None if args.mounting is None else _mounting(args.mounting)
    return {"hemisphere": args.hemisphere, "mounting": board_to_body, "motion": args.motion}


def unit_name(text: str) -> str:
    return _UNIT_SPELLINGS.get(text.lower(), text)


def _rate(text: str) -> float:
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not 0 < rate < math.inf:
        raise argparse.ArgumentTypeError(f'give the samples a second, such as 50, not "{text}"')
    return rate


def _mounting(text: str) -> list[list[float]]:
    try:
        angles: Any = text.replace(",", " ").split()  # parse() converts them, and words the error
        return mounting.parse(text if set(text.lower()) & set("xyz") else angles)
    except ValueError as error:
        raise CommandError(f"--mounting {text}: {error}.") from error

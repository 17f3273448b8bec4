"""The flags that several board commands share."""

import math
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from compasscal.mounting import parse
from compasscal.sensors.chips import CHIPS
from compasscal.sensors.kinds import Magnetometer

from ..arguments import allow_negative_values
from ..errors import CommandError, UsageError


def add_port_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="such as /dev/ttyACM0 or COM3 (default: the only USB serial port)")


def add_path_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--path", help="the calibration's file on the board (default: /compasscal.cal)")


def add_sensor_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--sensor",
        type=_magnetometer,
        metavar="NAME",
        help="the magnetometer, such as RM3100 (default: search)",
    )
    for line in "sda", "scl":
        parser.add_argument(
            f"--{line}", type=int, metavar="GPIO", help=f"the sensor's {line.upper()} pin (default: search)"
        )


def add_accel_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-accel", dest="accel", action="store_false", default=None, help="ignore the accelerometer"
    )


def add_gyro_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--no-gyro", dest="gyro", action="store_false", default=None, help="ignore the gyro")


def add_mounting_argument(parser: ArgumentParser) -> None:
    allow_negative_values(parser)
    parser.add_argument(
        "--mounting",
        type=_mounting,
        help="forward, left and up in the board's axes (y,-x,z), or ROLL,PITCH,YAW",
    )


def add_save_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--no-save",
        dest="save",
        action="store_false",
        default=None,
        help="leave the saved calibration as it is",
    )


def add_influence_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--influence",
        dest="sources",
        type=_source,
        action="append",
        metavar="NAME=MODULE.FUNCTION",
        help="the function on the board that reads a saved influence, such as current=power.read_amps",
    )


def add_overwrite_argument(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def check_output(name: str, force: bool) -> None:
    """Before the board is touched."""
    if name == "-":
        return
    path = Path(name)
    if path.is_dir():
        raise CommandError(f"{name} is a folder. Name a file.")
    if path.is_file() and not force:
        raise CommandError(f"{name} exists. Choose another name, or add --force to replace it.")
    if not path.parent.is_dir():
        raise CommandError(f"There is no folder {path.parent}. Create it, or choose another.")


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """The flags that the user set, as keywords. The defaults stay the firmware's."""
    options = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    if ("sda" in options) != ("scl" in options):
        raise UsageError("Give both --sda and --scl, or neither.")
    return options


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError
    return value


def positive(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ArgumentTypeError("must be above 0")
    return value


def count(text: str) -> int:
    positive(text)
    return int(text)


def bearing(text: str) -> float:
    if not 0 <= (value := number(text)) <= 360:
        raise ArgumentTypeError("must be in degrees, from 0 to 360")
    return value


def function(text: str) -> str:
    if not re.fullmatch(r"\w+(\.\w+)+", text):
        raise ArgumentTypeError("give a module on the board and its function, such as power.read_amps")
    return text


def _source(text: str) -> tuple[str, str]:
    name, _, source = text.rpartition("=")
    if not name:
        raise ArgumentTypeError("give the influence's name first, as in current=power.read_amps")
    return name, function(source)


def chip(text: str) -> str:
    return _one_of([row.name for row in CHIPS if row.kind], text)


def _magnetometer(text: str) -> str:
    return _one_of([row.name for row in CHIPS if row.kind is Magnetometer], text)


def _one_of(names: list[str], text: str) -> str:
    for name in names:
        if name.upper().replace("-", "") == text.upper().replace("-", ""):
            return name
    raise ArgumentTypeError(f"{text!r} is none of {', '.join(sorted(names))}")


def _mounting(text: str) -> str | tuple[float, ...]:
    mounting: str | tuple[float, ...]
    try:
        mounting = tuple(map(number, text.split(",")))
    except ValueError:
        mounting = text
    try:
        parse(mounting)
    except (TypeError, ValueError) as error:
        raise ArgumentTypeError(str(error)) from None
    return mounting

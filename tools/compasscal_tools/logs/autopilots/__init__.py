"""The logs of ArduPilot and PX4, as raw readings.

frames         the whole messages of a binary file that may be damaged
streams        messages as columns, and parameters over time
dataflash      ArduPilot's .bin and .log
telemetry      a ground station's .tlog
vehicles       which of ArduPilot's wrote the log, and what motor compensation it applies
ardupilot      undoes ArduPilot's calibration
ulog           PX4's .ulg
px4            undoes PX4's calibration
px4_rotations  how its compass is turned
flight         joins a compass with the other sensors
"""

from typing import IO

import numpy as np

from ...errors import CommandError
from ..log import Array, Choices, Log
from ..signatures import DATAFLASH, ULOG
from ..source import Source
from . import ardupilot, dataflash, px4, telemetry
from .dataflash import MAG_COLUMNS
from .flight import as_log

__all__ = ["MAG_COLUMNS", "read_binary", "read_lines", "read_table"]


def read_binary(kind: str, file: IO[bytes], name: str, choices: Choices) -> Log:
    with np.errstate(all="ignore"):  # damaged bytes make any number
        if kind == ULOG:
            return as_log(px4.read(file, name, choices.instance), choices)
        read = dataflash.read_binary if kind == DATAFLASH else telemetry.read
        return as_log(ardupilot.flight(read(file, name), choices, needs_parameters=True), choices)


def read_lines(source: Source, choices: Choices) -> Log:
    with np.errstate(all="ignore"):
        return as_log(ardupilot.flight(dataflash.read_lines(source), choices), choices)


def read_table(columns: dict[str, Array], name: str, choices: Choices) -> Log:
    """Columns of MAG messages alone. Nothing in them says which compass is in use."""
    recording = dataflash.read_table(columns, name)
    if len(present := ardupilot.instances(recording)) > 1 and choices.instance is None:
        flags = " or ".join(f"--instance {instance}" for instance in present)
        raise CommandError(f"The rows come from {len(present)} compasses. Choose with {flags}.")
    return as_log(ardupilot.flight(recording, choices, numbered="I" in columns), choices)

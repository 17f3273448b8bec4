"""A calibration in other programs' conventions. docs/maintainers/exports.md gives each one's formula."""

from collections.abc import Callable

from .autopilots import ardupilot, px4
from .code import c_header, python_module
from .libraries import adafruit, fusion
from .request import Export, Request

TARGETS: dict[str, Callable[[Request], Export]] = {
    "c": c_header,
    "python": python_module,
    "adafruit": adafruit,
    "fusion": fusion,
    "ardupilot": ardupilot,
    "px4": px4,
}

__all__ = ["TARGETS", "Export", "Request"]

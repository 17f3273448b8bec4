"""Loading a saved calibration. docs/storage.md describes the format; saving.py writes it."""

import sys
from binascii import crc32
from struct import unpack_from

from .calibration import Calibration

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# CalibrationError is imported where it is raised: a Compass that starts well never pays heap for it.

MAGIC = b"CCAL"
FORMAT = 1
LONGEST = 4096  # bytes; a damaged length must not exhaust the heap


def load(path: "str | None" = None) -> Calibration:
    """The calibration saved at `path`, from its spare copy if the first is missing or damaged."""
    return decode(find(path))


def find(path: "str | None") -> bytes:
    """The record that load() decodes."""
    main, spare = copies(path)
    data = read(main)
    record = data or read(spare)
    if record:
        return record
    from .errors import CalibrationError

    if data is None:
        raise CalibrationError(
            "not_calibrated",
            "No calibration is saved in %s. To make one: import compasscal; compasscal.calibrate()" % main,
        )
    raise CalibrationError(
        "damaged",
        "%s holds no intact calibration, and neither does its spare copy. "
        "Run compasscal.calibrate() again, or restore a backup with `compasscal push`." % main,
    )


def copies(path: "str | None") -> "tuple[str, str]":
    """The names of the main file and of its spare copy."""
    if path is None:
        # Absolute on a board: under `mpremote mount` the current folder is on the computer.
        on_board = sys.implementation.name == "micropython" and sys.platform not in "linux darwin win32"
        path = "/compasscal.cal" if on_board else "compasscal.cal"
    return str(path), str(path) + ".bak"


def read(name: str) -> "bytes | None":
    """A file's record if it is intact, b"" if it is not, None if there is no such file."""
    try:
        with open(name, "rb") as file:
            data = file.read(8)
            if len(data) == 8:
                data += file.read(min(data[6] | data[7] << 8, LONGEST) + 4)
    except OSError as error:
        return None if error.errno == 2 else b""  # ENOENT
    return data if _intact(data) else b""


def _intact(data: bytes) -> bool:
    return (
        len(data) > 12
        and data[:4] == MAGIC
        and unpack_from("<H", data, 6)[0] == len(data) - 12
        and unpack_from("<I", data, len(data) - 4)[0] == crc32(data[:-4])
    )


def is_newer(data: bytes) -> bool:
    return data[4] | data[5] << 8 > FORMAT


def decode(data: bytes) -> Calibration:
    """The calibration in one file's bytes."""
    if _intact(data) and not is_newer(data):
        try:
            known = {}
            for name, value in _value(data, 8)[0].items():
                # A later release may add fields that are safe to ignore.
                if name in ("offset", "soft_iron", "field", "rotation") or hasattr(Calibration, name):
                    known[name] = value
            return Calibration(**known)
        except (AttributeError, IndexError, TypeError, ValueError):
            pass
    from .errors import CalibrationError

    if _intact(data) and is_newer(data):
        raise CalibrationError(
            "newer_format",
            "This calibration was saved by a newer compasscal, in a format that this one cannot read. "
            "Update compasscal, or run compasscal.calibrate() again.",
        )
    raise CalibrationError(
        "damaged", "These bytes are no intact calibration. Run compasscal.calibrate() to make a new one."
    )


def _value(data: bytes, at: int) -> "tuple[Any, int]":
    """The value that starts at `at`, and where it ends."""
    kind = data[at]
    if kind in (0x66, 0x69) and at + 9 <= len(data):  # f, i
        return unpack_from("<d" if kind == 0x66 else "<q", data, at + 1)[0], at + 9
    count = data[at + 1]
    at += 2
    if kind == 0x62:  # b
        return bool(count), at
    if kind == 0x6E:  # n
        return None, at
    if kind == 0x73:  # s
        return str(data[at : at + count], "utf-8"), at + count
    if kind not in (0x6C, 0x64):  # l, d
        raise ValueError
    items: list[Any] = [None] * (count if kind == 0x6C else 2 * count)
    for i in range(len(items)):
        items[i], at = _value(data, at)
    if kind == 0x6C:  # l
        return items, at
    return {items[i]: items[i + 1] for i in range(0, len(items), 2)}, at


def check_sensor(cal: Calibration, reader: "Any") -> None:
    """Refuse another chip's calibration. A sensor read by the user's own code cannot be told apart."""
    saved = cal.sensor and cal.sensor.get("chip")
    if saved and reader.known and saved != reader.chip:
        from .errors import CalibrationError

        if saved == "external":
            cause = "a sensor that your own code read, not for compasscal's %s driver. " % reader.chip
            cause += "Pass that sensor again"
        else:
            cause = "a %s, but the sensor is a %s. Connect the %s" % (saved, reader.chip, saved)
        raise CalibrationError(
            "wrong_sensor", "The calibration was made for %s, or run compasscal.calibrate()." % cause
        )

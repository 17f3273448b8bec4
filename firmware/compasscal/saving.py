"""Saving a calibration so that no power cut, full disk or damaged file loses it.

There are two copies, written one after the other, and the one that load() would use goes last.
Nothing is renamed: FAT deletes the target first, and a cut can leave two names on one cluster.
"""

import os
from binascii import crc32
from struct import pack

from .calibration import Calibration
from .errors import CalibrationError
from .linalg import finish
from .storage import FORMAT, LONGEST, MAGIC, copies, is_newer, read

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .steps import Steps

_LARGEST = 3.4e38  # what a board's single precision can load
_SHAPES = (
    ("offset", (3,)),
    ("soft_iron", (3, 3)),
    ("field", ()),
    ("rotation", (3, 3)),
    ("accel_offset", (3,)),
    ("accel_matrix", (3, 3)),
    ("mounting", (3, 3)),
    ("deviation", (5,)),
    ("declination", ()),
)


def save(cal: Calibration, path: "str | None" = None) -> None:
    finish(save_steps(cal, path))


def save_steps(cal: Calibration, path: "str | None") -> "Steps[None]":
    yield from _store_steps((yield from _encode_steps(cal)), path)


def store(data: bytes, path: "str | None" = None) -> None:
    finish(_store_steps(data, path))


def _store_steps(data: bytes, path: "str | None") -> "Steps[None]":
    """Writes what encode() gave, pausing between files. To stop part way is as safe as a power cut."""
    yield
    main, spare = copies(path)
    current = read(main)
    order = (spare, main) if current else (main, spare)
    current = current or read(spare)
    touched = []
    try:
        if current and is_newer(current):
            _write(main + ".newer", current)
        for name in order:
            yield
            if read(name) != data:  # spares the flash
                touched.append(name)
                yield
                _write(name, data)
    except OSError as error:
        _undo(touched, current)
        if error.errno == 28:  # ENOSPC
            cause = "the disk is full. Delete a file that you do not need"
        elif error.errno == 2:  # ENOENT
            cause = "there is no such folder. Create it"
        else:
            cause = "writing failed (%s). Check that the disk is writable and has room" % error
        if (read(main) or read(spare)) == data:
            state = "This calibration loads, but has no spare copy."
        else:
            state = "What was saved before is unchanged."
        raise CalibrationError(
            "storage_failed", "Cannot save %s: %s, and save again. %s" % (main, cause, state)
        )


def _write(name: str, data: bytes) -> None:
    with open(name, "wb") as file:
        written = file.write(data)
        file.flush()
        if hasattr(os, "fsync"):  # a computer; a board writes through when the file closes
            os.fsync(file.fileno())  # type: ignore[attr-defined,unused-ignore]
    if written != len(data):
        raise OSError(28, "full")
    if read(name) != data:
        raise OSError(5, "the file reads back differently")


def _undo(names: "list[str]", before: "bytes | None") -> None:
    """Last first, stopping at a failure, so that one copy is intact throughout."""
    try:
        for name in reversed(names):
            if before:
                if read(name) != before:
                    _write(name, before)
            elif read(name) is not None:
                os.remove(name)
    except OSError:
        pass


def encode(cal: Calibration) -> bytes:
    """One file's bytes. Refuses a calibration that would not load as it is."""
    return finish(_encode_steps(cal))


def _encode_steps(cal: Calibration) -> "Steps[bytes]":
    names = ["offset", "soft_iron", "field", "rotation"]
    for name in sorted(dir(Calibration)):
        if name[0] != "_" and name != "notes" and not callable(getattr(Calibration, name)):
            names.append(name)
    names = [name for name in names if getattr(cal, name) is not None]
    body = b"d" + bytes((len(names),))
    try:
        for name, shape in _SHAPES:
            yield
            if name in names or getattr(Calibration, name, 0) is not None:
                _check_shape(getattr(cal, name), shape)
        for name in names:
            yield
            body += _encoded(name) + _encoded(getattr(cal, name))
            if len(body) > LONGEST:
                raise ValueError("is too long")
        yield
        name = "field"
        if cal.field <= 0:
            raise ValueError("is not positive")
        name = "matrix"
        if [list(row) for row in cal.matrix] != cal.replace().matrix:
            raise ValueError("is not rotation @ soft_iron: change those with cal.replace()")
    except (TypeError, ValueError) as error:
        problem = str(error) if isinstance(error, ValueError) else "holds a value of the wrong type"
        raise CalibrationError(
            "storage_failed",
            "Not saved: the calibration's %s %s. Correct it, or calibrate again." % (name, problem),
        )
    data = MAGIC + pack("<HH", FORMAT, len(body)) + body
    return data + pack("<I", crc32(data))


def _check_shape(value: "Any", shape: "tuple[int, ...]") -> None:
    if not shape:
        _encoded(value + 0.0)
    elif len(value) != shape[0]:
        raise ValueError("has %d entries where %d belong" % (len(value), shape[0]))
    else:
        for item in value:
            _check_shape(item, shape[1:])


def _encoded(value: "Any") -> bytes:
    if value is None:
        return b"n\0"
    if isinstance(value, bool):
        return b"b\1" if value else b"b\0"
    if isinstance(value, int):
        if abs(value) >> 63:
            raise ValueError("holds too large an integer")
        return b"i" + pack("<q", value)
    if isinstance(value, str):
        text = value.encode()
        return _head(b"s", text) + text
    if isinstance(value, dict):
        return _head(b"d", value) + b"".join([_encoded(key) + _encoded(value[key]) for key in sorted(value)])
    if isinstance(value, (list, tuple)) or hasattr(value, "__len__"):
        return _head(b"l", value) + b"".join([_encoded(item) for item in value])
    if not abs(value) < _LARGEST:
        raise ValueError("holds %s, which is no finite number on a board" % value)
    return b"f" + pack("<d", value)


def _head(kind: bytes, items: "Any") -> bytes:
    if len(items) > 255:
        raise ValueError("is too long")
    return kind + bytes((len(items),))

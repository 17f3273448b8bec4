"""A calibration's attributes as one file's bytes: a head, a dictionary and a checksum."""

import struct
from binascii import crc32

from ..errors import CalibrationError
from ..linalg import finish

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sized
    from typing import Any

    from ..protocols import Steps, Stored, T

FORMAT = 3  # the newest
LONGEST = 4096  # bytes in a body; a damaged length must not exhaust the heap
HEAD = 8  # bytes: the magic word, the format and the body's length
_MAGIC = b"CCAL"
_CHECKSUM = 4  # bytes
_LARGEST = 3.4e38  # what a board's single precision can load
# The attributes of a Calibration that are stored, in order, and the shape of those that must be numbers.
ATTRIBUTES = (
    ("offset", (3,)),
    ("soft_iron", (3, 3)),
    ("field", ()),
    ("rotation", (3, 3)),
    ("accel_matrix", (3, 3)),
    ("accel_offset", (3,)),
    ("coverage", None),
    ("declination", ()),
    ("deviation", (5,)),
    ("dip", None),
    ("dip_scatter", None),
    ("flat", None),
    ("gyro_bias", (3,)),
    ("gyro_lead", ()),
    ("gyro_matrix", (3, 3)),
    ("heading_error", None),
    ("influences", None),
    ("levelling", (3, 3)),
    ("local_dip", None),
    ("local_field", None),
    ("mapping", None),
    ("model", None),
    ("mounting", (3, 3)),
    ("rejected", None),
    ("scatter", None),
    ("sensor", None),
    ("swing_yaw", None),
    ("used", None),
)
_REQUIRED = ("offset", "soft_iron", "field", "rotation", "declination")


def length_after(head: bytes) -> int:
    """How many bytes of a record follow its head."""
    length: int = struct.unpack_from("<H", head, 6)[0]
    return length + _CHECKSUM


def is_intact(record: bytes) -> bool:
    return (
        len(record) > HEAD + _CHECKSUM
        and record.startswith(_MAGIC)
        and len(record) == HEAD + length_after(record)
        and record[-_CHECKSUM:] == struct.pack("<I", crc32(record[:-_CHECKSUM]))
    )


def is_newer(record: bytes) -> bool:
    return bool(struct.unpack_from("<H", record, 4)[0] > FORMAT)


def decode(kind: "type[T]", record: bytes) -> "T":
    """`kind` is Calibration. A later release may add keys that are safe to ignore."""
    if is_intact(record):
        if is_newer(record):
            raise CalibrationError(
                "newer_format",
                "This calibration was saved by a newer compasscal, in a format that this one cannot read. "
                "Update compasscal, or run compasscal.calibrate() again.",
            )
        try:
            stored = dict(_value(record, HEAD)[0].items())
            return kind(**{name: stored[name] for name, _ in ATTRIBUTES if name in stored})
        except (AttributeError, IndexError, TypeError, ValueError):
            pass
    raise CalibrationError(
        "damaged", "These bytes are no intact calibration. Run compasscal.calibrate() to make a new one."
    )


def _value(record: bytes, at: int) -> "tuple[Any, int]":
    """The value that starts at `at`, and where it ends."""
    kind = record[at : at + 1]
    if kind in (b"f", b"i") and at + 9 <= len(record):
        return struct.unpack_from("<d" if kind == b"f" else "<q", record, at + 1)[0], at + 9
    count = record[at + 1]
    at += 2
    if kind == b"b":
        return bool(count), at
    if kind == b"n":
        return None, at
    if kind == b"s":
        return str(record[at : at + count], "utf-8"), at + count
    if kind not in (b"l", b"d"):
        raise ValueError
    items: list[Any] = [None] * (count if kind == b"l" else 2 * count)
    for i in range(len(items)):
        items[i], at = _value(record, at)
    if kind == b"l":
        return items, at
    return {items[i]: items[i + 1] for i in range(0, len(items), 2)}, at


def format_of(cal: "Any") -> int:
    """The oldest that holds it: an older release would overlook influences or a frame, and point wrongly."""
    if cal.influences:
        return 3
    return 2 if isinstance(cal.sensor, dict) and "frame" in cal.sensor else 1


def encode(cal: "Stored") -> bytes:
    return finish(encode_steps(cal))


def encode_steps(cal: "Stored") -> "Steps[bytes]":
    """Refuses a calibration that would not load as it is."""
    stored = [item for item in ATTRIBUTES if item[0] in _REQUIRED or getattr(cal, item[0]) is not None]
    body = _head(b"d", stored)
    try:
        for name, shape in stored:
            yield
            if shape is not None:
                _check_shape(getattr(cal, name), shape)
            body += _packed(name) + _packed(getattr(cal, name))
            if len(body) > LONGEST:
                raise ValueError("is too long")
        yield
        name = "influences"
        for influence in dict(cal.influences or ()).values():
            _check_shape(dict(influence).get("gain"), (3,))
            _check_shape(influence.get("reference"), ())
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
    record = _MAGIC + struct.pack("<HH", format_of(cal), len(body)) + body
    return record + struct.pack("<I", crc32(record))


def _check_shape(value: "Any", shape: "tuple[int, ...]") -> None:
    if not shape:
        _packed(value + 0.0)
    elif len(value) != shape[0]:
        raise ValueError("has %d entries where %d belong" % (len(value), shape[0]))
    else:
        for item in value:
            _check_shape(item, shape[1:])


def _packed(value: "Any") -> bytes:
    if value is None:
        return b"n\0"
    if isinstance(value, bool):
        return b"b\1" if value else b"b\0"
    if isinstance(value, int):
        if abs(value) >> 63:
            raise ValueError("holds too large an integer")
        return b"i" + struct.pack("<q", value)
    if isinstance(value, str):
        text = value.encode()
        return _head(b"s", text) + text
    if isinstance(value, dict):
        return _head(b"d", value) + b"".join([_packed(key) + _packed(value[key]) for key in sorted(value)])
    if isinstance(value, (list, tuple)) or hasattr(value, "__len__"):
        return _head(b"l", value) + b"".join([_packed(item) for item in value])
    if not abs(value) < _LARGEST:
        raise ValueError("holds %s, which is no finite number on a board" % value)
    return b"f" + struct.pack("<d", value)


def _head(kind: bytes, items: "Sized") -> bytes:
    if len(items) > 255:
        raise ValueError("is too long")
    return kind + bytes((len(items),))

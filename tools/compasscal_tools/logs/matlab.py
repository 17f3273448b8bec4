"""The variables of a .mat file. scipy reads them, once their size is known to be within the limits."""

import math
import struct
import warnings
import zlib
from typing import IO, Any

from scipy.io import loadmat

from ..errors import CommandError
from .source import check_size

_HEADER = 128  # bytes, of which the last four are the version and the byte order
_CHUNK = 1 << 12  # bytes, which unpack to at most a thousand times as many
_MATRIX, _COMPRESSED = 14, 15  # types of element
_NUMBERS_AND_TEXT = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}  # the other types
_CONTAINERS = 1, 2, 3  # classes of matrix: cell, struct and object
_MOST_PARTS = 500_000  # matrices; scipy makes an array of each


def variables(file: IO[bytes], name: str) -> dict[str, Any]:
    header = file.read(_HEADER)
    if header[-4:] in (b"\0\x02IM", b"\x02\0MI"):
        raise CommandError(
            f"{name} is in MATLAB's format 7.3, which is HDF5 and is not read. "
            "Load it in MATLAB, and save it with `save -v7 log.mat`."
        )
    if all(header[:4]):  # version 4 has a zero there, and neither compresses nor nests
        _check_limits(file, name, "<" if header.endswith(b"IM") else ">")
    file.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that it cannot read
        loaded = loadmat(file, chars_as_strings=False)
    return {title: value for title, value in loaded.items() if not title.startswith("__")}


def _check_limits(file: IO[bytes], name: str, order: str) -> None:
    total = parts = 0
    while tag := file.read(8):
        kind, size = struct.unpack(f"{order}II", tag)
        end = file.tell() + size
        data = bytearray() if kind == _COMPRESSED else bytearray(tag)
        unpack = zlib.decompressobj().decompress if kind == _COMPRESSED else bytes
        while more := file.read(min(_CHUNK, end - file.tell())):
            data += unpack(more)
            check_size(total + len(data), f"{name}, unpacked,")
        total, parts = total + len(data), parts + _count_parts(data, order, _MOST_PARTS - parts)
        if parts > _MOST_PARTS:
            raise CommandError(
                f"{name} has more than the limit of {_MOST_PARTS:,} cells and fields. "
                "Save the readings as one matrix."
            )


def _count_parts(data: bytearray, order: str, most: int) -> int:
    """The matrices in one variable, or as many as it claims. scipy trusts every type and size."""
    at = found = claimed = 0
    while at < len(data) and max(found, claimed) <= most:
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # a small element: its size is beside its type, and its data in place of the size
            kind, size = kind & 0xFFFF, 0
        at += 8
        if kind == _MATRIX:
            found += 1
            if size:
                flags, _, _, length = struct.unpack_from(f"{order}4I", data, at + 8)
                if flags & 0xFF in _CONTAINERS:
                    claimed += math.prod(struct.unpack_from(f"{order}{min(length // 4, 32)}I", data, at + 24))
        elif kind in _NUMBERS_AND_TEXT and at + size <= len(data) and at > 8:
            at += size + -size % 8
        else:
            raise ValueError("an element is damaged")
    return max(found, claimed)

"""The variables of a .mat file. scipy reads them, once their size is known to be within the limits."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from scipy.io import loadmat

from ..errors import CommandError
from .source import check_size

_HEADER = 128  # bytes, of which the last four are the version and the byte order
_CHUNK = 1 << 12  # bytes, which unpack to at most a thousand times as many
_MATRIX, _COMPRESSED = 14, 15  # types of element
_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, _MATRIX, 16, 17, 18}  # all that may stand within a variable
_CONTAINERS = 1, 2, 3  # classes of matrix: cell, struct and object
_OPAQUE = 16, 17  # function handles, and objects of newer classes
_SPARSE = 5
_COMPLEX = 0x800  # among a matrix's flags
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
        total, parts = total + len(data), parts + _count_parts(memoryview(data), order, _MOST_PARTS - parts)
        if parts > _MOST_PARTS:
            raise CommandError(
                f"{name} has more than the limit of {_MOST_PARTS:,} cells and fields. "
                "Save the readings as one matrix."
            )


def _count_parts(data: memoryview, order: str, most: int) -> int:
    """The matrices in a run of elements, or as many as they claim, until that is over `most`.

    scipy trusts every type and size: a wrong one makes it take all memory, or crash.
    """
    count = 0
    for kind, body in _elements(data, order):
        count += kind == _MATRIX
        if kind == _MATRIX and body:
            first = list(islice(_elements(body, order), 7))
            (flags,) = struct.unpack_from(f"{order}I", first[0][1])
            if (class_ := flags & 0xFF) in (*_CONTAINERS, *_OPAQUE):
                shape = first[1][1][:128] if class_ in _CONTAINERS else b""
                claimed = math.prod(size for (size,) in struct.iter_unpack(f"{order}I", shape))
                count += max(claimed, _count_parts(body, order, most - count))
            else:  # flags, shape, name and numbers; a sparse one has their places too
                needed = 4 + 2 * (class_ == _SPARSE) + bool(flags & _COMPLEX)
                if len(first) < needed or any(inner == _MATRIX for inner, _ in first):
                    raise ValueError("a matrix lacks its numbers")
        if count > most:
            break
    return count


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, end = at + 8, at + 8 + size + -size % 8
        if kind >> 16:  # a small one: its size is beside its type, and its content in place of the size
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if kind not in _TYPES or start + size > min(end, len(data)):
            raise ValueError("an element is damaged")
        yield kind, data[start : start + size]
        at = end

"""Shared by the programs, which run unchanged on a core and under CPython."""

import struct


def replay(name):
    """A sensor function. It reads from the file, so that the recording takes no heap."""
    file = open(name, "rb")  # noqa: SIM115
    return lambda: struct.unpack("<3f", file.read(12))


def rows(name):
    with open(name, "rb") as file:
        data = file.read()
    return [struct.unpack_from("<3f", data, i) for i in range(0, len(data), 12)]


def describe(cal):
    return {
        "offset": list(cal.offset),
        "matrix": [list(row) for row in cal.matrix],
        "field": cal.field,
        "heading_error": cal.heading_error,
        "model": cal.model,
        "flat": cal.flat,
        "rejected": cal.rejected,
        "mapping": cal.mapping,
        "dip": cal.dip,
    }

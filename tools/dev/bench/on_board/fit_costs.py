"""Times fits on the board. The host puts rows in files, as little-endian singles."""

import gc
import os
import struct
import time

import compasscal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Rows:
    """A log in a few bytes a row, for those too long to hold as lists."""

    def __init__(self, name: str) -> None:
        gc.collect()
        self.data = bytearray(os.stat(name)[6])
        with open(name, "rb") as file:
            file.readinto(self.data)

    def __len__(self) -> int:
        return len(self.data) // 12

    def __getitem__(self, index: int) -> "Any":
        return struct.unpack_from("<3f", self.data, 12 * index)


def listed(name: str) -> "list[list[float]]":
    rows = Rows(name)
    return [list(rows[i]) for i in range(len(rows))]


def textbook_fit(samples: "list[list[float]]") -> "list[float]":
    """The baseline: nine-term normal equations and Gauss-Jordan elimination, as usually typed.

    It stops at the quadric's coefficients: no centre, matrix, outlier rejection or error estimate.
    """
    system = [[0.0] * 10 for _ in range(9)]
    for x, y, z in samples:
        row = (x * x, y * y, z * z, x * y, x * z, y * z, x, y, z, 1.0)
        for i in range(9):
            for j in range(10):
                system[i][j] += row[i] * row[j]
    for i in range(9):
        pivot = system[i][i]
        for j in range(10):
            system[i][j] /= pivot
        for k in range(9):
            if k != i:
                factor = system[k][i]
                for j in range(10):
                    system[k][j] -= factor * system[i][j]
    return [equation[9] for equation in system]


def milliseconds(function: "Callable[[Any], object]", rows: "Any") -> float:
    gc.collect()
    start = time.ticks_us()
    function(rows)
    return time.ticks_diff(time.ticks_us(), start) / 1000


def outcome(rows: "Any") -> "Any":
    """A refusal's reason, or the numbers of the result."""
    try:
        cal = compasscal.fit(rows)
    except compasscal.CalibrationError as error:
        return error.reason
    return cal.offset, cal.matrix, cal.heading_error, cal.model, cal.rejected


def peak_heap(rows: "Any") -> int:
    """The most bytes that a fit holds, looked at whenever it solves its equations."""
    from compasscal.fitting import estimator

    module: Any = estimator
    solve, held = module.cholesky, [0]

    def watched(*arguments: "Any") -> "Any":
        result = solve(*arguments)
        gc.collect()
        held[0] = max(held[0], gc.mem_alloc())
        return result

    module.cholesky = watched
    gc.collect()
    before: int = gc.mem_alloc()
    compasscal.fit(rows)
    module.cholesky = solve
    return held[0] - before

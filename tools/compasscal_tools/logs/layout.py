"""What the reader needs to know about one kind of line."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .log import Array
from .names import Name

_TIME = r"\d{1,2}:\d\d(?::\d\d)?(?:[.:]\d+|,\d{3}(?=[ \]]))?(?: ?[AaPp][Mm]\b)?(?:Z|[+-]\d\d:?\d\d\b)?"
_DATES = [rf"\d{{4}}{mark}\d\d?{mark}\d\d?|\d\d?{mark}\d\d?{mark}\d{{2,4}}" for mark in ("-", "/", r"\.")]
_DATE = rf"(?:{'|'.join(_DATES)})(?!\d)"
CLOCK = rf"(?:{_DATE}(?:[T _]{_TIME})?|{_TIME})"
# What serial monitors and the REPL put before a line. It is no column.
PREFIX = rf"\s*(?:{CLOCK}\s*-?>|\[(?:{CLOCK}|\s*\d+\.\d+)\]:?|>>>) ?"
_PREFIX = re.compile(PREFIX)
LARGEST = 1e30  # beyond this a number is a sensor's error code, and its square overflows a single


@dataclass(frozen=True)
class Layout:
    cells: Callable[[str], Sequence[str] | None]  # None for a line of another kind
    number: Callable[[str], float]  # raises ValueError
    names: Sequence[Name]  # one a column
    header_lines: int = 0
    scales: Sequence[float] | None = None  # for a format that defines its counts
    notes: Sequence[str] = ()

    def value(self, cell: str) -> float:
        try:
            return self.number(cell.rstrip().removesuffix(" ms").removesuffix(" s"))  # a time with its unit
        except ValueError:
            return math.nan

    def values(self, lines: Iterable[str]) -> Array:
        """A row for each line of this kind; NaN where a cell is no number."""
        rows = [[self.value(cell) for cell in cells] for cells in map(self.cells, lines) if cells]
        values = np.array(rows).reshape(-1, len(self.names))
        values[~(np.abs(values) < LARGEST)] = math.nan
        return values


def without_prefix(line: str) -> str:
    prefix = _PREFIX.match(line)
    return line[prefix.end() :] if prefix else line


def comma_number(cell: str) -> float:
    return float(cell.replace(",", "."))

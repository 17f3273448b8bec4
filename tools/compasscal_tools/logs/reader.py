"""Survey a log to learn its layout and columns, then read those columns in one pass."""

import math
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import CommandError
from .columns import Array, Column, Columns, Triple
from .layout import Layout
from .printed import find_printed
from .source import Source, open_source
from .table import find_table

MAX_ROWS = 5_000_000
_BLOCK = 48  # lines; the survey takes runs of lines, to see those that alternate
_SURVEY_BLOCKS = 64
_LARGEST = 1e30  # beyond this a number is a sensor's error code, and its square overflows a single


@dataclass(frozen=True)
class Log:
    magnetic: Array  # n x 3, all finite
    accel: Array | None  # n x 3; NaN where a row has none
    skipped: int  # lines that gave no reading; blank lines and the header do not count
    columns: tuple[int, ...]  # numbered from 1
    accel_columns: tuple[int, ...] | None
    unit: str | None  # the magnetometer's, if the log states it
    summary: str  # what was read, in a sentence or two
    notes: tuple[str, ...]


def read_log(path: str | Path, columns: str | None = None, accel_columns: str | None = None) -> Log:
    """`columns` and `accel_columns` are as on the command line; the latter may be "none"."""
    with open_source(path) as source:
        lines, layouts = _find_layouts(source)
        places = [(kind, cell) for kind, layout in enumerate(layouts) for cell in range(len(layout.names))]
        if len(places) < 3:
            example = f' It begins "{lines[0].strip()[:60]}".' if lines else ""
            raise CommandError(
                f"{source.name} has no rows of three numbers.{example} Each sample needs x, y and z."
            )
        surveyed = [column for kind, layout in enumerate(layouts) for column in _columns(lines, layout, kind)]
        found = Columns(surveyed)
        magnetic, accel = _choose(found, columns, accel_columns)
        rows, skipped = _read_rows(source, layouts, [places[i] for i in (*magnetic, *(accel or ()))])
    if not len(rows):
        raise CommandError(
            f"No line of {source.name} has numbers in all of columns {found.describe(magnetic)}."
        )
    units = {surveyed[i].name.unit for i in magnetic}
    summary = f"Read {len(rows)} samples from columns {found.describe(magnetic)}"
    if accel:
        summary += f", with the accelerometer in {found.describe(accel)}"
    return Log(
        magnetic=rows[:, :3],
        accel=rows[:, 3:] if accel else None,
        skipped=skipped,
        columns=tuple(i + 1 for i in magnetic),
        accel_columns=tuple(i + 1 for i in accel) if accel else None,
        unit=units.pop() if len(units) == 1 else None,
        summary=f"{summary}; skipped {skipped} line{'' if skipped == 1 else 's'}.",
        notes=(*(note for layout in layouts for note in layout.notes), *found.doubts(magnetic)),
    )


def _choose(found: Columns, columns: str | None, accel_columns: str | None) -> tuple[Triple, Triple | None]:
    unwanted = (accel_columns or "").lower() == "none"
    accel = None if accel_columns is None or unwanted else found.given(accel_columns, "--accel-columns")
    magnetic = found.magnetometer(accel or ()) if columns is None else found.given(columns, "--columns")
    found.check_one_series(magnetic)
    if accel and set(accel) & set(magnetic):
        raise CommandError("--columns and --accel-columns share a column.")
    return magnetic, None if unwanted else accel or found.accelerometer(magnetic)


def _find_layouts(source: Source) -> tuple[list[str], list[Layout]]:
    def attempt(start: int) -> tuple[list[str], list[Layout]]:
        lines = _survey(source, start)
        table = find_table(lines)
        return lines, [table] if table else find_printed(lines)

    lines, layouts = attempt(0)
    rows = (
        i for i, line in enumerate(_content(source)) if any(_has_numbers(layout, line) for layout in layouts)
    )
    # After a long preamble the survey may have missed the header.
    first = next(rows, 0) if layouts else 0
    return attempt(first - _BLOCK) if first > 2 * _BLOCK else (lines, layouts)


def _has_numbers(layout: Layout, line: str) -> bool:
    return any(math.isfinite(layout.value(cell)) for cell in layout.cells(line) or ())


def _survey(source: Source, start: int) -> list[str]:
    """The first lines from `start`, and blocks spread evenly over the rest."""
    lines = islice(_content(source), start, None)
    head = list(islice(lines, 4 * _BLOCK))
    blocks: list[list[str]] = []
    stride = 1
    for count, block in enumerate(iter(lambda: list(islice(lines, _BLOCK)), [])):
        if count % stride == 0:
            blocks.append(block)
        if len(blocks) == _SURVEY_BLOCKS:
            blocks, stride = blocks[::2], 2 * stride
    return head + [line for block in blocks for line in block]


def _content(source: Source) -> Iterator[str]:
    """The lines that are not blank. A spreadsheet writes a blank row as its delimiters."""
    return (line for line in source.lines() if line.strip(' \t,;"'))


def _columns(lines: Sequence[str], layout: Layout, kind: int) -> list[Column]:
    rows = [[layout.value(cell) for cell in cells] for cells in map(layout.cells, lines) if cells]
    values = np.array(rows or [[math.nan] * len(layout.names)])
    values[~(np.abs(values) < _LARGEST)] = math.nan
    return [Column(name, kind, values[:, cell]) for cell, name in enumerate(layout.names)]


def _read_rows(source: Source, layouts: list[Layout], places: list[tuple[int, int]]) -> tuple[Array, int]:
    """The cells at `places` (kind of line, cell) for each sample, and the number of lines skipped."""
    kinds = sorted({kind for kind, _ in places})
    parts = {kind: _read_kind(source, layouts[kind], [c for k, c in places if k == kind]) for kind in kinds}
    anchor = places[1][0]  # the magnetometer's y
    rows, at, total = parts[anchor]
    lines_a_row: Array | int = 1
    if len(kinds) > 1:
        rows = np.empty((len(at), len(places)))
        lines_a_row = np.zeros(len(at))
        for kind, (values, line_numbers, _) in parts.items():
            # A capture can begin anywhere in a cycle of lines, but x comes before y, and z after it.
            before = kind == places[0][0] or (kind != places[2][0] and kind < anchor)
            paired = _pair(at, line_numbers, values, before)
            rows[:, [i for i, (k, _) in enumerate(places) if k == kind]] = paired
            lines_a_row += np.isfinite(paired).all(axis=1)
    good = np.isfinite(rows[:, :3]).all(axis=1)
    headers = sum(layouts[kind].header_lines for kind in kinds)
    skipped = total - headers - int((good * lines_a_row).sum())
    if not good.all():
        # In place and a column at a time: a second copy of a long log would double the memory needed.
        for column in rows.T:
            column[: good.sum()] = column[good]
    return rows[: good.sum()], skipped


def _read_kind(source: Source, layout: Layout, wanted: list[int]) -> tuple[Array, Array, int]:
    """The values in lines of one kind, those lines' numbers, and the number of all lines."""
    values, at = array("d"), array("i")
    cells_of, number = layout.cells, layout.number
    total = 0
    recent: deque[str] = deque(maxlen=200)
    for total, line in enumerate(_content(source), 1):
        recent.append(line)
        cells = cells_of(line)
        if cells:
            try:
                values.extend([number(cells[i]) for i in wanted])
            except ValueError:
                values.extend([layout.value(cells[i]) for i in wanted])
            at.append(total)
        if total > MAX_ROWS:
            raise CommandError(
                f"{source.name} has more than the limit of {MAX_ROWS:,} lines. A few thousand are enough."
            )
    rows = np.frombuffer(values).reshape(-1, len(wanted))
    for column, cell in zip(rows.T, wanted, strict=True):
        column[~(np.abs(column) < _LARGEST)] = math.nan
        if layout.scales:
            column *= layout.scales[cell]
    last = len(layout.names) - 1
    if source.ends_mid_line and last in wanted and cells_of(recent[-1]) and recent[-1][-1] in "0123456789.":
        endings = [cells[last].strip() for cells in map(cells_of, recent) if cells]
        if _is_cut_short(endings, layout):
            rows[-1, wanted.index(last)] = math.nan
    return rows, np.array(at, float), total


def _is_cut_short(endings: list[str], layout: Layout) -> bool:
    """Whether the last of a column's cells lacks digits. Many whole files lack only the final line end."""
    *earlier, last = [cell for cell in endings[:-1] if math.isfinite(layout.value(cell))] + endings[-1:]
    if len(earlier) < 10:
        return False
    if _decimals(last) < min(map(_decimals, earlier)):
        return True
    values = np.array([layout.value(cell) for cell in earlier])
    value = layout.value(last)
    lost_a_place = abs(value) < abs(values[-1]) / 5
    return bool(lost_a_place and abs(value - values[-1]) > 2 * np.abs(np.diff(values)).max())


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def _pair(at: Array, line_numbers: Array, values: Array, before: bool) -> Array:
    """For each line in `at`, the values just before or after it, unless they belong to its neighbour."""
    padded = np.concatenate([[-math.inf], line_numbers, [math.inf]])
    bounds = np.concatenate([[-math.inf], at, [math.inf]])
    if before:
        index = np.searchsorted(padded, at, "right") - 1
        own = padded[index] > bounds[:-2]
    else:
        index = np.searchsorted(padded, at, "left")
        own = padded[index] < bounds[2:]
    paired = np.full((len(at), values.shape[1]), math.nan)
    paired[own] = values[index[own] - 1]
    return paired

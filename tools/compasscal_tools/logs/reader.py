"""Survey a text log to learn its layout and columns, then read those columns in one pass."""

import math
import re
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from ..errors import CommandError
from . import remarks
from .columns import choose, find_clock
from .layout import LARGEST, Layout
from .log import FIELD_UNITS, Array, Choices, Log, counted, listed
from .names import RADIANS
from .printed import find_printed
from .refusals import dead_magnetometer, no_rows
from .series import instance_column
from .source import Source
from .survey import Column, Survey, unchanging
from .table import find_table
from .timing import elapsed, time_of_day

_BLOCK = 48  # lines; the survey takes runs of lines, to see those that alternate
_SURVEY_BLOCKS = 64
_GAP = ""  # in the survey, where it leaves lines out
_LEAST_REPEATS = 10  # rows; so many alike are no chance
_LEAST_PAIRS = 10  # lines; fewer with two numbers are no log of x and y
_STAMP = -1  # in place of a cell: the time of day that stands anywhere on the line
# Such a time costs as much to read as the rest of its line. Late in a long log, most are interpolated.
_EVERY_STAMP, _STAMP_STRIDE = 100_000, 16  # samples
_ARDUPILOT = "MagX", "MagY", "MagZ", "OfsX", "OfsY", "OfsZ"
_MILLIAMPS = re.compile(r"[\s_(\[]mA\b")


def read_text(source: Source, choices: Choices, notes: Sequence[str] = ()) -> Log:
    lines, layouts = _find_layouts(source)
    places = [(kind, cell) for kind, layout in enumerate(layouts) for cell in range(len(layout.names))]
    surveyed = [column for kind, layout in enumerate(layouts) for column in _columns(lines, layout, kind)]
    found = Survey(surveyed)
    try:
        magnetic, accel, gyro = cast = choose(found, choices)
    except CommandError as refusal:  # how the header or the numbers were read may be the cause
        raise CommandError(
            " ".join([str(refusal), *(n for layout in layouts for n in layout.notes)])
        ) from None
    if found.titled(*_ARDUPILOT)[:3] == magnetic:
        return _read_ardupilot(source, layouts, places, found, choices)
    instance = instance_column(found, magnetic, choices.instance)
    influences = {name: found.find(column, "--influence") for name, column in choices.influences.items()}
    clock, clock_unit = find_clock(found, magnetic + accel + gyro) or (None, "s")
    groups = [magnetic, accel, gyro, tuple(influences.values()), instance]
    wanted = [places[i] for group in groups for i in group]
    if clock is not None:
        wanted.append(places[clock])
    elif sum(math.isfinite(time_of_day(line)) for line in lines) > len(lines) / 2:
        wanted.append((wanted[1][0], _STAMP))

    rows, skipped = _read_rows(source, layouts, wanted, len(magnetic))
    ends = np.cumsum([len(group) for group in groups])
    if instance:
        rows = rows[rows[:, ends[-1] - 1] == choices.instance]
    if not len(rows):
        raise CommandError(
            f"No line of {source.name} has numbers in all of columns {found.describe(magnetic)}."
        )
    field, gravity, rates, quantities, _, stamps = np.hsplit(rows, ends)
    if len(field) >= _LEAST_REPEATS and (fault := unchanging(field)):
        raise dead_magnetometer(found.describe(magnetic), fault)
    if gyro:
        rates *= RADIANS.get(surveyed[gyro[0]].name.unit or "", 1.0)
    for i, values in zip(influences.values(), quantities.T, strict=True):
        if _MILLIAMPS.search(surveyed[i].name.text):
            values /= 1000
            notes = [*notes, f"Column {found.describe((i,))} is converted to amps."]
    times = elapsed(stamps[:, 0], clock_unit) if stamps.size else None

    companions = [
        f"the {name} in {found.describe(t)}" for name, t in (("accelerometer", accel), ("gyro", gyro)) if t
    ]
    if times is not None and clock is not None:
        guess = "" if surveyed[clock].name.unit else f", taken as {clock_unit}"
        companions.append(f"the time in {found.describe((clock,))}{guess}")
    summary = f"Read {counted(len(rows), 'sample')} from columns {found.describe(magnetic)}"
    summary += f", with {listed(companions)}" if companions else ""
    units = {surveyed[i].name.unit for i in magnetic}
    return Log(
        magnetic=field,
        summary=f"{summary}; skipped {counted(skipped, 'line')}.",
        notes=(
            *notes,
            *(note for layout in layouts for note in layout.notes),
            *remarks.doubts(found, magnetic),
            *remarks.passed_over(found, cast, choices),
            *(() if influences else remarks.likely_influences(found)),
        ),
        unit=units.pop() if len(units) == 1 and units <= set(FIELD_UNITS) else None,
        accel=gravity if accel else None,
        gyro=rates if gyro else None,
        times=times,
        influences=dict(zip(influences, quantities.T, strict=True)),
        skipped=skipped,
        columns=tuple(i + 1 for i in magnetic),
        accel_columns=tuple(i + 1 for i in accel) if accel else None,
    )


def _read_ardupilot(
    source: Source, layouts: list[Layout], places: list[tuple[int, int]], found: Survey, choices: Choices
) -> Log:
    """A table of ArduPilot's MAG messages, whose readings include the offsets beside them."""
    from .autopilots import MAG_COLUMNS, read_table  # slow to load

    titles = [title for title in MAG_COLUMNS if found.titled(title)]
    columns = found.titled(*titles)
    rows, skipped = _read_rows(source, layouts, [places[i] for i in columns], 3)
    log = read_table(dict(zip(titles, rows.T, strict=True)), source.name, replace(choices, columns=None))
    return replace(log, skipped=skipped, columns=tuple(i + 1 for i in columns[:3]))


def _find_layouts(source: Source) -> tuple[list[str], list[Layout]]:
    def attempt(start: int) -> tuple[list[str], list[Layout]]:
        lines = _survey(source, start)
        for least in (3, 2) if len(lines) >= _LEAST_PAIRS else (3,):
            table = find_table(lines, least)
            layouts = [table] if table else find_printed(lines, least)
            if sum(len(layout.names) for layout in layouts) >= least:
                return lines, layouts
        return lines, []

    lines, layouts = attempt(0)
    if not layouts:
        raise no_rows(source.name, [line for line in lines if line != _GAP])
    rows = (
        i for i, line in enumerate(_content(source)) if any(_has_numbers(layout, line) for layout in layouts)
    )
    # After a long preamble the survey may have missed the header.
    first = next(rows, 0)
    later = attempt(first - _BLOCK) if first > 2 * _BLOCK else ([], [])
    return later if later[1] else (lines, layouts)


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
    return head + [line for block in blocks for line in (block if stride == 1 else [*block, _GAP])]


def _content(source: Source) -> Iterator[str]:
    """The lines that are not blank. A spreadsheet writes a blank row as its delimiters."""
    return (line for line in source.lines() if line.strip(' \t,;"'))


def _columns(lines: Sequence[str], layout: Layout, kind: int) -> list[Column]:
    parts = [layout.values(run) for _, run in groupby(lines, _GAP.__eq__)]
    if not any(map(len, parts)):
        parts = [np.full((1, len(layout.names)), math.nan)]
    values, runs = np.vstack(parts), np.repeat(np.arange(float(len(parts))), [len(part) for part in parts])
    return [Column(name, kind, values[:, cell], runs) for cell, name in enumerate(layout.names)]


def _read_rows(
    source: Source, layouts: list[Layout], places: list[tuple[int, int]], axes: int
) -> tuple[Array, int]:
    """The cells at `places` (kind of line, cell) for each sample, and the number of lines skipped.

    The first `axes` places are the magnetometer's.
    """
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
            before = kind == places[0][0] or (kind != places[axes - 1][0] and kind < anchor)
            paired = _pair(at, line_numbers, values, before)
            rows[:, [i for i, (k, _) in enumerate(places) if k == kind]] = paired
            lines_a_row += np.isfinite(paired).all(axis=1)
    good = np.isfinite(rows[:, :axes]).all(axis=1)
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
    stamped, cells_wanted = _STAMP in wanted, [i for i in wanted if i != _STAMP]
    total = 0
    recent: deque[str] = deque(maxlen=200)
    for total, line in enumerate(_content(source), 1):
        recent.append(line)
        cells = cells_of(line)
        if cells:
            try:
                values.extend([number(cells[i]) for i in cells_wanted])
            except ValueError:
                values.extend([layout.value(cells[i]) for i in cells_wanted])
            if stamped:
                is_due = len(at) < _EVERY_STAMP or len(at) % _STAMP_STRIDE == 0
                values.append(time_of_day(line) if is_due else math.nan)
            at.append(total)
    rows = np.frombuffer(values).reshape(-1, len(wanted))
    for column, cell in zip(rows.T, wanted, strict=True):
        column[~(np.abs(column) < LARGEST)] = math.nan
        if layout.scales and cell != _STAMP:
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

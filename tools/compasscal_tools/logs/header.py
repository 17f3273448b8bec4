"""The titles above the rows, and the column that each belongs to."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from .layout import Layout
from .log import Array
from .names import ACCELEROMETER, MAGNETOMETER, OTHER, UNIT, Name, named_triples, parse_name, parse_titles
from .shapes import Shape, is_clock

# A sentence, or a damaged row, that happens to have as many parts as there are columns.
_NO_TITLES = re.compile(r"^[^\t,;|]*[A-Za-z]{3} [A-Za-z]{2}[^\t,;|]*$|(^|[\t,;|])\s*[-+]?[\d.]+( |$|[\t,;|])")
_SENTENCE = re.compile(r" (the|to|and|of|about|with|for|is|are) ")


def find_header(lines: Sequence[str], widths: range) -> tuple[list[str], int]:
    """Column titles from the lines above the first row, and how many lines they take.

    If no line has as many titles as there are columns, one that names axes will do: see `retitled`.
    """
    below: list[str] = []
    fallback: tuple[list[str], int] = [], 0
    uneven: tuple[list[str], int] | None = None
    nearest_first = [line[:2000] for line in reversed(lines[-20:])]
    for distance, line in enumerate(nearest_first):
        for cells in _header_cells(line):
            if len(cells) not in widths:
                if not uneven and distance < 2 and _is_list_of_titles(cells, line):
                    uneven = cells, 1
                continue
            if named_triples([parse_name(cell) for cell in cells]):
                titles = _under_groups(cells, "".join(nearest_first[distance + 1 : distance + 2]))
                count = 1 if titles == cells else 2
                units = [cell.strip("()[] ") for cell in below]
                if len(units) == len(cells) and any(map(UNIT.fullmatch, units)):
                    return [f"{title} ({unit})" for title, unit in zip(titles, units, strict=True)], count + 1
                return titles, count
            if distance == 0 and not below and not _NO_TITLES.search(line):
                below, fallback = cells, (cells, 1)
    return uneven or fallback


def retitled(layout: Layout, titles: Sequence[str], lines: Sequence[str]) -> Layout:
    """With the titles of a header that is longer or shorter than the rows, if they suit the numbers."""
    names, notes = _placed(titles, list(layout.values(lines).T))
    return replace(layout, names=names, header_lines=1, notes=[*notes, *layout.notes]) if names else layout


def _placed(titles: Sequence[str], columns: Sequence[Array]) -> tuple[list[Name], list[str]]:
    """Names for columns that are more or fewer than the titles, and a note. Empty if the titles do not suit.

    What is missing is mostly at the end. But a logger may put a time before each row, and R an index.
    """
    spare = len(columns) - len(titles)
    # The numbers of such a time may be all that is untitled at the start, with more at the end.
    clocks = next((i for i, values in enumerate(columns) if not _is_no_axis(values)), 0)
    options = []
    for shift in dict.fromkeys([0, max(0, min(clocks, spare)), spare]):
        names = parse_titles(([""] * shift + [*titles[max(0, -shift) :]] + [""] * abs(spare))[: len(columns)])
        triples = named_triples(names)
        sensors = [names[x].sensor for x, _, _ in triples]
        axes = [i for t in triples for i in t if names[i].sensor != OTHER]
        if not triples or any(_is_no_axis(columns[i]) for i in axes):
            continue
        rows = [np.column_stack([columns[i] for i in triple]) for triple in triples]
        borne_out = sum(map(_bears_out, sensors, rows))
        if borne_out or any(sensors) or len(columns) - clocks == 3:
            options.append((borne_out, len(triples), -abs(shift), shift, names))
    if not options:
        return [], []
    *_, shift, names = max(options)
    title = next(filter(None, titles[max(0, -shift) :]))
    column = 1 + shift + list(titles).index(title, max(0, -shift))
    return names, [
        f"The header has {len(titles)} titles, and the rows have {len(columns)} columns. "
        f'"{title}" is taken as the title of column {column}.'
    ]


def names_axes(line: str) -> bool:
    return any(named_triples(parse_titles(cells)) for cells in _header_cells(line[:2000]))


def _is_no_axis(values: Array) -> bool:
    return is_clock(values) or not np.isfinite(values).any()


def _bears_out(sensor: str | None, rows: Array) -> bool:
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows) or sensor not in (None, MAGNETOMETER, ACCELEROMETER):
        return False
    shape = Shape(rows)
    return bool(shape.gravity) if sensor == ACCELEROMETER else shape.is_round and not shape.is_gravity


def _is_list_of_titles(cells: list[str], line: str) -> bool:
    """Not a sentence that mentions x y z, nor a line of labelled readings."""
    names = parse_titles(cells)
    triples = named_triples(names)
    is_delimited = not re.search(r"[\t,;|]", "".join(cells)) and bool(re.search(r"[\t,;|]", line))
    return (
        bool(triples)
        and (is_delimited or len(cells) <= 4 or any(names[x].sensor for x, _, _ in triples))
        and not re.search(r"(?<!Unnamed)[:=]\s*[-+]?\d", line)
    )


def _under_groups(titles: list[str], above: str) -> list[str]:
    """A spreadsheet names a sensor once, in a cell merged over its X, Y and Z."""
    groups = [cell.strip(' "') for cell in re.split(r"[\t;]" if re.search(r"[\t;]", above) else ",", above)]
    if len(groups) < 3:
        return titles
    groups = (groups + [""] * len(titles))[: len(titles)]
    names = [parse_name(title) for title in titles]
    joined = [title or group for title, group in zip(titles, groups, strict=True)]
    for triple in named_triples(names):
        over = {groups[i] for i in triple} - {""}
        if len(over) == 1 and not names[triple[0]].sensor:
            word, bracket, unit = over.pop().replace("[", "(").replace("]", ")").partition("(")
            for i in triple:
                joined[i] = f"{word.strip()} {titles[i]} {bracket}{unit}".strip()
    return joined if any(parse_name(joined[i]).sensor for i, n in enumerate(names) if n.axis == 0) else titles


def _header_cells(line: str) -> Iterator[list[str]]:
    """The ways to divide a header, whose separator need not be that of the rows."""
    whole = line.lstrip("#%/ ").rstrip(" ")
    line = whole.rstrip(",;| \t")
    for separator in (r"\t", ";", r',(?=(?:[^"]*"[^"]*")*[^"]*$)', r"\|", r" {2,}"):
        for text in dict.fromkeys((line, whole)):  # delimiters at the end may stand for empty titles
            yield [cell.strip(' "') for cell in re.split(separator, text)]
    if _SENTENCE.search(line):
        return
    yield re.findall(r"\S+(?: ?[(\[][^)\]]*[)\]])?", line)
    yield re.findall(r"\S+(?: [xyzXYZ]\b)?(?: ?[(\[][^)\]]*[)\]])?", line)

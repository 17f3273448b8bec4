"""Delimited tables. A column is a cell's position, whether the cell holds a number, text or nothing."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from ..errors import CommandError
from .header import find_header, retitled
from .layout import CLOCK, Layout, comma_number, without_prefix
from .names import named_triples, parse_name, parse_titles, sensor_named

_NUMBER = re.compile(r"\s*'?[-+]?(\d{1,3}([ ']\d{3})+([.,]\d*)?|[.,]?\d[\d.,]*)([eE][-+]?\d+)?\s*")
_LABELLED_NUMBER = re.compile(r"[:=(\[\s]\s*[-+]?\.?\d|\d\s*[)\]]")
_CLOCK = re.compile(CLOCK)
_ACCOUNTING = re.compile(r'(?:^|[\t;,])"?(\(\d+(?:[.,]\d+)?\)|\d[\d.]{0,20}-)"?(?:$|[\t;,])')
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(?![\d{mark}eE])") for mark in ",."}


def find_table(lines: Sequence[str], least: int) -> Layout | None:
    """None unless most lines with `least` numbers are rows of one table."""
    bracketed = [found[1] for line in lines if (found := _ACCOUNTING.search(line))]
    if len(bracketed) > len(lines) / 20:
        raise CommandError(
            f"Numbers are written as in accounts: {bracketed[0]}. Save them with a leading minus sign."
        )
    prefixed = any(without_prefix(line) != line for line in lines)
    with_numbers = sum(len(re.findall(r"\d+", line)) >= least for line in lines)
    for delimiter in "\t;|,":  # the comma last, since it may be the decimal mark
        split = _splitter(delimiter, prefixed)
        rows = {i: split(line) for i, line in enumerate(lines) if line.count(delimiter) >= least - 1}
        numeric = {i: _numeric_columns(cells) for i, cells in rows.items()}
        shapes = Counter((len(rows[i]), found[-1] + 1) for i, found in numeric.items() if len(found) >= least)
        if not shapes:
            continue
        (width, span), _ = shapes.most_common(1)[0]
        cells = _row_reader(split, width, span)
        data = {i: row for i, found in numeric.items() if len(found) >= least and (row := cells(lines[i]))}
        if len(data) > 0.6 * with_numbers:
            return _layout(lines, data, cells, range(span, width + 1), delimiter)
    return None


def _layout(
    lines: Sequence[str],
    data: dict[int, list[str]],
    cells: Callable[[str], list[str] | None],
    widths: range,
    delimiter: str,
) -> Layout | None:
    first = min(data)
    titles, header_lines = find_header([without_prefix(line) for line in lines[:first]], widths)
    later = list(
        dict.fromkeys(without_prefix(line) for i, line in enumerate(lines) if i > first and i not in data)
    )
    # A board that restarts when its port opens leaves some rows above the header.
    found = (find_header([line], widths)[0] for line in later[:200])
    headers = [header for header in found if len(header) in widths and _names_axes(header)]
    if headers and not _names_axes(titles):
        titles, header_lines = headers[0], 1
    is_uneven = bool(titles) and len(titles) not in widths
    names = parse_titles((([] if is_uneven else titles) + [""] * widths[-1])[: widths[-1]])
    columns = list(zip(*data.values(), strict=True))
    texts = [[cell for cell in column if not _NUMBER.fullmatch(cell)] for column in columns]
    mostly_text = [text for text in texts if len(text) > len(data) / 2]
    if any(map(_tells_rows_apart, mostly_text)):
        return None
    if named_triples(names):
        _check_same_order(headers, titles)
    elif any(map(_holds_readings, mostly_text)):
        return None
    number, notes = _number_style(columns, delimiter)
    layout = Layout(cells, number, names, 0 if is_uneven else header_lines, notes=notes)
    return retitled(layout, titles, lines) if is_uneven else layout


def _splitter(delimiter: str, prefixed: bool) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        if prefixed:
            line = without_prefix(line)
        if '"' in line:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return line.split(delimiter)

    return split


def _numeric_columns(cells: Sequence[str]) -> list[int]:
    return [i for i, cell in enumerate(cells) if _NUMBER.fullmatch(cell)]


def _row_reader(
    split: Callable[[str], list[str]], width: int, span: int
) -> Callable[[str], list[str] | None]:
    def cells(line: str) -> list[str] | None:
        row = split(line)
        if len(row) == width:
            return row
        # Remarks and empty cells after the last number may come and go; numbers may not.
        if _numeric_columns(row)[-1:] == [span - 1]:
            return (row + [""] * width)[:width]
        return None

    return cells


def _tells_rows_apart(column: Sequence[str]) -> bool:
    """Tags such as ACC and MAG, or RAW and CAL in turn: these rows are not one series."""
    tags = {cell.strip() for cell in column} - {""}
    if not 0 < len(tags) <= 8:
        return False
    if any(sensor_named([word for word in re.findall(r"[A-Za-z]+", tag) if len(word) > 1]) for tag in tags):
        return True
    if len(tags) > 1 and tags <= set("AGMagm"):
        return True
    return len(column) >= 20 and len(tags) > 1 and all(a != b for a, b in pairwise(column[:20]))


def _holds_readings(column: Sequence[str]) -> bool:
    """Cells such as "Mag: 12" or "(12" or "12 uT" belong to a printed line."""
    cells = [_CLOCK.sub("", cell).strip() for cell in column[:200]]
    with_number = sum(bool(_LABELLED_NUMBER.search(cell) or re.match(r"[-+]?\d", cell)) for cell in cells)
    return with_number > len(cells) / 2


def _names_axes(titles: Sequence[str]) -> bool:
    return bool(named_triples([parse_name(title) for title in titles]))


def _check_same_order(headers: Sequence[list[str]], titles: list[str]) -> None:
    def meaning(cells: list[str]) -> list[tuple[str | None, int | None]]:
        return [(name.sensor, name.axis) for name in map(parse_name, cells) if name.axis is not None]

    for header in headers:
        if meaning(header) != meaning(titles):
            raise CommandError(
                f'The order of the columns changes at the header "{",".join(header)}". '
                "Split the log there, and fit one part."
            )


def _number_style(
    columns: Sequence[Sequence[str]], delimiter: str
) -> tuple[Callable[[str], float], list[str]]:
    """How to read a cell, given the decimal mark and any grouping of thousands that the table shows."""
    numbers = [[cell.strip(" \t'") for cell in column if _NUMBER.fullmatch(cell)] for column in columns]
    cells = [cell for column in numbers for cell in column]
    grouping = " '"
    notes = []
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell]
        if not marked or not all(map(_GROUPED[mark].match, marked)):
            continue
        # Decimals would not come in threes or not at all, in one column.
        mixed = any(
            sum(mark in cell for cell in column) >= 10 and any(mark not in cell for cell in column[:-1])
            for column in numbers
        )
        if any(other in cell or cell.count(mark) > 1 for cell in marked) or (
            mixed and len(marked) >= 50 and (mark, delimiter) != (".", ",")
        ):
            grouping += mark
            notes.append(f'"{mark}" is read as a thousands separator, as in {marked[0]}.')
            break
        if mark == ",":
            notes.append(
                f"{marked[0]} is read as {marked[0].replace(',', '.')}. "
                "If the comma separates thousands, save the log without it."
            )
    if any(" " in cell or "'" in cell for cell in cells) or len(grouping) > 2:
        changes = str.maketrans(",", ".") | str.maketrans("", "", grouping)
        return lambda cell: float(cell.translate(changes)), notes
    return comma_number if any("," in cell for cell in cells) else float, notes

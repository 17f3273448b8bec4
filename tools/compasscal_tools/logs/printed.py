"""Lines that a program printed. Lines with the same text around their numbers are of one kind."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from .header import find_header, retitled
from .layout import CLOCK, PREFIX, Layout, comma_number, without_prefix
from .names import OTHER, RADIANS, UNIT, Name, parse_name, parse_titles, sensor_named

_MISSING = r"(?i:nan|inf|none|null|ovf)\b"
_NUMBERS = {
    mark: rf"[-+]?(?:(?:\d+(?:\{mark}\d*)?|\.\d+)(?:[eE][-+]?\d+)?|{_MISSING})".replace(r",\d*", r",\d+")
    for mark in ".,"
}
# Digits within a word, as in LIS3MDL or m/s^2, are no reading; after a lone axis, as in X12, they are.
_WORD = r"[xyzXYZ](?=[-+]?\d[\d.]*(?![\w.]*\s*[:=]))|[^\W\d]\w*(?:\^-?\d|\[[012]\](?=\s*[:=]))?"
_TOKENS = {
    mark: re.compile(rf"({CLOCK})|({number})|({_WORD}|[(\[]+|[)\]]+|\S)") for mark, number in _NUMBERS.items()
}
_A_NUMBER, _A_CLOCK, _WORDS = "\0number", "\0clock", "\0words"
_BRACKETS = {"(": "(", "[": "(", ")": ")", "]": ")"}
_ONLY_NUMBERS = re.compile(r"[-0-9. \t]*").fullmatch
_MOST_KINDS = 16
_CHECKSUM = r"\*[0-9A-Fa-f]{2}"  # ends an NMEA sentence
_FINAL_CHECKSUM = re.compile(_CHECKSUM + "$")

Kind = tuple[str, ...]

_MOTIONCAL_NAMES = ["ax", "ay", "az", "gx", "gy", "gz", "mx (uT)", "my (uT)", "mz (uT)"]
_MOTIONCAL_COLUMNS = (":", *[_A_NUMBER, ","] * 8, _A_NUMBER)
_MOTIONCAL_COUNTS = [9.80665 / 8192] * 3 + [RADIANS["deg/s"] / 16] * 3 + [0.1] * 3  # m/s², rad/s, µT


def find_printed(lines: Sequence[str], least: int) -> list[Layout]:
    """The kinds of line that recur, in order of appearance. Unlabelled ones need `least` numbers."""
    mark = _decimal_mark(lines)
    kinds = [_kind(line, mark) for line in lines]
    counts = Counter(kind for kind in kinds if _A_NUMBER in kind)
    if not counts:
        return []
    usual = counts.most_common(_MOST_KINDS)
    # A magnetometer is often printed less often than the other sensors.
    recurring = {
        kind for kind, count in usual if count > usual[0][1] / 4 or count >= max(20, usual[0][1] / 50)
    }
    names = [parse_name(name) for name in _MOTIONCAL_NAMES]
    if (raw := ("Raw", *_MOTIONCAL_COLUMNS)) in recurring and "." not in without_prefix(
        lines[kinds.index(raw)]
    ):
        note = "MotionCal's counts are converted to µT, at 10 counts per µT."
        return [_layout(raw, mark, names, scales=_MOTIONCAL_COUNTS, notes=[note])]
    if (scaled := ("Uni", *_MOTIONCAL_COLUMNS)) in recurring:
        return [_layout(scaled, mark, names)]
    layouts = []
    for kind in sorted(recurring, key=kinds.index):
        layout = _layout(kind, mark, _labels(kind))
        if any(name.axis is not None for name in layout.names):
            layouts.append(layout)
        elif len(layout.names) >= least:
            layouts.append(_with_header(layout, lines, kinds.index(kind), _A_CLOCK in kind))
    return layouts


def _decimal_mark(lines: Sequence[str]) -> str:
    """A comma if it joins digits in pairs, as in "1,5 2,5 3,5", and not as in "1,2,3" or "1.5,2.5"."""
    numbers = [re.findall(r"\d[\d.,]*\d", re.sub(CLOCK, "", line)) for line in lines[-300:]]
    runs = [run for found in numbers for run in found if "," in run]
    pairs = sum(bool(re.fullmatch(r"\d+,\d+", run)) for run in runs)
    return "," if pairs > 0.9 * len(runs) and pairs > len(numbers) / 2 else "."


def _kind(line: str, mark: str) -> Kind:
    found = _TOKENS[mark].findall(_FINAL_CHECKSUM.sub("", without_prefix(line).rstrip()).rstrip(",; \t"))
    # The first and the last row of a printed list have a bracket more.
    return _without_values(
        tuple(
            _A_CLOCK if clock else _A_NUMBER if number else _BRACKETS.get(text[0], text)
            for clock, number, text in found
        )
    )


@lru_cache(maxsize=256)
def _without_values(tokens: Kind) -> Kind:
    """A word that is a value, as in "Direction: NE", may change from line to line."""
    if _A_NUMBER not in tokens:
        return ()
    last_number = len(tokens) - 1 - tokens[::-1].index(_A_NUMBER)
    kind: list[str] = []
    for i, token in enumerate(tokens):
        before = next((t for t in reversed(kind) if t not in "\"'"), "")
        after = next((t for t in tokens[i + 1 : i + 3] if t not in "\"'"), "")
        is_value = (
            token.isalpha()
            and (before in (":", "=", _WORDS) or (i > last_number and before != "/"))
            and after not in (":", "=", "(", "/", _A_NUMBER)
            and not (UNIT.fullmatch(token) or (len(token) > 1 and sensor_named([token])))
        )
        if not is_value:
            kind.append(token)
        elif kind[-1] != _WORDS:
            kind.append(_WORDS)
    return tuple(kind)


def _layout(
    kind: Kind,
    mark: str,
    names: Sequence[Name],
    scales: Sequence[float] | None = None,
    notes: Sequence[str] = (),
) -> Layout:
    special = {
        _A_NUMBER: f"({_NUMBERS[mark]})",
        _A_CLOCK: CLOCK,
        _WORDS: r"[^\W\d]+(?: +[^\W\d]+)*\b",
        "(": r"[(\[]+",
        ")": r"[)\]]+",
    }
    pattern = f"(?:{PREFIX})?"
    for before, token in zip(("", *kind), kind, strict=False):
        # Two numbers need a space or a sign between them, or "123" would be three.
        adjacent = before in (_A_NUMBER, _A_CLOCK) and token in (_A_NUMBER, _A_CLOCK)
        pattern += (r"(?:\s+|(?=-))" if adjacent else r"\s*") + (special.get(token) or re.escape(token))
    match = re.compile(pattern + rf"[\s,;]*(?:{_CHECKSUM}\s*)?").fullmatch

    bare = set(kind) == {_A_NUMBER}

    def cells(line: str) -> Sequence[str] | None:
        if bare and _ONLY_NUMBERS(line):  # the usual case, at a third of the cost
            row = line.split()
            if len(row) == len(kind):
                return row
        found = match(line)
        return found.groups() if found else None

    return Layout(cells, comma_number if mark == "," else float, names, scales=scales, notes=notes)


def _labels(kind: Kind) -> list[Name]:
    """Names such as "Mag x (uT)", from "Mag X: 1 Y: 2 Z: 3 uT" or "Mag (uT): (1, 2, 3)"."""
    between = (
        " ".join(token for token in kind if token not in (_A_CLOCK, _WORDS))
        .replace(" / ", "/")
        .split(_A_NUMBER)
    )
    labels, units = [], []
    for i, text in enumerate(between):
        text = re.sub(r"\bnp \. \w+|\barray \( ' \w '|^b '", "", text).lstrip(" )")
        unit = UNIT.match(text) if i else None
        if unit and not re.match(r"\s*[:=]", text[unit.end() :]):
            units.append(unit[0])
            text = text[unit.end() :]
        else:
            units.append("")
        labels.append(" ".join(re.findall(r"\w[\w/^]*(?:\[\d\])?", text)))
    labels, units = labels[:-1], units[1:]
    for i in range(len(labels) - 2):
        first, second, third = labels[i : i + 3]
        unit_name = next(filter(None, units[i : i + 3]), "")
        if (first or unit_name) and not second and not third and labels[i + 3 : i + 4] != [""]:
            order = re.findall(r"\b[xyz]\b", first.lower())
            axes = order if sorted(order) == ["x", "y", "z"] else ["x", "y", "z"]
        elif parse_name(first).axis == 0 and (second + third).lower() == "yz":
            axes = ["x", "y", "z"]
        else:
            continue
        stem = re.sub(r"(?i)\b[xyz]\b|(?<=\w)x$", "", first).split()
        if stem and UNIT.fullmatch(stem[-1]) and (len(stem) > 1 or len(stem[-1]) > 1):
            unit_name = stem.pop()
        labels[i : i + 3] = [" ".join([*stem, axis]) for axis in axes]
        units[i : i + 3] = [unit_name] * 3
    return [
        parse_name(f"{label} ({unit})" if unit else label) for label, unit in zip(labels, units, strict=True)
    ]


def _with_header(layout: Layout, lines: Sequence[str], first: int, dated: bool) -> Layout:
    """Dates and times of day are no columns here, though the header has titles for them."""
    width = len(layout.names)
    widths = range(width, width + (3 if dated else 1))
    titles, header_lines = find_header([without_prefix(line) for line in lines[:first]], widths)
    if titles and len(titles) not in widths:
        return retitled(layout, titles, lines)
    names = parse_titles(titles)
    while len(names) > width and (times := [name for name in names if name.sensor == OTHER]):
        names.remove(times[0])
    return replace(layout, names=names, header_lines=header_lines) if len(names) == width else layout

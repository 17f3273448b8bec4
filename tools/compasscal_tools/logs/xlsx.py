"""The cells of an .xlsx workbook, in bounded memory.

openpyxl interprets dates. Its own reader holds each row and all shared text as XML elements, and fills in
every cell up to a row's last, so the walk through the XML is ours.
"""

import datetime
import posixpath
from array import array
from collections.abc import Callable, Iterator
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from ..errors import CommandError
from .log import check_count

_CHUNK = 1 << 16
_LONGEST = 1 << 20  # bytes of a tag, or characters of a row; Excel's widest row of numbers is shorter
_MOST_COLUMNS = 16_384  # as in Excel
_WIDEST_GAP = 1000  # empty columns; what lies beyond them is no part of the table
_EMPTY_END = 64  # empty cells that are kept at a row's end, where other rows may have readings
_MOST_IDLE = 5_000_000  # XML elements, beyond those that the values need
_PER_VALUE = 4  # elements: a row, a cell, and two for its text
_MOST_ENTRIES = 500_000  # XML elements in the lists of sheets and of styles

Attributes = dict[str, str]


class Workbook:
    def __init__(self, archive: ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        self._idle = 0
        book = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        links, entries = self._links(book), self._entries(book)
        self.sheets: dict[str, str] = {}  # the path of each title
        for entry in (entry for tag, entry in entries if tag == "sheet"):
            kind, path = links.get(next((v for key, v in entry.items() if key.endswith(":id")), ""), ("", ""))
            if kind == "worksheet":
                self.sheets[entry["name"]] = path
        from_1904 = any(entry.get("date1904") in ("1", "true") for _, entry in entries)
        self._epoch = MAC_EPOCH if from_1904 else WINDOWS_EPOCH
        parts = dict(links.values())
        self._dates = self._date_styles(parts["styles"]) if "styles" in parts else {}
        self._shared, self._ends = bytearray(), array("I", [0])  # a list of strings takes five times as much
        self._counted: set[str] = set()
        if "sharedStrings" in parts:
            self._check_count(parts["sharedStrings"], "si", "different texts")
            for _ in self._walk(parts["sharedStrings"], "si", self._share):
                pass

    def lines(self, sheet: str) -> Iterator[str]:
        """The rows that are not empty, with tabs between their cells."""
        done: list[str] = []
        row: list[str] = []
        column = filled = length = 0

        def take(tag: str, cell: Attributes, text: str) -> None:
            nonlocal column, filled, length
            if tag == "row":
                if filled:
                    done.append("\t".join(row[: max(filled, _EMPTY_END)]))
                row.clear()
                column = filled = length = 0
                return
            column = _column(cell["r"]) if "r" in cell else column + 1
            reach = min(filled + _WIDEST_GAP, _MOST_COLUMNS) if text else _EMPTY_END
            if column <= reach and length < _LONGEST:
                if column > len(row):
                    row.extend([""] * (column - len(row)))
                if text:
                    row[column - 1] = text = self._value(cell, text)
                    filled, length = max(filled, column), length + len(text)
                    self._idle -= _PER_VALUE

        self._check_count(self.sheets[sheet], "row", "rows")
        for _ in self._walk(self.sheets[sheet], "c", take):
            yield from done
            done.clear()

    def _value(self, cell: Attributes, text: str) -> str:
        kind = cell.get("t", "n")
        if kind == "s":
            return self._shared[self._ends[int(text)] : self._ends[int(text) + 1]].decode()
        if kind == "d":
            return _moment(from_ISO8601(text))
        if kind == "b":
            return repr(float(text))
        if kind != "n":
            return " ".join(text.split())
        if (is_duration := self._dates.get(cell.get("s", "0"))) is None:
            return repr(float(text))  # 5 beside 1.234 would make that point a thousands separator
        try:
            return _moment(from_excel(float(text), self._epoch, timedelta=is_duration))
        except (OverflowError, ValueError):
            return "#VALUE!"

    def _share(self, _tag: str, _attributes: Attributes, text: str) -> None:
        self._shared += " ".join(text.split()).encode()
        self._ends.append(len(self._shared))
        self._idle -= 2 * bool(text)

    def _walk(self, path: str, holder: str, take: Callable[[str, Attributes, str], None]) -> Iterator[None]:
        """Call `take` at the end of each row, and of each `holder` with its attributes and its text."""
        attributes: Attributes = {}
        text, in_text, in_aside = "", False, False

        def start(tag: str, own: Attributes) -> None:
            nonlocal attributes, text, in_text, in_aside
            self._idle += 1
            if ":" in tag:
                tag = tag.partition(":")[2]
            if tag == holder:
                attributes, text, in_aside = own, "", False
            elif tag == "rPh":  # how to pronounce the text before it
                in_aside = True
            else:
                in_text = tag == ("t" if holder == "si" or attributes.get("t") == "inlineStr" else "v")
                in_text &= not in_aside

        def characters(more: str) -> None:
            nonlocal text
            if in_text and len(text) < _CHUNK:
                text += more

        def end(tag: str) -> None:
            nonlocal in_text
            in_text = False
            if ":" in tag:
                tag = tag.partition(":")[2]
            if tag in (holder, "row"):
                take(tag, attributes, text)

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = characters
        for _ in self._feed(path, parser):
            self._idle = max(self._idle, 0)
            if self._idle > _MOST_IDLE:
                raise CommandError(
                    f"{self._name} has more than the limit of {_MOST_IDLE:,} empty cells. "
                    "Copy the readings to a new workbook, or save them as CSV."
                )
            yield

    def _feed(self, path: str, parser: expat.XMLParserType) -> Iterator[None]:
        parser.EntityDeclHandler = _refuse_entity
        with self._archive.open(path) as part:
            while data := part.read(_CHUNK):
                parser.Parse(data)
                if part.tell() - parser.CurrentByteIndex > _LONGEST:
                    raise ValueError("a tag does not end")
                yield
        parser.Parse(b"", True)
        yield

    def _check_count(self, path: str, tag: str, things: str) -> None:
        """Before parsing, which takes thirty times as long."""
        if path not in self._counted:
            self._counted.add(path)
            with self._archive.open(path) as part:
                chunks = iter(lambda: part.read(16 * _CHUNK), b"")
                check_count(sum(chunk.count(f"<{tag}".encode()) for chunk in chunks), self._name, things)

    def _entries(self, path: str) -> list[tuple[str, Attributes]]:
        """The elements of a small part."""
        entries: list[tuple[str, Attributes]] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda tag, own: entries.append((tag.rpartition(":")[2], own))
        for _ in self._feed(path, parser):
            if len(entries) > _MOST_ENTRIES:
                raise CommandError(
                    f"{self._name} has too many styles or names. Save the sheet of readings as CSV."
                )
        return entries

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its key."""
        folder, name = posixpath.split(path)
        present = set(self._archive.namelist())
        links = {}
        for tag, link in self._entries(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            if tag == "Relationship" and target in present:
                links[link["Id"]] = posixpath.basename(link["Type"]), target
        return links

    def _date_styles(self, path: str) -> dict[str, bool]:
        """For the number of each style that shows a date or a time: whether that is a duration."""
        codes, styles, section = dict(BUILTIN_FORMATS), [], ""
        for tag, entry in self._entries(path):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[int(entry["numFmtId"])] = entry["formatCode"]
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(codes.get(int(entry.get("numFmtId", 0))))
        return {str(i): is_timedelta_format(code) for i, code in enumerate(styles) if is_date_format(code)}


def _column(reference: str) -> int:
    """Of "B7" it is 2."""
    number = 0
    for letter in reference.rstrip("0123456789$").lstrip("$")[:4]:
        number = 26 * number + ord(letter) % 32
    return number


def _moment(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    return str(value)


def _refuse_entity(*_: object) -> None:
    raise ValueError("no workbook defines entities, which can unfold to any size")

"""A file or standard input as lines of text, in bounded memory and as often as needed."""

import codecs
import re
import stat
import sys
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import IncrementalNewlineDecoder
from pathlib import Path
from typing import IO

from ..errors import CommandError

MAX_BYTES = 250_000_000
_CHUNK = 1 << 16
_MAX_LINE = 10_000  # characters

_MARKS = (  # UTF-32 LE begins as UTF-16 LE does
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"%PDF": "a PDF. Give the readings as text",
    b"{\\rtf": "rich text. Save it as plain text",
}
_NOT_PLAIN = re.compile(r"[^\t\r\n -~]")
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
_STAND_INS = {
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\0\x04\x1a", ""),
    **dict.fromkeys("\u2212\u2013", "-"),
    **dict.fromkeys("\x85\u2028\u2029\f", "\n"),
    **dict.fromkeys("\u201c\u201d", '"'),
}
# A whole list of samples printed as one line: the breaks between pairs of tuples, then between tuples.
_ROW_BREAKS = [re.compile(rf"(?<=[\])}}]{{{depth}}}), ?(?=[\[({{]{{{depth}}})") for depth in (2, 1)]
_LIST_LINE = 400  # characters; a longer line of tuples is a list of samples


class Source:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self.ends_mid_line = False  # known once lines() has run out
        self._file = file
        self._encoding = _encoding(file.read(_CHUNK), name)

    def lines(self) -> Iterator[str]:
        self._file.seek(0)
        decoder = IncrementalNewlineDecoder(codecs.getincrementaldecoder(self._encoding)("replace"), True)
        pending = ""
        while True:
            data = self._file.read(_CHUNK)
            lines = _plain(pending + decoder.decode(data, final=not data)).split("\n")
            if max(map(len, lines)) > _LIST_LINE:
                lines = [row for line in lines for row in _rows_of_list(line)]
            pending = lines.pop()
            yield from lines
            if not data:
                break
        self.ends_mid_line = bool(pending.strip())
        if self.ends_mid_line:
            yield pending


@contextmanager
def open_source(path: str | Path) -> Iterator[Source]:
    """`-` is standard input."""
    name = "standard input" if str(path) == "-" else str(path)
    with ExitStack() as stack:
        try:
            file = _open(str(path), stack)
            if file.isatty():
                raise CommandError(f"{name} is a terminal. Name a log, or pipe one in.")
            if not file.seekable() or file is getattr(sys.stdin, "buffer", None):
                file = _spool(file, stack.enter_context(tempfile.TemporaryFile()), name)
            yield Source(file, name)
        except OSError as error:
            raise CommandError(f"Cannot read {name}: {error.strerror or error}.") from error


def _open(path: str, stack: ExitStack) -> IO[bytes]:
    if path == "-":
        return sys.stdin.buffer
    status = Path(path).stat()
    if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
        raise CommandError(f"{path} is a device, not a log. `compasscal record FILE` makes one from a board.")
    _check_size(status.st_size, path)
    return stack.enter_context(Path(path).open("rb"))


def _spool(stream: IO[bytes], copy: IO[bytes], name: str) -> IO[bytes]:
    """A pipe can be read only once."""
    data = stream.read(_CHUNK)
    _encoding(data, name)
    while data:
        copy.write(data)
        _check_size(copy.tell(), name)
        data = stream.read(_CHUNK)
    copy.seek(0)
    return copy


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise CommandError(
            f"{name} is larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "A few thousand rows are enough: cut out the part in which the sensor is turned."
        )


def _encoding(start: bytes, name: str) -> str:
    """Legacy code pages pass as UTF-8: they differ only in letters, never in numbers."""
    if not start:
        raise CommandError(f"{name} is empty.")
    for magic, advice in _CONTAINERS.items():
        if start.startswith(magic):
            raise CommandError(f"{name} is not a text log: it is {advice}.")
    marked = [encoding for mark, encoding in _MARKS if start.startswith(mark)]
    for encoding in marked[:1] or ("utf-8", "utf-16-le", "utf-16-be"):
        text = unicodedata.normalize("NFKC", start.decode(encoding, "replace"))
        # Some rubbish is normal: a serial log often begins at the wrong baud rate.
        allowed = 0.4 if marked or encoding == "utf-8" else 0.05
        if len(_NOT_PLAIN.findall(text)) <= allowed * len(text):
            return encoding
    raise CommandError(f"{name} is a binary file, not a text log. Save the readings as CSV.")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)  # full-width characters, and spaces of every width
    for odd, plain in _STAND_INS.items():
        text = text.replace(odd, plain)
    return _TERMINAL_CODE.sub("", text) if "\x1b" in text else text


def _rows_of_list(line: str) -> list[str]:
    rows = [line]
    if len(line) > _LIST_LINE:
        for row_break in _ROW_BREAKS:
            rows = row_break.split(line)
            if len(rows) > 1:
                break
    # No row is this long. A stub keeps it counted among the skipped lines, and the time linear.
    return [row if len(row) <= _MAX_LINE else "?" * _MAX_LINE for row in rows]

"""A file or standard input: its format, and its lines of text, in bounded memory and as often as needed."""

import codecs
import re
import stat
import sys
import tempfile
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from io import SEEK_END, IncrementalNewlineDecoder
from itertools import chain
from pathlib import Path
from typing import IO

from ..errors import CommandError
from .log import check_count
from .signatures import BAGS, format_of

MAX_BYTES = 250_000_000
_CHUNK = 1 << 16
MAX_LINE = 10_000  # characters
_SURELY_FEW_LINES = 1_000_000  # bytes
TOO_LONG = "?" * MAX_LINE  # stands for a longer line

_MARKS = (  # UTF-32 LE begins as UTF-16 LE does
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"\xd0\xcf\x11\xe0": "an old spreadsheet. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"\x89HDF": "HDF5. Save the readings as CSV or .npy, or from Octave with `save -v7`",
    b"%PDF": "a PDF. Give the readings as text",
    b"{\\rtf": "rich text. Save it as plain text",
}
_NOT_PLAIN = re.compile(r"[^\t\r\n -~]")
_TERMINAL_CODE = re.compile(r"\x1b(\[[0-9;?]{0,20}[A-Za-z])?")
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
        self.size = file.seek(0, SEEK_END)  # bytes
        self._file = file
        file.seek(0)
        self._encoding = _encoding(file.read(_CHUNK), name)
        if self.size > _SURELY_FEW_LINES:
            for _ in self._blocks():  # which refuses too many, before any time goes into parsing them
                pass

    def start(self) -> str:
        return self.text(_CHUNK)

    def text(self, size: int = -1) -> str:
        self._file.seek(0)
        return _plain(self._file.read(size).decode(self._encoding, "replace"))

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._blocks())

    def _blocks(self) -> Iterator[list[str]]:
        self._file.seek(0)
        decoder = IncrementalNewlineDecoder(codecs.getincrementaldecoder(self._encoding)("replace"), True)
        pending, count = "", 0
        while True:
            data = self._file.read(_CHUNK)
            lines = _plain(pending + decoder.decode(data, final=not data)).split("\n")
            if max(map(len, lines)) > _LIST_LINE:
                lines = [row for line in lines for row in _rows_of_list(line)]
            pending = lines.pop()
            count += len(lines) - data.count(b"\r\r\n")  # one line end, as Python's csv writes on Windows
            check_count(count, self.name, "lines")
            yield lines
            if not data:
                break
        self.ends_mid_line = bool(pending.strip())
        if self.ends_mid_line:
            yield [pending]


@contextmanager
def open_log(path: str | Path) -> Iterator[tuple[IO[bytes], str]]:
    """A file that can be read again, and its name for messages. `-` is standard input."""
    name = "standard input" if str(path) == "-" else str(path)
    with ExitStack() as stack:
        try:
            file = _open(str(path), stack)
            if file.isatty():
                raise CommandError(f"{name} is a terminal. Name a log, or pipe one in.")
            if not file.seekable() or file is getattr(sys.stdin, "buffer", None):
                file = _spool(file, stack.enter_context(tempfile.TemporaryFile()), name)
            elif binary_format(file) not in BAGS:  # of a bag, only a few topics are read
                check_size(Path(path).stat().st_size, name)
            yield file, name
        except OSError as error:
            raise CommandError(f"Cannot read {name}: {error.strerror or error}.") from error


@contextmanager
def rewritten(lines: Iterable[str], name: str, *, check: bool = True) -> Iterator[Source]:
    """Without `check`, the caller has limited the size."""
    with tempfile.TemporaryFile() as file:
        file.write(codecs.BOM_UTF8)
        for line in lines:
            file.write(line.encode(errors="replace") + b"\n")
            if check:
                check_size(file.tell(), name)
        yield Source(file, name)


def open_archive(file: IO[bytes], name: str) -> zipfile.ZipFile:
    """zipfile unpacks no more of a member than its stated size, but only with these two methods."""
    archive = zipfile.ZipFile(file)
    check_size(sum(member.file_size for member in archive.infolist()), f"{name}, unpacked,")
    if {member.compress_type for member in archive.infolist()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise zipfile.BadZipFile("it is compressed in an unusual way")
    return archive


def binary_format(file: IO[bytes]) -> str | None:
    start = file.read(_CHUNK)
    file.seek(0)
    return format_of(start)


def _open(path: str, stack: ExitStack) -> IO[bytes]:
    if path == "-":
        return sys.stdin.buffer
    status = Path(path).stat()
    if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
        raise CommandError(
            f"{path} is a device, not a log. If a board on it prints readings, whatever its firmware, "
            f"run `compasscal listen {path}`. `compasscal record FILE` makes a log with a MicroPython board."
        )
    return stack.enter_context(Path(path).open("rb"))


def _spool(stream: IO[bytes], copy: IO[bytes], name: str) -> IO[bytes]:
    """A pipe can be read only once."""
    data = stream.read(_CHUNK)
    if not format_of(data):
        _encoding(data, name)
    while data:
        copy.write(data)
        check_size(copy.tell(), name)
        data = stream.read(_CHUNK)
    copy.seek(0)
    return copy


def check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise CommandError(
            f"{name} is larger than the limit of {MAX_BYTES / 1e6:g} MB. "
            "A few thousand rows are enough: cut out the part in which the sensor is turned."
        )


def _encoding(start: bytes, name: str) -> str:
    """Legacy code pages pass as UTF-8: they differ only in letters, never in numbers."""
    if not start:
        raise CommandError(f"{name} is empty.")
    if start.startswith(b"CCAL"):
        raise CommandError(f"{name} is a calibration, not a log. `compasscal pull` saves a board's as JSON.")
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
    raise CommandError(
        f"{name} is a binary file of an unknown kind. The command reads text, .xlsx, .npy, .npz, .mat, "
        "ROS bags, ArduPilot's .bin and .tlog, and PX4's .ulg. Save the readings as CSV."
    )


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
    return [row if len(row) <= MAX_LINE else TOO_LONG for row in rows]

"""A sheet of an .xlsx workbook as lines of text."""

from collections.abc import Iterator
from itertools import islice
from typing import IO

from ..errors import CommandError
from .names import MAGNETOMETER, parse_name
from .source import MAX_LINE, open_archive
from .xlsx import Workbook

_SURVEY = 200  # rows
_LEAST_ROWS = 10  # with numbers; a sheet with fewer holds notes or results


def sheet_lines(file: IO[bytes], name: str, wanted: str | None) -> Iterator[str]:
    try:
        with open_archive(file, name) as archive:
            book = Workbook(archive, name)
            yield from book.lines(_choose(book, name, wanted))
    except CommandError:
        raise
    except Exception as error:  # zip, zlib and XML each have their own
        raise CommandError(
            f"{name} is a zip archive, but no workbook that can be read. Save it as CSV, or unpack it."
        ) from error


def _choose(book: Workbook, name: str, wanted: str | None) -> str:
    sheets = list(book.sheets)
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.casefold() == wanted.casefold()]
        problem = f'has no sheet "{wanted}"'
    else:
        heads = {sheet: [line[:MAX_LINE] for line in islice(book.lines(sheet), _SURVEY)] for sheet in sheets}
        found = [sheet for sheet in sheets if sum(map(_has_digits, heads[sheet])) >= _LEAST_ROWS]
        named = [sheet for sheet in found if _names_magnetometer([sheet, *heads[sheet][:5]])]
        sheets = found = named or found or [max(sheets, key=lambda sheet: len(heads[sheet]))]
        problem = "has readings on several sheets"
    if len(found) != 1:
        flags = " or ".join(f"--sheet {sheet!r}" for sheet in sheets[:12])
        raise CommandError(f"{name} {problem}. Choose with {flags}.")
    return found[0]


def _has_digits(line: str) -> bool:
    return sum(map(str.isdigit, line)) >= 3


def _names_magnetometer(lines: list[str]) -> bool:
    return any(parse_name(cell).sensor == MAGNETOMETER for line in lines for cell in line.split("\t"))

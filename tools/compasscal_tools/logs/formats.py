"""Tell a log's format from its content, and hand it to that format's reader."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from ..errors import CommandError
from .log import Choices, Log
from .reader import read_text
from .reshaping import is_ardupilot_text, reshaped
from .source import WORKBOOK, Source, binary_format, open_log, rewritten


def read_log(
    path: str | Path,
    columns: str | None = None,
    accel_columns: str | None = None,
    *,
    gyro_columns: str | None = None,
    influences: Mapping[str, str] | None = None,
    instance: int | None = None,
    sheet: str | None = None,
) -> Log:
    """The arguments are as on the command line. `influences` gives the column for each name."""
    choices = Choices(columns, accel_columns, gyro_columns, influences or {}, instance, sheet)
    with open_log(path) as (file, name), ExitStack() as stack:
        kind = binary_format(file)
        if sheet is not None and kind != WORKBOOK:
            raise CommandError(f"{name} is no .xlsx workbook. Leave out --sheet.")
        # The libraries behind these imports would slow the reading of every other log.
        if kind == WORKBOOK:
            from .workbook import sheet_lines

            source = stack.enter_context(rewritten(sheet_lines(file, name, sheet), name))
        elif kind:
            from .autopilots import read_binary

            return read_binary(kind, file, name, choices)
        else:
            source = Source(file, name)
        return read_source(source, choices)


def read_source(source: Source, choices: Choices) -> Log:
    """Any text."""
    if is_ardupilot_text(source):
        from .autopilots import read_lines

        return read_lines(source, choices)
    lines, notes = reshaped(source)
    if lines is None:
        return read_text(source, choices, notes)
    with rewritten(lines, source.name) as in_rows:
        return read_text(in_rows, choices, notes)

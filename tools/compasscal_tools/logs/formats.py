"""Tell a log's format from its content, and hand it to that format's reader."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from ..errors import CommandError
from .log import Choices, Log
from .reader import read_text
from .reshaping import is_ardupilot_text, reshaped
from .signatures import ARRAYS, BAG_METADATA, BAGS, WORKBOOK
from .source import Source, binary_format, open_log, rewritten


def read_log(
    path: str | Path,
    columns: str | None = None,
    accel_columns: str | None = None,
    *,
    gyro_columns: str | None = None,
    influences: Mapping[str, str] | None = None,
    instance: int | None = None,
    sheet: str | None = None,
    topic: str | None = None,
) -> Log:
    """The arguments are as on the command line. `influences` gives the column for each name."""
    choices = Choices(columns, accel_columns, gyro_columns, influences or {}, instance, sheet, topic)
    # The libraries behind the imports below would slow the reading of every other log.
    with ExitStack() as stack:
        if str(path) != "-" and os.path.isdir(path):
            from .ros import read_folder

            _check_choices(choices, BAG_METADATA, str(path))
            return read_folder(Path(path), choices)
        file, name = stack.enter_context(open_log(path))
        kind = binary_format(file)
        _check_choices(choices, kind, name)
        if kind is None:
            return read_source(Source(file, name), choices)
        if kind == WORKBOOK:
            from .workbook import sheet_lines

            return read_source(stack.enter_context(rewritten(sheet_lines(file, name, sheet), name)), choices)
        if kind in ARRAYS:
            from .arrays import read_arrays

            return read_arrays(kind, file, name, choices)
        if kind in BAGS:
            from .ros import read_bag

            return read_bag(kind, file, name, choices)
        from .autopilots import read_binary

        return read_binary(kind, file, name, choices)


def _check_choices(choices: Choices, kind: str | None, name: str) -> None:
    if choices.sheet is not None and kind != WORKBOOK:
        raise CommandError(f"{name} is no .xlsx workbook. Leave out --sheet.")
    if choices.topic is not None and kind not in BAGS:
        raise CommandError(f"{name} is no ROS bag. Leave out --topic.")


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

"""NumPy's and MATLAB's variables as a table with titles, which is then read as any other."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..errors import CommandError
from .log import Choices, Log, check_count, listed
from .names import ACCELEROMETER, GYRO, MAGNETOMETER, RAWEST_FIRST, UNIT, Name, named_triples, parse_name
from .reader import read_text
from .signatures import MATLAB, NPY
from .source import check_size, open_archive, rewritten

Matrices = dict[str, NDArray[Any]]  # by name; a row for each sample

_LEAST_ROWS = 5  # fewer are settings, or a result such as a matrix with its offset
_MOST_COLUMNS = 400  # they make a line of the greatest length
_BLOCK = 1024  # rows that are converted at once
_PICKLE = object()  # stands for one, since loading it would run whatever code it holds
_UNIT_AT_END = re.compile(rf"(_{UNIT.pattern})?$", re.IGNORECASE)


def read_arrays(kind: str, file: IO[bytes], name: str, choices: Choices) -> Log:
    matrices: Matrices = {}
    obstacles: list[str] = []
    try:
        for title, value in _load(kind, file, name).items():
            matrices.update(_matrices(title, value, obstacles))
    except CommandError:
        raise
    except Exception as error:  # numpy, scipy, zip and zlib each have their own
        maker = "MATLAB" if kind == MATLAB else "NumPy"
        raise CommandError(
            f"{name} is a file of {maker}'s, but cut short or damaged. Save it again."
        ) from error
    if obstacles and not any(
        matrix.shape[1] > 1 or _named(title).axis == 0 for title, matrix in matrices.items()
    ):
        raise CommandError(f"{name} holds {obstacles[0]}.")
    table, notes = _choose(_without_struct(matrices), name, choices)
    check_count(len(next(iter(table.values()))), name, "rows")
    check_size(8 * sum(matrix.size for matrix in table.values()), f"{name}, at eight bytes a number,")
    with rewritten(_lines(table), name, check=False) as source:
        return read_text(source, choices, notes)


def _load(kind: str, file: IO[bytes], name: str) -> Mapping[str, Any]:
    if kind == MATLAB:
        from .matlab import variables

        return variables(file, name)
    if kind == NPY:
        return {"": _read_npy(file, name)}
    with open_archive(file, name) as archive:
        paths = [path for path in archive.namelist() if path.endswith(".npy")]
        return {path.removesuffix(".npy"): _read_npy(archive.open(path), name) for path in paths}


def _read_npy(file: IO[bytes], name: str) -> object:
    is_first_version = npy.read_magic(file)[0] == 1
    shape, _, dtype = (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        return _PICKLE
    check_size(math.prod(shape) * max(dtype.itemsize, 1), f"{name}, by its header,")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _matrices(title: str, value: Any, obstacles: list[str]) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each series of numbers in a variable. `obstacles` gains what may hold one but cannot be read."""
    if value is _PICKLE:
        obstacles.append(
            "pickled Python objects, which are not loaded since they can run code. "
            "Save plain numbers, as in numpy.save(file, numpy.array(rows, float))"
        )
    elif type(value).__name__ == "MatlabOpaque":
        obstacles.append(
            "a table, a timetable or another object that only MATLAB can read. Save its numbers as a "
            "matrix, with table2array or a timeseries' Data, or as CSV with writetable or writetimetable"
        )
    elif not isinstance(value, np.ndarray) or not value.size:
        return
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _matrices(f"{title}.{field}".lstrip("."), value[field], obstacles)
    elif value.dtype == object:  # MATLAB's cells, or one field of its structs
        cells = list(value.flat)
        if len(cells) >= _LEAST_ROWS and all(_is_sample(cell, cells[0]) for cell in cells):
            yield from _matrices(title, np.reshape(cells, (*value.shape, -1)), obstacles)
        else:
            for i, cell in enumerate(cells[:_MOST_COLUMNS], 1):
                yield from _matrices(f"{title}{i}" if len(cells) > 1 else title, cell, obstacles)
    elif value.dtype.kind in "mM":
        yield from _matrices(title, (value - value.flat[0]) / np.timedelta64(1, "s"), obstacles)
    elif value.dtype.kind in "US" and value.dtype.itemsize > 4:
        obstacles.append("text in place of numbers. Convert it before saving, with .astype(float)")
    elif value.dtype.kind in "biuf" and (value := np.asarray(value).squeeze()).ndim > 2:
        shape = " x ".join(map(str, value.shape))
        obstacles.append(f"an array of {shape}. Save one with a row for each sample")
    elif value.dtype.kind in "biuf" and value.ndim and max(value.shape) >= _LEAST_ROWS:
        matrix = value.reshape(len(value), -1)
        matrix = matrix.T if matrix.shape[1] > len(matrix) else matrix
        if matrix.shape[1] <= _MOST_COLUMNS:
            yield " ".join(title.split()), matrix


def _is_sample(cell: Any, first: Any) -> bool:
    is_numbers = isinstance(cell, np.ndarray) and cell.dtype.kind in "biuf"
    return is_numbers and cell.shape == first.shape and 0 < cell.size == max(cell.shape) <= 3


def _without_struct(matrices: Matrices) -> Matrices:
    """The name of a struct that holds everything would mislead: magtest.ax is no magnetometer's."""
    fields = {title.partition(".")[2]: matrix for title, matrix in matrices.items()}
    is_one = len({title.partition(".")[0] for title in matrices}) == 1 and "" not in fields
    return fields if is_one and any(_named(field).sensor == MAGNETOMETER for field in fields) else matrices


def _choose(matrices: Matrices, name: str, choices: Choices) -> tuple[Matrices, list[str]]:
    """The variables of one length, since only their rows belong together; and a note of sensors left out."""
    by_length: dict[int, Matrices] = defaultdict(dict)
    for title, matrix in matrices.items():
        by_length[len(matrix)][title] = matrix
    tables = [_narrowed(by_length[length]) for length in sorted(by_length, reverse=True)]
    titled = [(table, [_named(title) for title in _titles(table)]) for table in tables if _width(table) > 1]
    if not titled:
        raise CommandError(
            f"{name} holds no series of readings. It needs a matrix with a row or a column for each sample, "
            "or variables of one length such as mx, my and mz."
        )
    wanted = (choices.columns or "").split(",")[0].strip()

    def precedence(names: list[Name]) -> tuple[bool, int, bool]:
        stages = [RAWEST_FIRST[::-1].index(n.stage) for n in names if n.sensor == MAGNETOMETER]
        may_hold_it = sum(n.sensor in (None, MAGNETOMETER) for n in names) >= 3
        return any(n.answers_to(wanted) for n in names), max(stages, default=-1), may_hold_it

    best = max(precedence(names) for _, names in titled)
    tied = [(table, names) for table, names in titled if precedence(names) == best]
    if len(tied) > 1 and best[-1]:
        triples = [[names[i].text for i in (named_triples(names) or [(0, 1, 2)])[0]] for _, names in tied[:8]]
        flags = " or ".join(f"--columns {','.join(triple)}" for triple in triples)
        raise CommandError(
            f"{name} holds several series, of different lengths. Choose by name, with {flags}."
        )
    table = tied[0][0]
    sensors = ACCELEROMETER, GYRO, MAGNETOMETER
    others = [title for title in matrices if title not in table and _named(title).sensor in sensors]
    notes = [f"Left out, for having another number of samples: {listed(others[:8])}."] if others else []
    return _bare(table) if len(table) == 1 and not best[0] else table, notes


def _bare(table: Matrices) -> Matrices:
    """A lone matrix is as a table without a header, unless a word names its sensor: A is any matrix."""
    ((title, matrix),) = table.items()
    return table if _named(title).sensor and matrix.shape[1] <= 4 else {"": matrix}


def _narrowed(table: Matrices) -> Matrices:
    """As many as fit on a line, with the named ones first if that is not all."""
    if _width(table) <= _MOST_COLUMNS:
        return table
    titles = sorted(table, key=lambda title: (not _named(title).sensor, table[title].shape[1]))
    widths = np.cumsum([table[title].shape[1] for title in titles])
    return {
        title: table[title] for title, width in zip(titles, widths, strict=True) if width <= _MOST_COLUMNS
    }


def _width(table: Matrices) -> int:
    return sum(matrix.shape[1] for matrix in table.values())


def _named(title: str) -> Name:
    return parse_name(title[:200])


def _titles(table: Matrices) -> list[str]:
    """`mag` gives mag_x, mag_y and mag_z, and a wider `data` gives data_1 and so on."""
    # Columns titled x, y and z would be preferred to those of a wider matrix, for no good reason.
    any_wide = any(matrix.shape[1] > 4 and not _named(title).sensor for title, matrix in table.items())
    titles = []
    for title, matrix in table.items():
        width, sensor = matrix.shape[1], _named(title).sensor
        parts = [str(i + 1) for i in range(width)]
        rises = bool((matrix[1:, 0] > matrix[:-1, 0]).all())
        is_timed = width > 3 and rises
        may_be_time = _named(title.rpartition(".")[2]).is_time or (rises and title.startswith("arr_"))
        if width == 1 and may_be_time and not _named(title).is_time:
            title = f"time {title}"  # imu.t, or what numpy.savez got without a name
        if is_timed:
            parts[0] = "time"
        if (width - is_timed == 3 and (sensor or not any_wide)) or (width == 2 and sensor == MAGNETOMETER):
            parts[is_timed:] = "xyz"[:width]
        titles += [_UNIT_AT_END.sub(rf"_{part}\1", title, 1) for part in parts] if width > 1 else [title]
    return titles


def _lines(table: Matrices) -> Iterator[str]:
    if "" not in table:
        yield "\t".join(_titles(table))
    for start in range(0, len(next(iter(table.values()))), _BLOCK):
        with np.errstate(all="ignore"):
            block = np.hstack([matrix[start : start + _BLOCK].astype(float) for matrix in table.values()])
        block[np.isinf(block)] = math.nan
        yield "\n".join("\t".join(map(repr, row)) for row in block.tolist()).replace("nan", "")

"""ArduPilot's own log, binary or as text. FMT messages in it define the columns of all others."""

import math
import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Mapping
from typing import IO, Any

import numpy as np
from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, DFMessage

from ..log import Array, check_count
from ..source import Source
from . import vehicles
from .frames import Frames
from .streams import Recording

_CLOCKS = {"TimeUS": 1e-6, "TimeMS": 1e-3}  # seconds
_INSTANCES = "I", "Inst", "Instance"
MAG_COLUMNS = [stem + axis for stem in ("Mag", "Ofs", "MO", "MOfs") for axis in "XYZ"]
MAG_COLUMNS += ["Health", "I", *_CLOCKS]
# Older firmware has MAG, MAG2 and MAG3 where newer has a column of instances. Streams are named the old way.
_WANTED = {
    **dict.fromkeys(("MAG", "MAG2", "MAG3"), MAG_COLUMNS),
    "IMU": [stem + axis for stem in ("Acc", "Gyr") for axis in "XYZ"],
    **dict.fromkeys(("BAT", "CURR"), ("Curr",)),
    **dict.fromkeys(("CTUN", "THR"), ("ThO", "ThrOut")),
}
_START = re.compile(rb"\xa3\x95")
_HEADER = 3  # bytes: those two, and the type
_FMT = DFFormat(0x80, "FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")
_TEXT = 64  # bytes at the end of a MSG
_BATCH = 20_000  # messages that are converted at once


class _Collector:
    def __init__(self, name: str) -> None:
        self.recording = Recording(name)
        # These grow in place. Joining the batches at the end would take twice the memory.
        self._columns: dict[str, dict[str, array[float]]] = defaultdict(dict)

    def add(self, name: str, columns: Mapping[str, Any], at: Any, scales: Mapping[str, float]) -> None:
        stream = {n: np.float32(scales.get(n, 1)) * columns[n] for n in _WANTED[name] if n in columns}
        stream["at"] = np.array(at, float)
        clock = next((n for n in _CLOCKS if n in columns), None)
        stream["time"] = columns[clock] * _CLOCKS[clock] if clock else stream["at"] * math.nan
        instances = next((columns[n] for n in _INSTANCES if n in columns), np.zeros(len(at)))
        for instance, key in enumerate((name, f"{name}2", f"{name}3")):
            rows = instances == instance
            if key in _WANTED and rows.any():
                for n, values in stream.items():
                    column = self._columns[key].setdefault(n, array("d" if n in ("at", "time") else "f"))
                    column.frombytes(values[rows].astype(column.typecode).tobytes())
                if name.startswith("MAG"):
                    check_count(len(self._columns[key]["at"]), self.recording.name, "readings")

    def defined(self, form: Any) -> None:
        if form.name in ("CTUN", "THR") and {"ThO", "ThrOut"} & set(form.columns):
            self.recording.likely_vehicle = vehicles.of_throttle_message(form.name, form.columns)

    def said(self, text: str) -> None:
        self.recording.vehicle = self.recording.vehicle or vehicles.in_banner(text)

    def finish(self) -> Recording:
        for name, columns in self._columns.items():
            whole = {n: values for n, values in columns.items() if len(values) == len(columns["at"])}
            self.recording.streams[name] = {n: np.asarray(values) for n, values in whole.items()}
        return self.recording


def _scales(form: Any) -> dict[str, float]:
    """To amps, and to a throttle of 0 to 1. Planes and rovers log per cent, and old copters thousandths."""
    is_copter = not {"NavRoll", "Steer"} & set(form.columns) and form.name == "CTUN"
    in_hundredths = "Curr" in form.colhash and form.format[form.colhash["Curr"]] == "h"
    return {
        "Curr": 0.01 if in_hundredths else 1,
        "ThO": 1 if is_copter else 0.01,
        "ThrOut": 0.001 if is_copter else 0.01,
    }


def _define(number: int, name: str, length: int, letters: str, columns: str) -> Any:
    """None if the definition is damaged."""
    if not set(letters) <= set(FORMAT_TO_STRUCT) or len(letters) != len(set(columns.split(","))):
        return None
    form = DFFormat(number, name, length, letters, columns)
    return form if len(form.columns) == len(letters) else None


def read_binary(file: IO[bytes], name: str) -> Recording:
    collector, forms, sizes = _Collector(name), {_FMT.type: _FMT}, [0] * 256
    sizes[_FMT.type] = _FMT.len
    batches: dict[int, tuple[list[bytes], list[int]]] = {}

    def convert(number: int) -> None:
        form, (messages, places) = forms[number], batches[number]
        fields = [
            (n, FORMAT_TO_STRUCT[letter][0]) for n, letter in zip(form.columns, form.format, strict=True)
        ]
        numeric = {n: f"<{code}" for n, code in fields if code[-1] != "s"}
        layout = [(n, numeric.get(n) or f"V{code[:-1]}") for n, code in fields]
        table = np.frombuffer(b"".join(messages), [("", f"V{_HEADER}"), *layout])
        scales = {n: _scales(form).get(n, 1) * (form.msg_mults[form.colhash[n]] or 1) for n in numeric}
        collector.add(form.name, {n: table[n] for n in numeric}, places, scales)
        batches[number] = [], []

    frames = Frames(file, _START, lambda data, at: sizes[data[at + 2]] if at + 2 < len(data) else 0)
    for at, frame in enumerate(frames):
        number = frame[2]
        if number in batches:
            messages, places = batches[number]
            messages.append(frame)
            places.append(at)
            if len(messages) == _BATCH:
                convert(number)
        elif forms[number].name == "MSG":
            collector.said(frame[-_TEXT:].decode("latin-1"))
        elif forms[number].name in ("FMT", "PARM"):
            form = forms[number]
            message = DFMessage(form, list(struct.unpack(form.msg_struct, frame[_HEADER:])), True, None)
            if form is not _FMT:
                if {"Name", "Value"} <= set(form.columns) and isinstance(message.Value, float):
                    collector.recording.parameters.set(str(message.Name), message.Value, at)
            elif message.Type not in forms:
                form = _define(message.Type, message.Name, message.Length, message.Format, message.Columns)
                if form and struct.calcsize(form.msg_struct) + _HEADER == form.len:
                    forms[form.type], sizes[form.type] = form, form.len
                    collector.defined(form)
                    if form.name in _WANTED:
                        batches[form.type] = [], []
    for number in batches:
        convert(number)
    collector.recording.damaged = frames.damaged > 0
    return collector.finish()


def read_lines(source: Source) -> Recording:
    """Mission Planner's text form, in which numbers are already scaled by their letter."""
    collector, forms = _Collector(source.name), {}
    tables: dict[str, tuple[list[str], array[float]]] = {}
    for at, line in enumerate(source.lines()):
        name = line[:5].replace("\t", ",").partition(",")[0]
        if name == "MSG":
            collector.said(line.replace("\t", ",").rstrip(", ").rpartition(",")[2].strip(' "'))
        if name not in forms and name != "FMT":
            continue
        cells = [cell.strip(' "') for cell in line.replace("\t", ",").rstrip(", ").split(",")[1:]]
        if name == "FMT":
            is_new = len(cells) > 4 and cells[2] in (*_WANTED, "PARM") and cells[2] not in forms
            if is_new and (form := _define(0, cells[2], 0, cells[3], ",".join(cells[4:]))):
                forms[form.name] = form
                collector.defined(form)
                kept = (*_WANTED.get(form.name, ()), *_CLOCKS, *_INSTANCES)
                tables[form.name] = [n for n in form.columns if n in kept], array("d")
            continue
        try:
            row = dict(zip(forms[name].columns, cells, strict=True))
            if name == "PARM":
                collector.recording.parameters.set(row["Name"], float(row["Value"]), at)
            else:
                tables[name][1].extend([at, *(float(row[n]) for n in tables[name][0])])
        except (ValueError, KeyError):
            collector.recording.damaged = True
    for name, (titles, values) in tables.items():
        if values:
            places, *columns = np.frombuffer(values).reshape(-1, 1 + len(titles)).T
            collector.add(name, dict(zip(titles, columns, strict=True)), places, _scales(forms[name]))
    return collector.finish()


def read_table(columns: Mapping[str, Array], name: str) -> Recording:
    collector = _Collector(name)
    collector.add("MAG", columns, np.arange(len(columns["MagX"])), {})
    return collector.finish()

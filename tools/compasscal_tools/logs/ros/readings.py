"""A bag's magnetometer, joined with what its accelerometer and gyro read at those times."""

import re
from array import array
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from ...errors import CommandError
from ..autopilots.streams import in_order, series
from ..log import Array, Choices, Log, counted, listed, only_zeros
from ..names import ACCELEROMETER, GYRO, MAGNETOMETER
from .storage import Bag
from .topics import Topics, Vector

# The columns of what is read: seconds by the recorder's clock and by the message's stamp, and x, y and z.
_RECORDED, _STAMPED, _XYZ = 0, 1, slice(2, 5)
_LARGEST = 1e30  # beyond this a number is an error code or damage
_COUNTS = 1024  # a driver may publish counts, which `series` would take for damage unless scaled down
_SAME_CLOCK = 1.0  # seconds by which two topics' delays may differ
_HALF_WINDOW = 0.05  # seconds around a reading, over which another topic is averaged
_WEAKEST, _WIDEST = 5e-6, 3e-4  # tesla: the Earth's field is 22 to 67 µT, so a turn spans twice that
_LIKELY_SENSOR = re.compile(r"imu|(?<!i)mag|compass|ahrs|nav", re.IGNORECASE)


def read(bag: Bag, choices: Choices) -> Log:
    if choices.columns or choices.instance is not None:
        raise CommandError("A bag has topics. Choose with --topic, and leave out --columns and --instance.")
    if choices.influences:
        raise CommandError("--influence does not work with a bag. Save its topics as one CSV table.")
    topics = Topics(bag)
    compass, notes = _magnetometer(bag, topics, choices.topic)
    companions = {}
    for sensor, flag, is_wanted, given in (
        (ACCELEROMETER, "--accel-columns", choices.accel, choices.accel_columns),
        (GYRO, "--gyro-columns", choices.gyro, choices.gyro_columns),
    ):
        found = _companions(topics, compass, sensor, flag, given) if is_wanted else []
        if len(found) == 1:
            companions[sensor] = found[0]
        elif found:
            notes.append(
                f"The {sensor} is left out, as there are several. Choose with {_flags(flag, found)}."
            )
    tables, damaged = _tables(bag, topics, [compass, *companions.values()])
    with np.errstate(all="ignore"):  # damaged bytes make any number
        own = tables[compass]
        rows = np.flatnonzero(np.isfinite(own[:, _XYZ]).all(axis=1) & own[:, _XYZ].any(axis=1))
        if not len(rows):
            raise _no_readings(topics, compass, own)
        clock = _clock([own, *(tables[v] for v in companions.values() if v.topic != compass.topic)])
        ordered = rows[in_order(own[rows, clock])]
        is_timed = len(ordered) > len(rows) / 2
        rows = ordered if is_timed else rows
        times = own[rows, clock]
        joined = {}
        for sensor, vector in companions.items():
            if vector.topic == compass.topic:
                values = tables[vector][rows, _XYZ]
            else:
                values = _at(times, tables[vector], clock) if is_timed else np.empty((0, 3))
            whole = values[np.isfinite(values).all(axis=1)]
            if len(whole) and np.ptp(whole, axis=0).any():  # drivers fill a missing sensor's place
                joined[sensor] = values
    field = own[rows, _XYZ]
    unit = "T" if _could_be_tesla(field) else None
    if compass.in_tesla and not unit:
        notes.append(
            f"A MagneticField should be in tesla, but readings of {_strength(field):.2g} T cannot be the "
            "Earth's field. The result is in the driver's own unit."
        )
    if damaged:
        notes.append(f"Left out {counted(damaged, 'message')} that could not be decoded.")
    summary = f"Read {counted(len(rows), 'sample')} from {compass.label}"
    others = [f"the {sensor} in {companions[sensor].label}" for sensor in joined]
    return Log(
        magnetic=field,
        summary=f"{summary}, with {listed(others)}." if others else f"{summary}.",
        notes=tuple(notes),
        unit=unit if compass.in_tesla else None,
        accel=joined.get(ACCELEROMETER),
        gyro=joined.get(GYRO),
        times=times - times[0] if is_timed else None,
        skipped=len(own) - len(rows),
    )


def _magnetometer(bag: Bag, topics: Topics, wanted: str | None) -> tuple[Vector, list[str]]:
    every = [vector for vector in topics.vectors if vector.sensor == MAGNETOMETER]
    found = every if wanted is None else _called(wanted, every) or _called(wanted, topics.vectors)
    if not found:
        raise _no_magnetometer(bag, topics, wanted, every)
    rawest = [vector for vector in found if vector.rank == min(vector.rank for vector in found)]
    if len(rawest) > 1:
        raise CommandError(f"{bag.name} has several magnetometers. Choose with {_flags('--topic', rawest)}.")
    others = [vector for vector in found if vector not in rawest]
    notes = [f"Calibrating needs raw readings. For the others, give {_flags('--topic', others)}."]
    notes = notes if others else []
    if rawest[0].is_corrected:
        notes.append(
            "By their name these readings are corrected already. "
            "The result then holds on top of that correction, and must not replace it."
        )
    return rawest[0], notes


def _called(wanted: str, vectors: Sequence[Vector]) -> list[Vector]:
    """By the topic, with or without its first slash, and with any of the fields that lead to it."""
    return [v for v in vectors if f"{v.label}.".lstrip("/").startswith(f"{wanted}.".lstrip("/"))]


def _flags(flag: str, vectors: Sequence[Vector]) -> str:
    topics = [vector.topic for vector in vectors]
    names = (v.topic if topics.count(v.topic) == 1 and flag != "--topic" else v.label for v in vectors[:8])
    return " or ".join(f"{flag} {name}" for name in names)


def _no_magnetometer(bag: Bag, topics: Topics, wanted: str | None, known: Sequence[Vector]) -> CommandError:
    def is_wanted(topic: str) -> bool:
        return wanted is None or topic.lstrip("/") == wanted.lstrip("/").partition(".")[0]

    undefined = [entry for entry in topics.undefined.items() if is_wanted(entry[0])]
    likely = [entry for entry in undefined if wanted or _LIKELY_SENSOR.search(" ".join(entry))]
    lack = ""
    if undefined:
        topic, kind = (likely or undefined)[0]
        lack = (
            f" The topic {topic} cannot be decoded, since the bag lacks the definition of {kind}. "
            f"Copy {kind.rpartition('/')[2]}.msg from that package's source into the bag's folder."
        )
    if likely:
        return CommandError(f"{bag.name} has no magnetometer that can be read.{lack}")
    if wanted is not None and known:
        return CommandError(
            f'{bag.name} has no readings in "{wanted}". Choose with {_flags("--topic", known)}.'
        )
    used = {connection.topic for connection in bag.connections if connection.msgcount}
    entries = {
        c.topic: f"{c.topic} ({c.msgtype.replace('/msg/', '/')}{'' if c.topic in used else ', no messages'})"
        for c in bag.connections
    }
    first = sorted(entries.values(), key=lambda entry: not _LIKELY_SENSOR.search(entry))[:12]
    listing = (
        f" Its topics {'are' if len(first) == len(entries) else 'include'} {listed(first)}." if first else ""
    )
    where = "" if wanted is None else f' in "{wanted}"'
    return CommandError(
        f"{bag.name} has no magnetometer's readings{where}. Record a sensor_msgs/MagneticField, or name a "
        f"topic of x, y and z with --topic.{listing}{lack}"
    )


def _no_readings(topics: Topics, compass: Vector, table: Array) -> CommandError:
    others = [vector for vector in topics.vectors if vector.sensor == MAGNETOMETER and vector != compass]
    remedy = f"Choose with {_flags('--topic', others)}" if others else "Check its wiring and its driver"
    if not len(table):
        return CommandError(
            f"No message of {compass.topic} matches the definition of {compass.message_type}. "
            "It must be the one with which the bag was recorded."
        )
    if (table[:, _XYZ] == 0).all(axis=1).any():
        return only_zeros(f"The compass in {compass.label}", remedy)
    return CommandError(f"The compass in {compass.label} gave no whole reading, but NaN. {remedy}.")


def _companions(topics: Topics, compass: Vector, sensor: str, flag: str, wanted: str | None) -> list[Vector]:
    """Those whose names are nearest to the magnetometer's. One IMU's topics share their namespace."""
    found = [vector for vector in topics.vectors if vector.sensor == sensor]
    if wanted is not None:
        if not (named := _called(wanted, found) or _called(wanted, topics.vectors)):
            choice = f"Choose with {_flags(flag, found)}" if found else "Leave it out"
            raise CommandError(
                f'{flag}: for a bag it names a topic, and "{wanted}" has no readings. {choice}.'
            )
        found = named

    def distance(vector: Vector) -> tuple[int, int]:
        shared = sum(takewhile(bool, map(str.__eq__, vector.topic.split("/"), compass.topic.split("/"))))
        return -shared, vector.topic.count("/") + 1 - shared

    nearest = [vector for vector in found if distance(vector) == min(map(distance, found))]
    return [vector for vector in nearest if vector.rank == min(vector.rank for vector in nearest)]


def _tables(bag: Bag, topics: Topics, vectors: Sequence[Vector]) -> tuple[dict[Vector, Array], int]:
    """A row for each message, and the number of messages that are damaged."""
    numbers = {vector: array("d") for vector in vectors}
    decoders = {(v.topic, v.message_type): topics.decoder(v.message_type) for v in vectors}
    readers = {
        key: [(v.reader(), rows) for v, rows in numbers.items() if (v.topic, v.message_type) == key]
        for key in decoders
    }
    damaged = 0
    for connection, nanoseconds, data in bag.messages({vector.topic for vector in vectors}):
        if (key := (connection.topic, connection.msgtype)) in decoders:
            try:
                message = decoders[key](data)
            except Exception:  # rosbags' own error, or whatever its generated code met
                damaged += 1
                continue
            for reader, rows in readers[key]:
                rows.extend((nanoseconds / 1e9, *reader(message)))
    tables = {vector: np.frombuffer(rows).reshape(-1, _XYZ.stop) for vector, rows in numbers.items()}
    for table in tables.values():
        table[~(np.abs(table) < _LARGEST)] = np.nan
    return tables, damaged


def _clock(tables: Sequence[Array]) -> int:
    """The stamps are nearer the truth, if every driver set them, and from one clock."""
    delays = []
    for table in (table for table in tables if len(table) > 1):
        stamped, recorded = table[:, _STAMPED], table[:, _RECORDED]
        if np.mean(np.diff(stamped) > 0) < 0.99:
            return _RECORDED
        # A stamp whose fraction is in the wrong unit rises too, but leaps at each whole second.
        is_even = np.median(np.diff(stamped)) > 0.1 * np.median(np.diff(recorded))
        if not is_even or np.ptp(stamped) > 10 * np.ptp(recorded) > 10 * _SAME_CLOCK:
            return _RECORDED
        delays.append(np.median(recorded - stamped))
    return _STAMPED if delays and np.ptp(delays) < _SAME_CLOCK else _RECORDED


def _at(times: Array, table: Array, clock: int) -> Array:
    """Another topic's readings at these times; NaN where it has none."""
    stream = {"time": table[:, clock], **dict(zip("xyz", table[:, _XYZ].T, strict=True))}
    readings = series(stream, "xyz", 1 / _COUNTS)
    if readings is None or len(times) < 2:
        return np.full((len(times), 3), np.nan)
    reach = min(_HALF_WINDOW, float(np.median(np.diff(times))) / 2)
    return _COUNTS * readings.mean(times - reach, times + reach)


def _strength(field: Array) -> float:
    return float(np.median(np.linalg.norm(field, axis=1)))


def _could_be_tesla(field: Array) -> bool:
    """Many drivers publish gauss, µT or counts. An offset can be far stronger than the field."""
    span = np.ptp(np.percentile(field, [2, 98], axis=0), axis=0).max()
    return bool(span < _WIDEST and _WEAKEST < _strength(field) < 20 * _WIDEST)

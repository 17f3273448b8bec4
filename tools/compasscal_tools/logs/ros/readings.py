"""A bag's magnetometer, joined with what its accelerometer and gyro read at those times."""

from array import array
from collections.abc import Sequence

import numpy as np

from ...errors import CommandError
from ..autopilots.streams import in_order, series
from ..layout import LARGEST
from ..log import Array, Choices, Log, counted, listed, only_zeros
from ..names import ACCELEROMETER, GYRO, MAGNETOMETER
from .choice import as_flags, choose_companions, choose_magnetometer
from .storage import Bag
from .topics import Topics, Vector

# The columns of what is read: seconds by the recorder's clock and by the message's stamp, and x, y and z.
_RECORDED, _STAMPED, _XYZ = 0, 1, slice(2, 5)
_COUNTS = 1024  # a driver may publish counts, which `series` would take for damage unless scaled down
_SAME_CLOCK = 1.0  # seconds by which two topics' delays may differ
_HALF_WINDOW = 0.05  # seconds around a reading, over which another topic is averaged
_WEAKEST, _WIDEST = 5e-6, 3e-4  # tesla: the Earth's field is 22 to 67 µT, so a turn spans twice that


def read(bag: Bag, choices: Choices) -> Log:
    if choices.columns or choices.instance is not None:
        raise CommandError("A bag has topics. Choose with --topic, and leave out --columns and --instance.")
    if choices.influences:
        raise CommandError("--influence does not work with a bag. Save its topics as one CSV table.")
    topics = Topics(bag)
    compass, notes = choose_magnetometer(bag, topics, choices.topic)
    companions = {}
    for sensor, flag, is_wanted, given in (
        (ACCELEROMETER, "--accel-columns", choices.accel, choices.accel_columns),
        (GYRO, "--gyro-columns", choices.gyro, choices.gyro_columns),
    ):
        found = choose_companions(topics, compass, sensor, flag, given) if is_wanted else []
        if len(found) == 1:
            companions[sensor] = found[0]
        elif found:
            notes.append(
                f"The {sensor} is left out, as there are several. Choose with {as_flags(flag, found)}."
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
            else:
                notes.append(f"The {sensor} in {vector.name} is left out: it gave no changing readings then.")
    field = own[rows, _XYZ]
    unit = "T" if _could_be_tesla(field) else None
    if compass.in_tesla and not unit:
        notes.append(
            f"A MagneticField should be in tesla, but readings of {_strength(field):.2g} T cannot be the "
            "Earth's field. The result is in the driver's own unit."
        )
    if damaged:
        notes.append(f"Left out {counted(damaged, 'message')} that could not be decoded.")
    summary = f"Read {counted(len(rows), 'sample')} from {compass.name}"
    others = [f"the {sensor} in {companions[sensor].name}" for sensor in joined]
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


def _no_readings(topics: Topics, compass: Vector, table: Array) -> CommandError:
    others = [vector for vector in topics.vectors if vector.sensor == MAGNETOMETER and vector != compass]
    remedy = f"Choose with {as_flags('--topic', others)}" if others else "Check its wiring and its driver"
    if not len(table):
        return CommandError(
            f"No message of {compass.topic} matches the definition of {compass.message_type}. "
            "It must be the one with which the bag was recorded."
        )
    if (table[:, _XYZ] == 0).all(axis=1).any():
        return only_zeros(f"The compass in {compass.name}", remedy)
    return CommandError(f"The compass in {compass.name} gave no whole reading, but NaN. {remedy}.")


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
        table[~(np.abs(table) < LARGEST)] = np.nan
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

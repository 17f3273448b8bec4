"""Which of a bag's sensors to read: as the user says, else the raw magnetometer and the IMU beside it."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ...errors import CommandError
from ..log import listed
from ..names import ALREADY_CORRECTED, MAGNETOMETER
from .storage import Bag
from .topics import Topics, Vector

_LIKELY_SENSOR = re.compile(r"imu|(?<!i)mag|compass|ahrs|nav", re.IGNORECASE)


def choose_magnetometer(bag: Bag, topics: Topics, wanted: str | None) -> tuple[Vector, list[str]]:
    every = [vector for vector in topics.vectors if vector.sensor == MAGNETOMETER]
    found = every if wanted is None else _called(wanted, every) or _called(wanted, topics.vectors)
    if not found:
        raise _no_magnetometer(bag, topics, wanted, every)
    rawest = [vector for vector in found if vector.rank == min(vector.rank for vector in found)]
    if len(rawest) > 1:
        raise CommandError(
            f"{bag.name} has several magnetometers. Choose with {as_flags('--topic', rawest)}."
        )
    others = [vector for vector in found if vector not in rawest]
    notes = [f"Calibrating needs raw readings. For the others, give {as_flags('--topic', others)}."]
    notes = notes if others else []
    if rawest[0].is_corrected:
        notes.append(ALREADY_CORRECTED)
    return rawest[0], notes


def _called(wanted: str, vectors: Sequence[Vector]) -> list[Vector]:
    """By the topic, with or without its first slash, and with any of the fields that lead to it."""
    return [v for v in vectors if f"{v.label}.".lstrip("/").startswith(f"{wanted}.".lstrip("/"))]


def as_flags(flag: str, vectors: Sequence[Vector]) -> str:
    return " or ".join(f"{flag} {vector.name}" for vector in vectors[:8])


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
            f'{bag.name} has no readings in "{wanted}". Choose with {as_flags("--topic", known)}.'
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


def choose_companions(
    topics: Topics, compass: Vector, sensor: str, flag: str, wanted: str | None
) -> list[Vector]:
    """Those whose names are nearest to the magnetometer's. One IMU's topics share their namespace."""
    found = [vector for vector in topics.vectors if vector.sensor == sensor]
    if wanted is not None:
        if not (named := _called(wanted, found) or _called(wanted, topics.vectors)):
            choice = f"Choose with {as_flags(flag, found)}" if found else "Leave it out"
            raise CommandError(
                f'{flag}: for a bag it names a topic, and "{wanted}" has no readings. {choice}.'
            )
        found = named

    def distance(vector: Vector) -> tuple[int, int]:
        shared = sum(takewhile(bool, map(str.__eq__, vector.topic.split("/"), compass.topic.split("/"))))
        return -shared, vector.topic.count("/") + 1 - shared

    nearest = [vector for vector in found if distance(vector) == min(map(distance, found))]
    return [vector for vector in nearest if vector.rank == min(vector.rank for vector in nearest)]

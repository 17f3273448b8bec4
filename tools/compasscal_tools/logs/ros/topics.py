"""Which fields of a bag's messages hold which sensor, by their types and names."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter
from typing import Any

from rosbags.interfaces import Connection, MessageDefinitionFormat, Nodetype
from rosbags.typesys import Stores, TypesysError, get_types_from_idl, get_types_from_msg, get_typestore

from ...errors import CommandError
from ..names import ACCELEROMETER, CORRECTED, GYRO, MAGNETOMETER, RAWEST_FIRST, named_triples, parse_name
from ..signatures import ROS1
from .storage import Bag

_HEADER, _MAGNETIC_FIELD = "std_msgs/msg/Header", "sensor_msgs/msg/MagneticField"
_STANDARD = {"linear_acceleration": ACCELEROMETER, "angular_velocity": GYRO}  # the fields of an Imu
_ESTIMATE = re.compile("bias|offset|covariance", re.IGNORECASE)
_IDL_PART = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_DEEPEST = 4  # messages within messages

Fields = dict[str, Any]  # for each type, its constants and its fields


@dataclass(frozen=True)
class Vector:
    """Three numbers in each message of a topic."""

    topic: str
    message_type: str
    path: tuple[str, ...]  # the fields that lead to it
    axes: tuple[str, ...]  # the fields of x, y and z there; none for an array
    headers: tuple[str, ...]  # of the messages around it, from the innermost
    sensor: str | None
    in_tesla: bool = False  # by its type

    @property
    def label(self) -> str:
        stem = parse_name(self.axes[0]).stem.replace(" ", "_") if self.axes else ""
        return ".".join(filter(None, (self.topic, *self.path, stem)))

    @property
    def name(self) -> str:
        """The label without what a standard message adds."""
        return re.sub(rf"\.(magnetic_field|vector|{'|'.join(_STANDARD)})$", "", self.label)

    @property
    def rank(self) -> int:
        """Raw comes first. The field's name says more than the topic's."""
        stages = (parse_name(f"{text} x").stage for text in (self.label[len(self.topic) :], self.topic))
        return RAWEST_FIRST.index(next(filter(None, stages), None))

    @property
    def is_corrected(self) -> bool:
        return RAWEST_FIRST[self.rank] == CORRECTED

    def reader(self) -> Callable[[Any], Sequence[float]]:
        """From a message to its stamp in seconds, or 0, and x, y and z."""
        values = attrgetter(*[".".join((*self.path, axis)) for axis in self.axes] or [".".join(self.path)])
        stamps = [attrgetter(f"{header}.stamp") for header in self.headers]

        def read(message: Any) -> Sequence[float]:
            times = (stamp.sec + stamp.nanosec / 1e9 for stamp in (get(message) for get in stamps))
            return next(filter(None, times), 0.0), *values(message)

        return read


class Topics:
    def __init__(self, bag: Bag) -> None:
        self._bag = bag
        self._types: dict[str, Fields] = {}
        self.vectors: list[Vector] = []
        self.undefined: dict[str, str] = {}  # the type that each of these topics lacks
        present = {(c.topic, c.msgtype): c for c in bag.connections if c.msgcount}
        for (topic, kind), connection in present.items():
            if kind not in self._types:
                self._types[kind] = self._definitions(connection)
            if missing := _missing(kind, self._types[kind]):
                self.undefined[topic] = missing
                continue
            for vector in _vectors(Vector(topic, kind, (), (), (), None), kind, self._types[kind]):
                self.vectors.append(replace(vector, sensor=_sensor(vector)))

    def decoder(self, kind: str) -> Callable[[bytes], Any]:
        store = get_typestore(Stores.EMPTY)  # one for each type, since two programs' definitions may differ
        store.register(self._types[kind])
        decode = store.deserialize_ros1 if self._bag.kind == ROS1 else store.deserialize_cdr
        return lambda data: decode(data, kind)

    def _definitions(self, connection: Connection) -> Fields:
        """The bag's own. Older ones of ROS 2 have none: then the standard ones, and .msg files beside it."""
        kind, definition = connection.msgtype, connection.msgdef
        types: Fields = {}
        try:
            if definition.format == MessageDefinitionFormat.IDL:
                for part in filter(str.strip, _IDL_PART.split(definition.data)):
                    types.update(get_types_from_idl(part))
            elif definition.data:
                types.update(get_types_from_msg(definition.data, kind))
        except TypesysError:
            types.clear()  # another topic's fault must not stop the magnetometer's
        while missing := _missing(kind, types):
            file = self._bag.folder / f"{missing.rpartition('/')[2]}.msg"
            if missing in _standard_types():
                types[missing] = _standard_types()[missing]
            elif file.is_file():
                try:
                    types[missing] = get_types_from_msg(file.read_text("utf-8", "replace"), missing)[missing]
                except TypesysError as error:
                    raise CommandError(f"{file} is no definition of a message. Copy it again.") from error
            else:
                break
        return types


@cache
def _standard_types() -> Fields:
    return dict(get_typestore(Stores.LATEST).fielddefs)


def _missing(kind: str, types: Fields) -> str | None:
    """A type that this one needs, and that is not defined."""
    needed = [kind]
    for name in needed:
        if name not in types:
            return name
        for _, (node, detail) in types[name][1]:
            if node in (Nodetype.ARRAY, Nodetype.SEQUENCE):
                node, detail = detail[0]
            if node == Nodetype.NAME and detail not in needed:
                needed.append(detail)
    return None


def _vectors(outer: Vector, kind: str, types: Fields) -> Iterator[Vector]:
    fields = types[kind][1]
    headers = [".".join((*outer.path, name)) for name, (_, detail) in fields if detail == _HEADER]
    here = replace(
        outer, headers=(*headers, *outer.headers), in_tesla=outer.in_tesla or kind == _MAGNETIC_FIELD
    )
    numbers = [name for name, description in fields if _is_number(description)]
    if "w" not in numbers:  # as in a quaternion
        for triple in named_triples([parse_name(name) for name in numbers]):
            yield replace(here, axes=tuple(numbers[i] for i in triple))
    for name, (node, detail) in fields:
        inner = replace(here, path=(*here.path, name))
        if node == Nodetype.NAME and len(here.path) < _DEEPEST:
            yield from _vectors(inner, detail, types)
        elif node == Nodetype.ARRAY and detail[1] == 3 and _is_number(detail[0]):
            yield inner


def _is_number(description: Any) -> bool:
    node, detail = description
    return bool(node == Nodetype.BASE and detail[0].startswith(("float", "int", "uint")))


def _sensor(vector: Vector) -> str | None:
    """The innermost name that says one: a field's, or else the end of the topic's."""
    if _ESTIMATE.search(vector.label.rpartition("/")[2]):
        return None
    if vector.in_tesla:
        return MAGNETOMETER
    # A topic's name describes a lone vector, but not the parts of a pose or a twist.
    is_lone = vector.path in ((), ("vector",), ("point",), ("data",))
    topic = vector.topic.split("/")[:-3:-1] if is_lone else []
    for name in *vector.axes[:1], *reversed(vector.path), *topic:
        if sensor := _STANDARD.get(name) or parse_name(name).sensor:
            is_command = sensor == GYRO and name not in _STANDARD and not re.search("gyr|^gx$", name.lower())
            return None if is_command else sensor  # a twist's `angular` is wanted, or estimated
    return None

"""The topics and parameters of PX4's .ulg. pyulog gets only the whole messages that are needed."""

import io
import re
import tempfile
from collections.abc import Collection
from contextlib import redirect_stdout
from typing import IO

from pyulog import ULog

from ...errors import CommandError
from ..log import check_count
from .frames import Frames
from .streams import Recording

_FILE_HEADER = 16  # bytes
# A message has two bytes of length and a letter. What follows them keeps rubbish from passing as one.
_START = re.compile(
    rb"""(?sx) (?= .. [A-Z] ) . (?:
      [\0-\x1f] D . [\0-\x07]      # data, of a topic's number
    | \0 A [\0-\x1f] .. \w         # a topic's instance, number and name
    | [\0-\x7f] F \w{1,99} :       # a format's name
    | [\0-\x7f] (?:[IP]|[MQ].) . [a-z]{3}  # the type of a parameter, or of information
    | [\x01-\x1f] [LC] [0-7]       # a long text's level
    | \0 [BCEGHJ-LNOR-Z]           # other short ones, and those of later versions
    )"""
)
# A parameter, or information such as the version. pyulog takes a malformed one for the end of the file.
_NUMBER = re.compile(rb"(?s)[IP].(u?int32_t|float) \w")
_DATA, _TOPIC, _FLAGS, _FORMAT = b"DABF"
_APPENDED = 3 + 8  # the byte of the flags whose lowest bit says that they hold places in the file


def read(file: IO[bytes], name: str, topics: Collection[str]) -> Recording:
    with tempfile.TemporaryFile() as needed:
        damaged = _copy_needed(file, needed, name, topics)
        needed.seek(0)
        try:
            with redirect_stdout(io.StringIO()):  # where it reports damage
                log = ULog(needed, list(topics))
        except Exception as error:  # a damaged definition raises almost anything
            raise CommandError(f"{name} is a PX4 log, but too damaged to read. Download it again.") from error
    recording = Recording(name, damaged=damaged or log.file_corruption)
    if isinstance(log.msg_info_dict.get("ver_sw_release"), int):
        recording.release = log.get_version_info()
    changes = [(0, *entry) for entry in log.initial_parameters.items()] + log.changed_parameters
    for microseconds, parameter, value in changes:
        if isinstance(value, int | float):
            recording.parameters.set(parameter, value, microseconds / 1e6)
    for topic in log.data_list:
        if "timestamp" in topic.data:
            times = topic.data["timestamp"] / 1e6
            recording.streams[f"{topic.name}{topic.multi_id}"] = {**topic.data, "time": times}
    return recording


def _copy_needed(file: IO[bytes], copy: IO[bytes], name: str, topics: Collection[str]) -> bool:
    """Whether the file is damaged."""
    copy.write(file.read(_FILE_HEADER))
    frames = Frames(file, _START, lambda data, at: 3 + data[at] + 256 * data[at + 1])
    counts: dict[bytes, int] = {}  # of messages, by the number of each topic that is needed
    compasses = set()
    for index, frame in enumerate(frames):
        kind = frame[2]
        if kind == _DATA:
            if (number := frame[3:5]) in counts:
                counts[number] += 1
                copy.write(frame)
        elif kind == _TOPIC and (topic := frame[6:].decode("latin-1")) in topics:
            counts.setdefault(frame[4:6], 0)
            if "mag" in topic:
                compasses.add(frame[4:6])
            copy.write(frame)
        elif kind == _FLAGS and not index and len(frame) > _APPENDED:
            copy.write(frame[:_APPENDED] + bytes([frame[_APPENDED] & ~1]) + frame[_APPENDED + 1 :])
        elif (kind == _FORMAT and not counts) or (_NUMBER.match(frame, 2) and len(frame) == 8 + frame[3]):
            copy.write(frame)
    check_count(max((counts[number] for number in compasses), default=0), name, "readings")
    return frames.damaged > 0

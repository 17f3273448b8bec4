"""The bags of ROS 1 and ROS 2.

storage   opens a bag's files with rosbags, and limits what they unpack to
topics    which of its messages' fields hold which sensor
choice    which of those to read
readings  reads them, and joins them by time
"""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from ...errors import CommandError
from ..log import Choices, Log, listed
from ..signatures import BAG_METADATA

__all__ = ["read_bag", "read_folder"]

_PART = re.compile(r"(.*?)(?:_(\d+))?\.(db3|mcap)(?:\.zstd)?")  # a long recording is split into several


def read_bag(kind: str, file: IO[bytes], name: str, choices: Choices) -> Log:
    is_on_disk = getattr(file, "name", None) == name
    if kind == BAG_METADATA:
        if not is_on_disk:
            raise CommandError(f"{name} only describes a ROS 2 bag. Name the bag's folder.")
        return read_folder(Path(name).parent, choices)
    if is_on_disk:
        return _read([Path(name)], name, choices)
    with tempfile.TemporaryDirectory() as folder:  # rosbags takes a path
        with (copy := Path(folder, "bag")).open("wb") as target:
            shutil.copyfileobj(file, target)
        return _read([copy], name, choices)


def read_folder(folder: Path, choices: Choices) -> Log:
    """Its files say all that metadata.yaml does, which is often missing or names them as they once were."""
    try:
        found = [part for path in sorted(folder.iterdir()) if (part := _PART.fullmatch(path.name))]
    except OSError as error:
        raise CommandError(f"Cannot read {folder}: {error.strerror or error}.") from error
    if not found:
        raise CommandError(
            f"Cannot read {folder}: it is a folder, without the .db3 or .mcap file of a ROS 2 bag. "
            "Name a log, or a bag's own folder."
        )
    if len(recordings := {(part[1], part[3]): part[0] for part in found}) > 1:
        raise CommandError(f"{folder} holds several bags: {listed([*recordings.values()][:8])}. Name one.")
    parts = {int(part[2] or -1): folder / part[0] for part in reversed(found)}  # unpacked, if both are there
    return _read([parts[number] for number in sorted(parts)], str(folder), choices)


def _read(paths: Sequence[Path], name: str, choices: Choices) -> Log:
    try:
        from .readings import read
        from .storage import open_bag
    except ImportError as error:
        raise CommandError(
            f"{name} is a ROS bag. Reading it needs the extra `ros`, but not ROS. In compasscal's folder, "
            'run python -m pip install ".[ros]"; or anywhere, python -m pip install rosbags~=0.11.7'
        ) from error
    with open_bag(paths, name) as bag:
        return read(bag, choices)

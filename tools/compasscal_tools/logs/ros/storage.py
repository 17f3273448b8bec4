"""A bag's files, opened with rosbags. Their size has no limit, since only a few topics are read."""

import bz2
import re
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import lz4.frame
from rosbags.interfaces import Connection
from rosbags.rosbag1 import reader as ros1
from rosbags.rosbag2 import storage_mcap
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Reader

from ...errors import CommandError
from ..log import check_count
from ..signatures import MCAP, ROS1, SQLITE, ZSTANDARD, format_of
from ..source import binary_format, check_size

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_CHUNK = 1 << 20
_UNPACKED, _GROWTH = 1_000_000_000, 100  # a bag may unpack to these bytes, and this many times its size
_DAMAGE = {
    ROS1: "is a ROS 1 bag that cannot be read ({}). If its recording was cut off, run `rosbag reindex` on it",
    MCAP: "is an MCAP file that cannot be read ({}). If its recording was cut off, run `mcap recover` on it",
    SQLITE: "is an SQLite database, but no ROS 2 bag that can be read ({}). Save the readings as CSV",
    ZSTANDARD: "is compressed, and no ROS 2 bag that can be read ({}). Unpack it",
    None: "is no ROS bag that can be read ({}). Copy it again",
}


class Bag:
    def __init__(self, name: str, folder: Path, size: int) -> None:
        self.name, self.folder = name, folder
        self.readers: list[Any] = []
        self.kind: str | None = None
        self._limit, self._unpacked = _UNPACKED + _GROWTH * size, 0

    @property
    def connections(self) -> list[Connection]:
        return [connection for reader in self.readers for connection in reader.connections]

    def messages(self, topics: Collection[str]) -> Iterator[tuple[Connection, int, bytes]]:
        """Each with the nanoseconds at which it was recorded."""
        check_count(sum(c.msgcount for c in self.connections if c.topic in topics), self.name, "readings")
        for reader in self.readers:
            if wanted := [connection for connection in reader.connections if connection.topic in topics]:
                for connection, time, data in reader.messages(wanted):
                    is_packed = self.kind != ROS1 and data[:1] != b"\0" and format_of(data[:4]) == ZSTANDARD
                    yield connection, time, self.unpack(zstd.open, data) if is_packed else data

    def pieces(self, stream: Any) -> Iterator[bytes]:
        """What a decompressing stream gives."""
        with stream:
            while piece := stream.read(_CHUNK):
                self._unpacked += len(piece)
                if self._unpacked > self._limit:
                    raise CommandError(
                        f"{self.name} unpacks to more than the limit of {self._limit / 1e6:,.0f} MB. "
                        "Record only the magnetometer's and the IMU's topics."
                    )
                yield piece

    def unpack(self, opener: Callable[[BytesIO], Any], data: bytes) -> bytes:
        whole = BytesIO()
        for piece in self.pieces(opener(BytesIO(data))):
            whole.write(piece)
            check_size(whole.tell(), f"One block of {self.name}, unpacked,")
        return whole.getvalue()


class _Ros1Reader(ros1.Reader):
    """It holds an index of every topic's messages in memory, so they are counted first."""

    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path)
        self._name, self._count = name, 0

    def read_chunk_info(self) -> ros1.ChunkInfo:
        chunk = super().read_chunk_info()
        self._count += sum(chunk.connection_counts.values())
        check_count(self._count, self._name, "messages")
        return chunk


@contextmanager
def open_bag(paths: Sequence[Path], name: str) -> Iterator[Bag]:
    bag = Bag(name, paths[0].parent, sum(path.stat().st_size for path in paths if path.exists()))
    try:
        with ExitStack() as stack:
            _limit_unpacking(bag, stack)
            for path in paths:
                reader = _reader(bag, path, stack)
                reader.open()
                stack.callback(reader.close)
                bag.readers.append(reader)
            yield bag
    except CommandError:
        raise
    except Exception as error:  # damage raises almost anything, in rosbags or in what it calls
        cause = ascii(str(error).strip(". ") or type(error).__name__)[1:-1][:200]
        raise CommandError(f"{name} {_DAMAGE.get(bag.kind, _DAMAGE[None]).format(cause)}.") from error


def _reader(bag: Bag, path: Path, stack: ExitStack) -> Any:
    with path.open("rb") as file:
        bag.kind = binary_format(file)
    if bag.kind == ZSTANDARD:
        with zstd.open(path) as stream:
            if (inner := format_of(stream.read(256))) not in (MCAP, SQLITE):
                raise ValueError("it holds neither MCAP nor SQLite")
        packed, path = path, Path(stack.enter_context(tempfile.TemporaryDirectory()), "bag")
        with path.open("wb") as copy:
            copy.writelines(bag.pieces(zstd.open(packed)))
        bag.kind = inner
    if bag.kind == ROS1:
        return _Ros1Reader(path, bag.name)
    if bag.kind == MCAP:
        return storage_mcap.McapReader(path)
    if bag.kind == SQLITE:  # rosbags puts the path into a URI as it is
        return Sqlite3Reader(Path(re.sub("[%?#]", lambda mark: f"%{ord(mark[0]):X}", str(path))))
    raise ValueError(f"{path.name} is empty or of another format")


def _limit_unpacking(bag: Bag, stack: ExitStack) -> None:
    """rosbags unpacks a block whole, whatever its size. While a bag is open, it uses our functions."""
    openers: dict[str, Callable[[BytesIO], Any]] = {"bz2": bz2.open, "lz4": lz4.frame.open, "zstd": zstd.open}
    limited = {key: lambda data, _=0, how=how: bag.unpack(how, data) for key, how in openers.items()}
    tables: list[Any] = [ros1.decompressors, storage_mcap.DECOMPRESSORS]
    for table in tables:
        stack.callback(table.update, dict(table))
        table.update({key: limited[key] for key in limited.keys() & table.keys()})

"""A packed install's compasscal.packed: a read-only filesystem that serves modules out of archives.

An archive is the size of its index, the index, and the deflated files. For each file and folder the index
has the CRC of its path, and where it starts; a folder has 0. Numbers take four bytes, high byte first.
"""

import errno
import os
from binascii import crc32

import deflate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOUNT = "/.compasscal"
_WINDOW_BITS = 10
_FOLDER = 0x4000
_FILE = 0x8000
_A_FOLDER, _A_FILE = (_FOLDER,) + (0,) * 9, (_FILE,) + (0,) * 9


class Archives:
    def __init__(self, folder: str) -> None:
        # Kept in RAM. Searching the flash from here, deep inside an import, can overrun a Pico's stack.
        self._failure: BaseException | None = None
        self._indexes = []
        for name in (folder + "/core.pack", folder + "/drivers.pack"):
            with open(name, "rb") as file:
                self._indexes.append((name, file.read(int.from_bytes(file.read(4), "big"))))

    def _find(self, path: str) -> "tuple[str, int]":
        key = crc32(path.encode()).to_bytes(4, "big")
        for name, index in self._indexes:
            at = index.find(key)
            if at >= 0:
                return name, int.from_bytes(index[at + 4 : at + 8], "big")
        raise OSError(errno.ENOENT)

    def stat(self, path: str) -> "tuple[int, ...]":
        """`import` takes any error here for "no module named". So one is kept for open() to raise."""
        try:
            if not self._failure:
                return _A_FILE if self._find(path)[1] else _A_FOLDER
        except OSError:
            raise
        except BaseException as failure:  # Ctrl-C, or too little memory or stack
            self._failure = failure
        return _A_FILE

    def open(self, path: str, mode: str) -> "Any":
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        archive, start = self._find(path)
        file: Any = open(archive, "rb")  # noqa: SIM115
        file.seek(start)
        return deflate.DeflateIO(file, deflate.RAW, _WINDOW_BITS, True)

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    # To a program that lists or copies the board's files, it is an empty folder.

    def ilistdir(self, path: str) -> "Any":
        return iter(())

    def statvfs(self, path: str) -> "tuple[int, ...]":
        return (0,) * 10


def mount(folder: str) -> str:
    """Gives the package's new __path__."""
    system: Any = os
    if _MOUNT[1:] not in os.listdir("/"):  # as it is when the package is imported a second time
        system.mount(Archives(folder), _MOUNT)
    return _MOUNT

"""Looks at the board and changes its files. Needs nothing installed."""

import binascii
import json
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def report(value: "Any") -> None:
    print(json.dumps(value))


def system() -> None:
    about = sys.implementation
    libraries = [path for path in sys.path if path.endswith("/lib") and not path.startswith("/rom")]
    name = getattr(about, "_machine", sys.platform)
    report([about.name, list(about.version[:3]), getattr(about, "_mpy", 0), name, (libraries + ["/lib"])[0]])


def imported() -> None:
    """The version and the place of the copy that `import compasscal` finds."""
    try:
        package = __import__("compasscal")
        report([getattr(package, "__version__", None), getattr(package, "__file__", None)])
    except Exception:  # absent, or broken in any way: installing mends both
        report([None, None])


def sizes(folder: str) -> None:
    """Every file below `folder`, with its size. Folders have None."""
    found: dict[str, int | None] = {}
    pending = [folder]
    while pending:
        folder = pending.pop()
        try:
            entries: list[Any] = list(os.ilistdir(folder))
        except OSError:
            continue
        found[folder] = None
        for entry in entries:
            path = folder + "/" + entry[0]
            if entry[1] == 0x4000:
                pending.append(path)
            else:
                found[path] = entry[3] if len(entry) > 3 else os.stat(path)[6]
    report(found)


def checksums(paths: "list[str]") -> None:
    for path in paths:
        crc = 0
        with open(path, "rb") as file:
            while chunk := file.read(1024):
                crc = binascii.crc32(chunk, crc)
        report(crc)


def room(folder: str) -> None:
    """The size of a block, and how many are free."""
    status = os.statvfs(folder)
    report([status[0], status[4]])


def read(path: str, limit: int) -> None:
    try:
        with open(path, "rb") as file:
            report(binascii.b2a_base64(file.read(limit)).decode())
    except OSError:
        report(None)


def write(path: str, mode: str, base64: bytes) -> None:
    with open(path, mode) as file:
        file.write(binascii.a2b_base64(base64))


def remove(path: str) -> None:
    os.remove(path)


def make_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)


def remove_folder(path: str) -> None:
    if not os.listdir(path):
        os.rmdir(path)

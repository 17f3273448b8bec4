"""The Pico's littlefs filesystem, written and read from outside."""

from collections.abc import Mapping
from posixpath import dirname, join
from typing import Any

from littlefs import LittleFS, UserContext

BLOCK_SIZE = 4096
BLOCKS = 352
REGION = slice(0xA0000, 0xA0000 + BLOCKS * BLOCK_SIZE)  # of the flash
_DISK_VERSION = 0x00020000  # 2.0, which every MicroPython mounts


def _filesystem(image: bytes, **settings: Any) -> LittleFS:
    context = UserContext(buffer=bytearray(image))
    return LittleFS(
        context, mount=False, block_size=BLOCK_SIZE, block_count=BLOCKS, prog_size=256, **settings
    )


def pack(files: Mapping[str, bytes]) -> bytes:
    """An image that holds `files`, which are keyed by absolute path."""
    filesystem = _filesystem(b"\xff" * (BLOCKS * BLOCK_SIZE), disk_version=_DISK_VERSION)
    filesystem.format()
    filesystem.mount()
    for path, content in files.items():
        filesystem.makedirs(dirname(path), exist_ok=True)
        with filesystem.open(path, "wb") as file:
            file.write(content)
    return bytes(filesystem.context.buffer)


def unpack(image: bytes) -> dict[str, bytes]:
    filesystem = _filesystem(image)
    filesystem.mount()
    files = {}
    for folder, _, names in filesystem.walk("/"):
        for name in names:
            with filesystem.open(join(folder, name), "rb") as file:
                files[join(folder, name)] = file.read()
    return files

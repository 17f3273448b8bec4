"""Saves a calibration's bytes as they are: decoding them here would round them to single precision."""

from binascii import a2b_base64

from compasscal import memory


def store(base64: bytes, path: "str | None") -> None:
    memory.load("storage")
    from compasscal.storage.files import store_steps

    memory.run(store_steps(a2b_base64(base64), path))

"""Saves a calibration's bytes as they are: decoding them here would round them to single precision."""

from binascii import a2b_base64

from compasscal import saving


def store(base64: bytes, path: "str | None") -> None:
    saving.store(a2b_base64(base64), path)

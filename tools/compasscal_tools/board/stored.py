"""The calibration that is saved on a board."""

import tempfile
from base64 import b64decode, b64encode
from pathlib import Path
from typing import Any

from compasscal import Calibration, CalibrationError, load
from compasscal.linalg.matrix import identity
from compasscal.storage.files import copies, place_file
from compasscal.storage.record import LONGEST, encode

from ..errors import in_command_terms
from .connection import Board, connect
from .installer import install_if_needed

DEFAULT_PATH = "/compasscal.cal"


def pull(board: Board, path: str | None = None) -> Calibration:
    """Loads the board's files here, so it changes nothing there and needs nothing installed."""
    path = path or DEFAULT_PATH
    with tempfile.TemporaryDirectory() as folder:
        local = str(Path(folder, "calibration"))
        for theirs, ours in zip(copies(path), copies(local), strict=True):
            if (content := board.ask("files.read", theirs, 2 * LONGEST)) is not None:
                Path(ours).write_bytes(b64decode(content))
        try:
            return load(local)
        except CalibrationError as error:
            raise CalibrationError(error.reason, in_command_terms(str(error).replace(local, path))) from None


def push(board: Board, cal: Calibration, path: str | None = None) -> None:
    record = encode(cal)
    install_if_needed(board)
    board.call("store.store", b64encode(record), path)


def store_place(port: str | None, path: str | None = None, **place: Any) -> bool:
    """Into the saved calibration, whose other attributes stay to the bit. False if it must wait for one."""
    with connect(port) as board:
        try:
            push(board, pull(board, path).replace(**place), path)
            return True
        except CalibrationError as error:
            if error.reason != "not_calibrated":
                raise
        push(board, Calibration([0.0] * 3, identity(3), 1.0, **place), place_file(path or DEFAULT_PATH))
        return False

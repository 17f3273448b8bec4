"""packed/, the form of the firmware that `mip` installs, since the sources do not fit a Pico W."""

import json
from pathlib import Path

import pytest

from board_rig import package
from compasscal_tools import packing
from compasscal_tools.board import connect, install_if_needed
from compasscal_tools.emulator import EmulatedPico, flash

ROOT = Path(__file__).parents[2]
LISTING = json.loads((ROOT / "package.json").read_text())
PICO_W_BLOCKS = 212
KILOBYTES_FREE = "import os; disk = os.statvfs('/'); print(disk[3] * disk[0] // 1024)"
LIKE_A_PICO_W = {"/filler": bytes((flash.BLOCKS - PICO_W_BLOCKS) * flash.BLOCK_SIZE)}


def listed():
    return {f"/lib/{name}": (ROOT / source).read_bytes() for name, source in LISTING["urls"]}


@pytest.mark.ci
def test_it_was_made_from_this_firmware():
    assert LISTING["made_from"] == packing.digest(), "run `make package`"


@pytest.mark.pico
def test_it_leaves_most_of_a_pico_w_free_and_runs_machine_code_despite_older_files():
    old = {"/lib/compasscal/errors.py": "raise SystemExit('an old file')"}
    with EmulatedPico(install=None, files=LIKE_A_PICO_W | old | listed()) as pico:
        assert int(pico.run(KILOBYTES_FREE)) > 500
        assert "Machine code: passed" in pico.run("import compasscal; compasscal.diagnose(report=True)")


def test_the_commands_accept_it(any_pico):
    files = {f"/lib/{name}": content for name, content in packing.portable().items()}
    with any_pico(install=None, files=files) as pico:
        with pico.serial_port() as port, connect(port) as board:
            install_if_needed(board)
        assert package(pico) == files

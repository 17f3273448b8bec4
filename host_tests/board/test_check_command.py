"""`compasscal check` and `diagnose --report`, through the emulated Pico's serial port."""

import re
import subprocess
import threading

import numpy as np
import pytest

from board_rig import COMMAND, ENVIRONMENT, TRUTH, saved, succeeds, true_calibration
from compasscal import Calibration
from compasscal.mounting import parse
from compasscal.storage.record import decode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.chips import QMC5883L
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.pico

UPSIDE_DOWN = attitude(0, 0, 180)
# What each question holds, how the device is then held, and what is typed.
DIALOGUE = [
    ("facing north", attitude(4), ""),
    ("face east", attitude(92), ""),
    ("face south", attitude(185), ""),
    ("face west", attitude(268), ""),
    ("face north", attitude(3), ""),
    ("nose up", attitude(3, 40), ""),
    ("right side", attitude(3, 0, 40), ""),
    ("Save this?", attitude(0), "\x04é"),
    ("Save this?", attitude(0), "y"),
]


def next_question(process):
    shown = ""
    while not shown.endswith(("): ", "north: ", "east: ", "south: ", "west: ")):
        letter = process.stdout.read(1)
        assert letter, shown
        shown += letter
    return shown


@pytest.mark.release
def test_check_asks_finds_and_saves_and_the_report_shows_it():
    world = World(TRUTH.read(UPSIDE_DOWN))
    with EmulatedPico([QMC5883L(world)], files=saved(true_calibration())) as pico:
        with pico.serial_port() as port:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            process = subprocess.Popen(
                [*COMMAND, "check", "--port", port], encoding="utf-8", env=ENVIRONMENT, **pipes
            )
            watchdog = threading.Timer(300, process.kill)
            watchdog.start()
            try:
                for words, pose, typed in DIALOGUE:
                    assert words in next_question(process)
                    world.play(TRUTH.read(pose * UPSIDE_DOWN))
                    print(typed, file=process.stdin, flush=True)
                assert "Saved." in process.communicate()[0]
            finally:
                watchdog.cancel()
                process.kill()
        assert process.returncode == 0
        np.testing.assert_array_equal(
            decode(Calibration, pico.files()["/compasscal.cal"]).mounting, parse("x,-y,-z")
        )
        report = succeeds(pico, "diagnose", "--report", "--sensor", "qmc5883l")
    for words in "Port: rp2; micropython 1.", "Board: Raspberry Pi Pico", ".mpy", "Machine code: passed":
        assert words in report
    assert re.search(r"Free heap: \d{6} bytes", report)
    assert re.search(r"QMC5883L at 0x0D on I2C\(0, .*sda=4", report)
    assert "mounting ((1 0 0) (0 -1 0) (0 0 -1))" in report

"""Each example starts as main.py on the emulated Pico. test_boards.py runs them to the end."""

from pathlib import Path

import numpy as np
import pytest

from compass_rig import TRUTH, exact
from compasscal.storage.record import encode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips
from compasscal_tools.sim.motion import attitude, tumble
from compasscal_tools.sim.world import World
from dev.bench.compass import PICO_BUS

pytestmark = [pytest.mark.pico, pytest.mark.long]

BOARDS = Path(__file__).parents[2] / "boards"
BUTTON, LED = 15, 25
CALIBRATION = encode(exact(sensor={"chip": "QMC5883L", "address": 0x0D, "range": 800, **PICO_BUS}))


def pico_with(example, world, calibration=None):
    files = {
        "main.py": (BOARDS / "examples" / example).read_bytes(),
        "wiring.py": (BOARDS / "pico/wiring.py").read_bytes(),
        **({"compasscal.cal": calibration} if calibration else {}),
    }
    return EmulatedPico([chips.QMC5883L(world, paced=True)], files=files)


def wait(pico, condition):
    pico.wait_until(lambda: condition() or ">>>" in pico.output, timeout=90)
    assert "Traceback" not in pico.output, pico.output


@pytest.mark.smoke
def test_heading():
    with pico_with("heading.py", World(TRUTH.read(attitude(123)), noise=0.01), CALIBRATION) as pico:
        wait(pico, lambda: pico.output.count("\n") >= 2)
        assert pico.output.startswith("123 degrees\n123 degrees\n")


@pytest.mark.release
def test_button():
    world = World(TRUTH.read(tumble(np.random.default_rng(0), 500)))
    with pico_with("button.py", world) as pico:
        led = pico.watch(LED)
        wait(pico, lambda: len(led) > 4)
        assert "No calibration is saved" in pico.output
        assert world.taken == 0
        pico.drive(BUTTON, False)
        wait(pico, lambda: world.taken > 10)


@pytest.mark.release
def test_blink():
    world = World(TRUTH.read(tumble(np.random.default_rng(0), 500)))
    with pico_with("blink.py", world) as pico:
        led = pico.watch(LED)
        wait(pico, lambda: len(led) > 1)
        assert "Calibrating the QMC5883L" in pico.output
        assert world.taken > 10
        assert np.diff([seconds for seconds, _ in led]).max() < 0.3


@pytest.mark.release
@pytest.mark.parametrize(
    ("example", "shown"),
    [("gps_learn.py", "heading 123, course  84"), ("nmea_heading.py", "$HCHDG,123.0,,,,*42")],
)
def test_nmea(example, shown):
    """Opening a UART hangs the emulator, so the console stands in for it."""
    wired = """from machine import Pin
class UART:
    def write(self, data):
        print(data)
    def __init__(self, *arguments, **options):
        pass
    def read(self):
        return b"\\xff\\n$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\\r\\n"
"""
    files = {
        "main.py": (BOARDS / "examples" / example)
        .read_text()
        .replace("from machine import UART, Pin", wired),
        "wiring.py": (BOARDS / "pico/wiring.py").read_bytes(),
        "compasscal.cal": CALIBRATION,
    }
    with EmulatedPico([chips.QMC5883L(World(TRUTH.read(attitude(123)), noise=0.001))], files=files) as pico:
        wait(pico, lambda: pico.output.count("\n") >= 2)
        assert shown in pico.output

"""From `mpremote mip install` to a right heading after a reset, as a new user does it."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import least_squares

from board_rig import TRUTH, tumbling
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.chips import QMC5883L
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.truth import Truth, angle_difference
from compasscal_tools.sim.world import World

pytestmark = [pytest.mark.pico, pytest.mark.long]

ROOT = Path(__file__).parents[2]
COUNTS_PER_MICROTESLA = 30  # at ±8 G
DISTURBED_ROWS = 1892  # at the start of the recording


def reference(fields):
    """The sensor's errors by a robust geometric fit, which shares no code with the firmware."""

    def gains(values):
        symmetric = np.r_[1, values[4:]][[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
        return symmetric / np.cbrt(np.linalg.det(symmetric))

    def misfit(values):
        return np.linalg.norm((fields - values[:3]) @ gains(values), axis=1) - values[3]

    low, high = np.percentile(fields, [1, 99], axis=0)
    start = np.r_[(low + high) / 2, np.mean(high - low) / 2, 0, 0, 1, 0, 1]
    best = least_squares(misfit, start, loss="cauchy", f_scale=0.02 * start[3], x_scale="jac").x
    return Truth(best[:3], np.linalg.inv(gains(best)), best[3])


@pytest.fixture
def real_log(recordings):
    """The fields to replay, and the truth about them."""
    fields = (
        np.loadtxt(recordings / "qmc5883l_disturbed.csv", delimiter=",", skiprows=1) / COUNTS_PER_MICROTESLA
    )
    truth = reference(fields[DISTURBED_ROWS:])
    assert truth.offset * COUNTS_PER_MICROTESLA == pytest.approx([1055, 3392, 2603], abs=5)  # as published
    return fields[::10], truth


def mpremote(pico, *arguments):
    with pico.serial_port() as port:
        command = [sys.executable, "-m", "mpremote", "connect", port, *arguments]
        result = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=1200)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_install_over_the_first_release_then_calibrate_reset_and_read_a_heading():
    """mip deletes nothing. Here each old file takes its flash, and fails if it is imported."""
    sizes = json.loads(Path(__file__).with_name("first_release_files.json").read_text())
    old = {
        f"/lib/{name}": b"raise SystemExit('an old file')\n".ljust(size, b"#") for name, size in sizes.items()
    }
    world = World(tumbling())
    chip = QMC5883L(world)
    with EmulatedPico([chip], install=None, files=old) as pico:
        mpremote(pico, "mip", "install", "package.json")
        listed = json.loads((ROOT / "package.json").read_text())["urls"]
        assert pico.files() == old | {f"/lib/{name}": (ROOT / source).read_bytes() for name, source in listed}
        # A calibration's matrix keeps volume, so its field is the true one times the sensor's mean gain.
        calibrate_and_read(pico, chip, TRUTH, TRUTH.field * np.cbrt(np.linalg.det(TRUTH.distortion)))


@pytest.mark.release
def test_the_same_on_a_real_log(real_log):
    fields, truth = real_log
    chip = QMC5883L(World(fields))
    with EmulatedPico([chip]) as pico:
        calibrate_and_read(pico, chip, truth, truth.field)


def calibrate_and_read(pico, chip, truth, true_field):
    world = chip.world
    printed = mpremote(pico, "exec", "import compasscal; compasscal.calibrate()")
    assert "heading error" in printed.lower()
    assert not world.finished, "it stops by itself"

    pico.reset()
    offset, matrix, field, bound = json.loads(
        pico.run("""
            import compasscal, json
            compass = compasscal.Compass()
            cal = compasscal.load()
            print(json.dumps([cal.offset, cal.matrix, cal.field, cal.heading_error]))
        """)
    )
    headings = np.arange(0, 360, 15)
    world.play(truth.read(attitude([0, *headings])))  # the chip may hold one earlier reading
    measured = json.loads(pico.run(f"print([compass.heading() for _ in range({len(headings) + 1})])"))[1:]

    assert np.linalg.norm(offset - truth.offset) < 0.03 * truth.field
    assert field == pytest.approx(true_field, rel=0.03)
    assert truth.heading_error(offset, matrix) <= bound
    assert np.sqrt(np.mean(angle_difference(measured, headings) ** 2)) < 2
    assert not chip.violations

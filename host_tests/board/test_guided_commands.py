"""`compasscal calibrate-accel` and `swing`, through the emulated Pico's serial port."""

import subprocess
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from board_rig import COMMAND, ENVIRONMENT, TRUTH, saved, true_calibration
from compasscal import Calibration
from compasscal.storage.record import decode
from compasscal_tools import firmware, packing
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.chips import MPU6050, QMC5883L
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.truth import GRAVITY
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.pico


@contextmanager
def running(pico, *arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with pico.serial_port() as port:
        command = [*COMMAND, *arguments, "--port", port]
        process = subprocess.Popen(command, encoding="utf-8", env=ENVIRONMENT, **pipes)
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()
    assert process.returncode == 0


def read_until(process, ending):
    shown = ""
    while not shown.endswith(ending):
        letter = process.stdout.read(1)
        assert letter, shown
        shown += letter


def test_swing_asks_for_each_bearing_and_saves_the_yaw():
    """From a packed install and with a search for the sensor, which takes the most of the stack."""
    world = World(TRUTH.read(attitude(0)))
    packed = {f"/lib/{name}": data for name, data in packing.files(firmware.Target("armv6m")).items()}
    with EmulatedPico([QMC5883L(world)], install=None, files=packed | saved(true_calibration())) as pico:
        with running(pico, "swing", "--bearings", "0,90,180") as process:
            for bearing, reached, typed in ((0, 0, ""), (90, 90, "s"), (180, 175, "175")):
                read_until(process, f"Point the vehicle at {bearing} (magnetic): ")
                world.play(TRUTH.read(attitude(reached + 6)))
                print(typed, file=process.stdin, flush=True)
            assert "Saved." in process.communicate()[0]
        assert abs(decode(Calibration, pico.files()["/compasscal.cal"]).swing_yaw) == pytest.approx(
            6, abs=0.3
        )


@pytest.mark.release
def test_calibrate_accel_shows_each_hint_as_it_comes_and_saves():
    offset = np.array([0.3, -0.2, 0.4])
    faces = [sign * GRAVITY * np.eye(3)[axis] for axis in (2, 0, 1) for sign in (1, -1)]
    world = World([20, 0, -40], faces[0] + offset)
    with EmulatedPico([QMC5883L(world), MPU6050(world)], files=saved(true_calibration())) as pico:
        with running(pico, "calibrate-accel", "--timeout", "2.5") as process:
            for name, face in zip(("+z", "-z", "+x", "-x", "+y", "-y"), faces, strict=True):
                read_until(process, f"Rest it with {name} up\n")
                world.play([20, 0, -40], face + offset)
            assert "Saved. Now run `compasscal calibrate`" in process.communicate()[0]
        cal = decode(Calibration, pico.files()["/compasscal.cal"])
    assert cal.accel_offset == pytest.approx(offset, abs=0.02)

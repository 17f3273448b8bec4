"""The filter on the emulated Pico, from inside a program."""

import ast

import numpy as np
import pytest

from compasscal import Calibration
from compasscal.storage.record import decode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips, gyro, motion
from compasscal_tools.sim.truth import Truth
from compasscal_tools.sim.world import World
from dev.bench.speed import leave_free
from gyro_rig import BIAS

pytestmark = [pytest.mark.pico, pytest.mark.long]

PROGRAM = """
import compasscal
class Rover:
    def __init__(self):
        self.steps = 0
        self.compass = compasscal.Compass(self_calibrate=True, save_every=60, clock=lambda: self.steps * 0.06)
    def step(self):
        self.compass.heading()
        self.steps += 1
def main():
    rover = Rover()
    for _ in range(480):
        rover.step()
    print((rover.compass.heading_error, rover.compass.disturbed))
main()
"""


def test_it_calibrates_itself_and_saves_in_a_small_heap():
    rng, truth = np.random.default_rng(0), Truth(np.array([300.0, -350, 200]), np.eye(3))
    run = gyro.record(rng, truth, motion.tumble(rng, 1500, 2), period=0.02)
    rates = run.gyro[1:-2].reshape(-1, 3, 3).mean(axis=1)
    world = World(run.field[3::3], run.accel[3::3], rates=rates + BIAS)
    with EmulatedPico(chips.mpu9250(world), files={"app.py": PROGRAM}) as pico:
        leave_free(pico, 150)
        pico.mark_stack()
        bound, disturbed = ast.literal_eval(pico.run("import app", 900))
        assert pico.stack_spare() >= 512
        assert bound < 20 and not disturbed  # a brisk tumble, read only 17 times a second
        assert decode(Calibration, pico.files()["/compasscal.cal"]).offset == pytest.approx(
            truth.offset, abs=2
        )

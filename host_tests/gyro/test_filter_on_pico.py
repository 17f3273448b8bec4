"""The filter on the emulated Pico, from inside a program."""

import ast

import numpy as np
import pytest

from compasscal import Calibration
from compasscal.storage.record import decode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips, gyro, habits, motion
from compasscal_tools.sim.truth import Truth
from compasscal_tools.sim.vehicles import driven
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


ROVER = """
import compasscal
readings = iter(range(100000))
def menu():
    return compasscal.calibrate(motion="flat", clock=lambda: next(readings) * 0.08, progress=id)
cal = menu()
print((cal.gyro_bias, cal.notes))
"""


def circled(free_kb):
    """The gyro's bias and the notes that a rover's circles give."""
    rng = np.random.default_rng(0)
    headings = np.cumsum(2.5 * np.exp(0.25 * habits.wander(rng, 3000, 40)[:, 0]))
    run = driven(rng, Truth.random(rng), headings, 0.3, 0.08)
    world = World(run.field, run.accel, rates=run.gyro + BIAS)
    with EmulatedPico(chips.mpu9250(world), files={"app.py": ROVER}) as pico:
        leave_free(pico, free_kb)
        return ast.literal_eval(pico.run("import app", 1500))


def test_circles_keep_the_gyro_in_the_heap_of_a_pico_w():
    bias, notes = circled(180)
    assert bias == pytest.approx(BIAS, abs=np.radians(1)) and not notes

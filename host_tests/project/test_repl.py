"""Tab, dir() and help() at the Pico's prompt: complete and harmless, whatever has run before."""

import numpy as np
import pytest

from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips
from compasscal_tools.sim.motion import any_attitude
from compasscal_tools.sim.truth import Truth, gravity
from compasscal_tools.sim.world import World
from suite import smoke_first

pytestmark = [pytest.mark.pico, pytest.mark.long]

PUBLIC = {
    "Calibration",
    "CalibrationError",
    "Calibrator",
    "Compass",
    "Tracker",
    "calibrate",
    "calibrate_accel",
}
PUBLIC |= {"check", "diagnose", "fit", "linalg", "load", "streaming", "swing"}
# Each step makes or returns `it`.
ROUTINES = [
    "compasscal.calibrate(progress=str)",
    "compasscal.Compass(); it.heading()",
    "compasscal.Tracker(compasscal.load())",
    "compasscal.diagnose(readings=1)",
    "compasscal.swing(bearings=[0], ready=hold, sensor=lambda: (20, 0, -40), accel=False)",
    "refusal(lambda: compasscal.calibrate_accel(timeout=0.05))",
    "refusal(lambda: compasscal.fit([(1, 2, 3)] * 20))",
    "refusal(lambda: compasscal.check(ready=lambda step: False))",
    "compasscal.Compass()",
]
HELPERS = """
    import sys, compasscal
    hold = lambda bearing: None
    def refusal(call):
        try:
            call()
        except compasscal.CalibrationError as error:
            return error
    def look(it):
        help(it), help(type(it)), dir(it)
        for name, module in list(sys.modules.items()):
            if hasattr(module, "__path__"):
                help(module)
"""


def completions(pico, typed):
    return set(pico.press_tab(typed).split())


@pytest.mark.parametrize("install", smoke_first(["mpy", "py"]))
def test_tab_and_dir_list_the_public_names_and_load_nothing(install):
    with EmulatedPico(install=install) as pico:
        loaded = pico.run("import sys, compasscal; print(sorted(sys.modules))")
        assert completions(pico, "compasscal.") >= PUBLIC
        assert set(pico.run("print(*dir(compasscal))").split()) >= PUBLIC
        assert pico.run("print(sorted(sys.modules))") == loaded


@pytest.mark.release
def test_looking_harms_nothing_before_and_after_each_routine():
    rng = np.random.default_rng(7)
    poses = any_attitude(rng, 2000)
    world = World(Truth.random(rng).read(poses, rng), gravity(poses), loop=True)
    with EmulatedPico([chips.QMC5883L(world), chips.MPU6050(world)]) as pico:
        pico.run(HELPERS)
        for routine in ["compasscal.Compass", *ROUTINES]:
            assert "calibrate_accel -- " in pico.run(f"it = {routine}\nlook(it)", timeout=300), routine
            assert completions(pico, "compasscal.") >= PUBLIC
        assert completions(pico, "it.") >= {"heading", "poll", "disturbed", "pitch"}
        assert "matrix" in completions(pico, "import compasscal.linalg.matrix\rcompasscal.linalg.")
        assert 0 <= float(pico.run("print(it.heading())")) < 360


def test_the_classes_are_true_classes_before_their_code_is_loaded():
    with EmulatedPico() as pico:
        printed = pico.run("""
            from compasscal import Calibration, Compass
            class Reversed(Compass):
                def poll(self):
                    return super().poll() + 180
            plain = Calibration([0, 0, 0], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], 45)
            for kind in Reversed, Compass:
                compass = kind(lambda: (0, 20, -40), calibration=plain)
                print(isinstance(compass, Compass), round(compass.heading()), compass.pitch)
        """)
    assert printed.split() == ["True", "270", "None", "True", "90", "None"]

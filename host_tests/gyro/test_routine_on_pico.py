"""calibrate() and Compass with a gyro, on the emulated Pico, while the board turns by the clock."""

import numpy as np
import pytest

from compass_rig import TRUTH
from compasscal.storage.record import encode
from compasscal_tools.emulator import EmulatedPico
from dev.bench.speed import evaluate, leave_free, tumbled_with_gyro
from gyro_rig import BIAS, CALIBRATION, walk

pytestmark = [pytest.mark.pico, pytest.mark.long]

PICO_W_KB = 180  # free at its prompt, with a little in use


def test_it_fits_the_heap_and_the_stack_of_a_pico_w():
    with tumbled_with_gyro(BIAS) as pico:
        leave_free(pico, PICO_W_KB)
        pico.mark_stack()
        printed = pico.run("import compasscal; cal = compasscal.calibrate()", 1500)
        assert "left out" not in printed
        assert evaluate(pico, "cal.gyro_bias") == pytest.approx(BIAS, abs=np.radians(0.2))
        assert evaluate(pico, "cal.heading_error") < 3
        assert pico.stack_spare() > 500
        pico.reset()
        pico.run("import compasscal; compass = compasscal.Compass()")
        pico.run("for _ in range(20): compass.heading()")
        assert evaluate(pico, "compass.turn_rate") is not None


@pytest.mark.release
def test_tracking_follows_a_magnet_in_the_heap_of_a_pico():
    magnet = np.array([12.0, -14.0, 8.0])
    run = walk(45).shifted(magnet, 3)[::2]
    files = {name: getattr(run, name).astype("<f4").tobytes() for name in ("field", "accel", "gyro")}
    with EmulatedPico(files=files | {"compasscal.cal": encode(CALIBRATION)}) as pico:
        pico.mark_stack()
        program = f"""
            import compasscal, struct
            def replay(name):
                file = open(name, "rb")
                return lambda: struct.unpack("<3f", file.read(12))
            sensors = dict(sensor=replay("field"), accel=replay("accel"), gyro=replay("gyro"))
            compass = compasscal.Compass(track=True, clock=lambda: row / 25, **sensors)
            for row in range({len(run.times)}):
                compass.heading()
        """
        pico.run(program, 1500)
        assert evaluate(pico, "compass.calibration.offset") == pytest.approx(TRUTH.offset + magnet, abs=3)
        assert pico.stack_spare() > 500

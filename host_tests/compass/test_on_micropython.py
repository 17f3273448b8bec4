"""Compass on real MicroPython: single precision, allocation and heap on the Pico, and a short soak."""

import ast
import re

import numpy as np
import pytest

from compass_rig import ALIGNED, MOST_BYTES, exact, worst
from compasscal.storage.record import encode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.truth import Truth, gravity
from dev import unix_port
from dev.bench.compass import costs
from dev.bench.soak import HEAPS, LEAK, soak

pytestmark = pytest.mark.long

MOST_HEAP = {False: 36 * 1024, True: 40 * 1024}  # without and with tilt, as the README says


@pytest.mark.pico
@pytest.mark.parametrize("tilt", [False, pytest.param(True, marks=pytest.mark.smoke)], ids=["level", "tilt"])
def test_allocation_and_heap(tilt):
    cost = costs(tilt=tilt)
    assert cost.tilt_compensated == tilt
    assert 0 < cost.plain[1] <= cost.full[1] <= MOST_BYTES
    assert cost.reads_with_heap_locked
    assert cost.heap <= MOST_HEAP[tilt]
    assert not [name for name in cost.modules if re.search(r"fitting|linalg\.|gyro|fusion|rates", name)]


@pytest.mark.pico
def test_single_precision_with_an_offset_of_twenty_fields():
    rng = np.random.default_rng(6)
    truth = Truth.random(rng, 1000.0, dip=-60.0)
    angles = np.vstack([rng.uniform([0, -80, -180], [360, 80, 180], (12, 3)), [(33, 89.9, 170), (0, 0, 180)]])
    poses = attitude(*angles.T)
    cal = exact(truth, **{**ALIGNED, "dip": -60.0})
    with EmulatedPico(files={"compasscal.cal": encode(cal)}) as pico:
        output = pico.run(f"""
            import compasscal, gc
            def feed(rows):
                return lambda: rows.pop(0)
            c = compasscal.Compass(feed({truth.read(poses).tolist()}), accel=feed({gravity(poses).tolist()}))
            print([(c.heading(), c.pitch, c.roll, c.disturbed) for _ in range({len(angles) - 1})])
            gc.collect()
            before = gc.mem_alloc()
            c.heading()
            print(gc.mem_alloc() - before)
            print(isinstance(c.calibration, compasscal.Calibration), c.calibration.dip)
            plain = compasscal.Calibration([0, 0, 0], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], 45)
            c = compasscal.Compass(lambda: (20, 0, -40), calibration=plain, declination=-0.0001)
            print(359.999 < c.heading() < 360)
        """)
    rows, allocated, loaded_again, below_360 = output.splitlines()
    measured = np.array(ast.literal_eval(rows))
    assert worst(measured[:, :3], angles[:-1]) < 0.05
    assert not measured[:, 3].any()
    assert int(allocated) <= MOST_BYTES
    assert (loaded_again, below_360) == ("True -60.0", "True")


@pytest.mark.skipif(not unix_port.find(), reason="needs MicroPython's unix port")
@pytest.mark.parametrize("mode", HEAPS)
@pytest.mark.ci
def test_a_short_soak(mode):
    result = soak(mode, 30_000)
    assert result.bus_errors > 500
    assert result.flagged > 500 or mode == "gyro"  # which keeps most of those headings right
    assert min(result.resets, result.losses) > 0
    assert result.passed
    assert result.fused > 29_000 if mode == "gyro" else (result.missed, result.clean_wrong) == (0, 0)
    # Four readings after each spike make 2%. The filter has none of those, but flags a second after a magnet.
    assert result.false_alarms < (0.05 if mode == "gyro" else 0.04) * result.clean
    assert result.growth < LEAK

"""The gyro's filter and fit in single precision."""

import ast
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from compasscal import Calibration, load
from compasscal_tools.sim import gyro, habits, motion
from compasscal_tools.sim.recording import from_wxyz
from compasscal_tools.sim.truth import Truth, gravity
from dev.cores import CORES, Board

PROGRAMS = Path(__file__).parent / "programs"
TRUTH = Truth.random(np.random.default_rng(1), 1000.0)  # an offset of twenty fields
BIAS = np.radians([1.5, -1.0, 2.0])
HOUR = round(3600 / gyro.PERIOD)


def board_with(recording, folder, source=False):
    for name in "field", "accel", "gyro":
        getattr(recording, name).astype("<f4").tofile(folder / name)
    shutil.copy(PROGRAMS / "common.py", folder)
    return Board(CORES["riscv-1.25"], folder, source=source)


@pytest.mark.parametrize("learn", [False, True], ids=["calibrated", "from an offset of ten fields"])
def test_hours_of_walking_and_resting_while_the_bias_drifts(tmp_path, learn):
    rng = np.random.default_rng(2)
    truth = Truth(TRUTH.offset / 2, np.eye(3)) if learn else TRUTH
    poses, rows = habits.walk(rng, HOUR), np.arange(2 * HOUR)
    walk = gyro.record(rng, truth, poses[np.minimum(rows, np.maximum(HOUR // 2, rows - HOUR))], 2.0)
    resting = slice(HOUR // 2, HOUR // 2 + HOUR)
    walk.accel[resting] = gravity(poses[HOUR // 2]) + rng.normal(0, 0.03, (HOUR, 3))
    walk = replace(walk, gyro=walk.gyro + np.outer(np.linspace(1, 2, 2 * HOUR), BIAS))
    if not learn:
        soft_iron = np.linalg.inv(TRUTH.distortion).tolist()
        cal = Calibration(TRUTH.offset.tolist(), soft_iron, TRUTH.field, mapping="x,y,z", dip=TRUTH.dip)
        cal.replace(gyro_bias=BIAS.tolist()).save(str(tmp_path / "compasscal.cal"))
    printed = board_with(walk, tmp_path).run(PROGRAMS / "hour.py", 2 * HOUR, learn, timeout=1200)
    found, fused = ast.literal_eval(printed.splitlines()[-1])
    attitudes, bounds = np.array(found)[:, :4], np.array(found)[:, 4]
    errors = np.degrees((from_wxyz(attitudes) * from_wxyz(walk.truth[999::1000]).inv()).magnitude())
    assert fused == 2 * HOUR - (not learn)
    assert errors.max() < 2
    assert errors[-30:].mean() < 2 * errors[:30].mean()
    assert 1 < bounds[1:].min() < bounds[1:].max() < 10


@pytest.mark.parametrize("source", [False, True], ids=["mpy", "source"])
def test_calibrate_in_the_heap_of_an_esp32(tmp_path, source):
    rng = np.random.default_rng(3)
    tumble = gyro.record(rng, TRUTH, motion.tumble(rng, 6000, 2.5), 0.3).biased(BIAS)
    printed = board_with(tumble, tmp_path, source).run(PROGRAMS / "calibrate_with_gyro.py")
    cal = load(str(tmp_path / "compasscal.cal"))
    assert TRUTH.heading_error(cal.offset, cal.matrix) < 1
    if source:  # which leaves no room for it
        assert "The gyro is left out: too little memory" in printed
    else:
        assert cal.gyro_bias == pytest.approx(BIAS, abs=np.radians(0.6))

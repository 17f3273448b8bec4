"""Alignment while a hand swings the board."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import feed
from compasscal_tools.logs import read_log
from compasscal_tools.sim.habits import wander
from compasscal_tools.sim.motion import tumble
from dev.bench.methods import MAPPINGS, Misaligned

TUMBLES = ["cal_nexus5_d1", "cal_nexus5_d2", "cal_iphone5_d3", "broad_slow_rotation", "broad_fast_rotation"]


def twist(cal, mapping):
    return np.degrees(Rotation.from_matrix(cal.rotation @ MAPPINGS[mapping].T).magnitude())


def replayed(magnetic, accel, clock, **options):
    """Through calibrate(), at 50 readings a second, and over again if it asks for more."""
    read = feed(np.tile(magnetic, (12, 1)))
    sensor = lambda: clock.sleep(0.02) or read()  # noqa: E731
    return compasscal.calibrate(sensor, accel=feed(np.tile(accel, (12, 1))), hemisphere="north", **options)


@pytest.mark.parametrize("guided", [False, True], ids=["fit", "calibrate"])
@pytest.mark.parametrize("name", TUMBLES)
def test_real_tumbles_with_scrambled_axes(motions, clock, name, guided):
    log = read_log(str(motions / f"{name}.csv"))
    for mapping in np.random.default_rng(TUMBLES.index(name)).choice(list(MAPPINGS), 2):
        magnetic = log.magnetic @ MAPPINGS[mapping]
        if guided:
            cal = replayed(magnetic, log.accel, clock, progress=str, save=False)
        else:
            cal = compasscal.fit(magnetic.tolist(), log.accel.tolist(), "north")
        assert cal.mapping == mapping
        assert twist(cal, mapping) < 4


@pytest.mark.parametrize("name", ["cal_nexus5_d2", "cal_iphone5_d3"])
def test_the_briskest_half_of_a_real_tumble(motions, name):
    log = read_log(str(motions / f"{name}.csv"))
    half = len(log.magnetic) // 2
    cal = compasscal.fit(
        (log.magnetic[:half] @ MAPPINGS["z,-y,x"]).tolist(), log.accel[:half].tolist(), "north"
    )
    assert cal.mapping == "z,-y,x"
    assert twist(cal, "z,-y,x") < 4


def hand_held(seed, sway, askew=0.0, count=1500):
    rng = np.random.default_rng(seed)
    made = Misaligned.make(rng, "y,-x,z", motion=lambda rng: tumble(rng, count, 6), twist=askew, noise=0.05)
    made.accel += sway * wander(rng, count, 5, 3)
    return made


@pytest.mark.parametrize("seed", range(4))
def test_a_brisk_tumble_keeps_its_mapping_and_gains_no_twist(seed):
    made = hand_held(seed, 1.5)
    made.accel += [1.0, 0, 0]  # the pull towards the elbow
    cal = made.fit()
    assert cal.mapping == "y,-x,z"
    assert twist(cal, "y,-x,z") < 4
    assert made.truth.heading_error(cal.offset, cal.matrix) < cal.heading_error


@pytest.mark.parametrize("askew", [8, 25])
@pytest.mark.parametrize("seed", range(3))
def test_a_board_mounted_askew_is_found_from_a_calm_tumble(seed, askew):
    made = hand_held(seed, 0.25, askew)
    assert made.pointing_error(made.fit()) < 1


def test_the_routine_asks_for_what_the_alignment_lacks_and_gets_it(clock):
    made, hints = hand_held(0, 0.1, count=4000), []
    made.accel[:900] = np.random.default_rng(0).normal(0, 7, (900, 3))
    cal = replayed(made.magnetic, made.accel, clock, progress=lambda it: hints.append(it.hint))
    assert any(hint.startswith("slower") for hint in hints)
    assert any(hint.startswith("nearly done: ") for hint in hints)
    assert max(map(len, hints)) <= 44, "the line must fit 80 columns"
    assert cal.mapping == "y,-x,z"


def test_asking_for_more_never_loses_the_plain_fit(clock):
    made = hand_held(1, 0.1, count=4000)
    taken = []
    compasscal.calibrate(feed(made.magnetic), progress=lambda it: taken.append(it.samples), save=False)
    cal = compasscal.calibrate(
        feed(made.magnetic[: taken[-1] + 100]), accel=lambda: (0, 0, 9.8), progress=str
    )
    assert cal.mapping is None
    assert "Not aligned" in cal.notes[0]

"""A log without a header shows by its numbers which columns are which, or the reader asks."""

import re
from pathlib import Path

import numpy as np
import pytest

from compasscal_tools.errors import CommandError
from compasscal_tools.logs import read_log
from compasscal_tools.logs.turning import explained
from compasscal_tools.sim import gyro
from compasscal_tools.sim.motion import attitude, tumble
from compasscal_tools.sim.truth import Truth, gravity
from untitled_logs import EXTRAS, as_text, untitled

MOTIONS = "tumble", "rocking", "flat"


def found(rows):
    Path("log").write_text(as_text(rows))
    log = read_log("log")
    rates = re.search(r"gyro in (\d+),(\d+),(\d+)", log.summary)
    return {"m": log.columns, "a": log.accel_columns, "g": rates and tuple(map(int, rates.groups()))}


def refusal(rows):
    with pytest.raises(CommandError) as error:
        found(rows)
    return str(error.value)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("motion", MOTIONS)
def test_nine_axes_in_any_order_and_unit(motion, seed):
    rows, columns = untitled(seed, motion)
    assert found(rows) == columns


@pytest.mark.parametrize("extras", [*([extra] for extra in EXTRAS), EXTRAS], ids="+".join)
@pytest.mark.parametrize("motion", MOTIONS)
def test_other_columns_are_not_taken_for_a_sensor(motion, extras):
    rows, columns = untitled(10 + len(extras[0]), motion, extras=extras)
    sensors = found(rows)
    assert (sensors["m"], sensors["a"]) == (columns["m"], columns["a"])
    assert sensors["g"] == columns["g"] or (motion == "flat" and not sensors["g"])


def test_a_quaternion_is_no_accelerometer():
    rows, columns = untitled(4, "rocking", "gm", ["quaternion"])
    assert found(rows) == {**columns, "a": None}


def test_a_gyro_that_traces_an_ellipse_and_a_field_that_covers_little():
    rng = np.random.default_rng(0)
    phase = np.arange(800) * 0.05
    poses = attitude(70 * np.sin(phase / 3), 25 * np.sin(phase), 25 * np.cos(phase))
    rates = np.degrees(gyro.rates(poses, 0.05))
    rows = np.hstack([gravity(poses) / 9.81, rates, Truth.random(rng).read(poses, rng)]).round(3)
    assert found(rows) == {"a": (1, 2, 3), "g": (4, 5, 6), "m": (7, 8, 9)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("motion", MOTIONS)
def test_a_growing_capture_is_refused_until_it_is_right(motion, seed):
    rows, columns = untitled(20 + seed, motion, still=100)
    assert "only 12 rows" in refusal(rows[:12])
    for count in 20, 100:
        assert "Turn the device" in refusal(rows[:count])
    for count in 110, 125, 150, 200, 300:
        try:
            magnetic = found(rows[:count])["m"]
        except CommandError:
            continue
        assert magnetic == columns["m"]
    assert found(rows)["m"] == columns["m"]


def test_a_log_longer_than_the_survey():
    rng = np.random.default_rng(1)
    run = gyro.record(rng, Truth.random(rng), tumble(rng, 8000, speed=1))
    rows = np.hstack([run.gyro, run.field]).round(3)
    assert found(rows) == {"g": (1, 2, 3), "m": (4, 5, 6), "a": None}


@pytest.mark.parametrize("seed", range(3))
def test_an_accelerometer_and_a_gyro_are_named_as_such(seed):
    rows, columns = untitled(seed, "tumble", "ag")
    message = refusal(rows)
    assert "no magnetometer" in message
    assert "{},{},{} follow its turning".format(*columns["g"]) in message
    zeros = "{},{},{} hold only zeros".format(*range(rows.shape[1] + 1, rows.shape[1] + 4))
    assert zeros in refusal(np.pad(rows, ((0, 0), (0, 3))))


def test_only_magnetometers_are_offered():
    rng = np.random.default_rng(2)
    poses = tumble(rng, 600)
    run = gyro.record(rng, Truth.random(rng), poses)
    message = refusal(np.hstack([run.field, run.accel, run.gyro, Truth.random(rng).read(poses, rng)]))
    assert re.findall(r"--columns ([\d,]+)", message) == ["1,2,3", "10,11,12"]


def test_rates_explain_a_field_whatever_their_unit_and_axes_but_not_the_reverse():
    rng = np.random.default_rng(3)
    run, one_run = gyro.record(rng, Truth.random(rng), tumble(rng, 600)), np.zeros(600)
    assert explained(run.gyro[:, [1, 0, 2]] * [940, 940, -940], run.field, one_run) > 0.95
    assert explained(run.field, run.gyro, one_run) < 0.2
    assert explained(np.tile([0.0, 0.0, 1.0], (600, 1)), run.field, one_run) < 0.01


@pytest.mark.parametrize(
    "name",
    ["broad_fast_rotation", "broad_magnet_nearby", "cal_nexus5_d1", "iphone5_pocket", "nexus5_texting"],
)
def test_real_motion_without_its_header(motions, name):
    rows = np.loadtxt(motions / f"{name}.csv", delimiter=",", skiprows=1)
    assert found(rows) == {"m": (2, 3, 4), "a": (5, 6, 7), "g": (8, 9, 10)}


def test_a_stuck_axis_is_named():
    rows, columns = untitled(1, "tumble")
    rows[:, columns["m"][1] - 1] = 7
    assert f"column {columns['m'][1]} never changes" in refusal(rows)


@pytest.mark.parametrize("degrees", [340, 360])
def test_one_clean_level_turn_beside_soft_iron_is_enough(degrees):
    poses = attitude(np.linspace(0, degrees, 400))
    truth = Truth(np.array([12.0, -20, 31]), np.diag([1.2, 0.85, 1]), noise=0.05)
    run = gyro.record(np.random.default_rng(4), truth, poses)
    assert found(np.hstack([run.accel, run.gyro, run.field]).round(3))["m"] == (7, 8, 9)


@pytest.mark.parametrize("beside", ["temperature", "accelerometer"])
@pytest.mark.parametrize("counts", [280, 2250, 3700])
def test_a_nearly_centred_field_whose_counts_are_near_those_of_1_g(counts, beside):
    rng = np.random.default_rng(counts)
    poses = tumble(rng, 600, speed=8)
    field = Truth.random(rng, offset=3).read(poses, rng)
    field *= counts / np.median(np.linalg.norm(field, axis=1))
    others = {
        "temperature": rng.normal(25, 0.03, (600, 1)),
        "accelerometer": gravity(poses) / 9.81 * 1000 + rng.normal(0, 4, (600, 3)),
    }
    Path("log").write_text(as_text(np.hstack([field.round(), others[beside].round(2)])))
    assert read_log("log").columns == (1, 2, 3)

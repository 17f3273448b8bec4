import re
from pathlib import Path

import numpy as np
import pytest

from board_rig import TRUTH, tumbling
from compasscal_tools.cli import main
from compasscal_tools.sim.motion import flat_turn


def errors(capsys, *arguments):
    """The heading errors that the demo reports, before and after."""
    assert main(["demo", *map(str, arguments)]) == 0
    printed = capsys.readouterr().out
    return [float(re.search(rf"^  {when} +([\d.]+)°", printed, re.M)[1]) for when in ("before", "after")]


def test_the_demo_corrects_each_simulated_compass_and_leaves_no_file(capsys):
    before, after = zip(*(errors(capsys, "--seed", seed) for seed in range(3)), strict=True)
    assert len(set(before)) == 3
    assert min(before) > 20
    assert max(after) < 1
    assert not list(Path().iterdir())


@pytest.mark.pico
@pytest.mark.long
@pytest.mark.release
def test_the_demo_on_the_pico(capsys):
    before, after = errors(capsys, "--pico")
    assert before == errors(capsys)[0]
    assert after < 1


@pytest.mark.parametrize("per_microtesla", [1, 0.01, 30], ids=["microtesla", "gauss", "counts"])
def test_a_replay_in_any_unit_finds_the_true_error(per_microtesla, capsys):
    np.savetxt("log.csv", tumbling() * per_microtesla, delimiter=",")
    before, after = errors(capsys, "log.csv")
    assert before == pytest.approx(TRUTH.heading_error(np.zeros(3), np.eye(3)), abs=1)
    assert after < 2


def test_a_replay_of_a_flat_turn(capsys):
    rng = np.random.default_rng(0)
    np.savetxt("log.csv", TRUTH.read(flat_turn(rng, 500), rng), delimiter=",")
    before, after = errors(capsys, "log.csv")
    assert before > 10 * after


def test_a_replay_of_a_real_recording(recordings, capsys):
    before, after = errors(capsys, recordings / "qmc5883l_disturbed.csv")
    assert before > 10 * after


def test_a_recording_that_cannot_be_calibrated_is_refused(capsys):
    np.savetxt("log.csv", np.random.default_rng(0).normal([20, 5, -40], 0.3, (200, 3)), delimiter=",")
    assert main(["demo", "log.csv"]) == 1
    assert "The readings hardly change" in capsys.readouterr().err

"""The bar ends on the verdict's figures, and says so if its error has leapt."""

import re
from itertools import count

import numpy as np
import pytest

import compasscal
from compass_rig import exact, feed
from compasscal.routines.conclusion import finish
from compasscal.routines.progress import Progress
from compasscal.verdict import describe
from compasscal_tools.sim import gyro
from dev.bench.honesty import Trial

pytestmark = pytest.mark.usefixtures("clock")

BAR = r"(\d+)%  error +(\S+) +deg  (.*?) *$"


def verdicts_figures(text):
    return re.search(r"from (\d+)% of", text)[1], re.search(r"under (\S+) degrees", text)[1]


def test_both_round_alike_and_the_line_fits():
    for coverage, error in zip(np.linspace(0, 1, 300), np.geomspace(0.03, 40, 300), strict=True):
        cal, progress = exact(coverage=coverage, heading_error=error), Progress()
        progress.heading_error = error / 3
        finish(progress, cal)
        assert re.search(BAR, str(progress)).groups()[:2] == verdicts_figures(describe(cal))
        assert len(str(progress)) < 80


@pytest.mark.parametrize("with_gyro", [False, True], ids=["no gyro", "gyro"])
def test_no_leap_goes_without_a_word(capsys, with_gyro):
    hints = []
    for index in range(0, 120, 4):  # various habits and troubles, with and without an accelerometer
        trial = Trial(0, index, with_gyro)
        try:
            compasscal.calibrate(
                feed(trial.session.raw),
                accel=trial.accel is not None and feed(trial.accel),
                gyro=with_gyro and feed(trial.gyro),
                clock=count(0, gyro.PERIOD).__next__ if with_gyro else None,
                motion=trial.motion,
                save=False,
            )
        except compasscal.CalibrationError:
            continue
        printed = capsys.readouterr().out
        *_, before, last = printed.split("\r")
        quick = re.search(BAR, before)[2]
        coverage, error, hint = re.search(BAR, last, re.MULTILINE).groups()
        assert (coverage, error) == verdicts_figures(last)
        if hint == "done":
            assert quick == "?" or float(error) <= 2 * float(quick)
        else:
            assert hint.endswith("raised it from " + quick)
            assert float(error) > float(quick)
        hints.append(hint)
    assert 0 < hints.count("done") < len(hints)

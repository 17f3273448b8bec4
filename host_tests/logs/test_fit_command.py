import io
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import compasscal
from compasscal_tools.calibration_json import from_json
from compasscal_tools.cli import main
from compasscal_tools.plot import draw
from compasscal_tools.sim.motion import any_attitude, flat_turn
from compasscal_tools.sim.truth import Truth, gravity

RNG = np.random.default_rng(4)
TRUTH = Truth.random(RNG)
POSES = any_attitude(RNG, 300)
MAG = TRUTH.read(POSES, RNG)
FLAT = TRUTH.read(flat_turn(RNG, 300), RNG)
RESTING = MAG[0] + RNG.normal(0, 0.3, (300, 3))


def save(*columns, header=""):
    np.savetxt("log.csv", np.hstack(columns), "%.17g", ",", header=header, comments="")


@pytest.fixture
def fit(capsys):
    def run(*flags, status=0, file="log.csv"):
        assert main(["fit", str(file), *flags]) == status
        return capsys.readouterr()

    return run


def test_the_verdict_with_the_numbers_and_the_skipped_lines(fit):
    save(MAG, header="my first log\nx,y,z")
    output = fit()
    cal = compasscal.fit(MAG.tolist())
    assert "300 samples" in output.out
    assert "skipped 1 line." in output.out
    assert compasscal.verdict.describe(cal) in output.out
    assert f"{cal.offset[0]:.6g}" in output.out


def test_json_is_alone_on_standard_output_and_is_the_firmwares_fit(fit):
    save(MAG, header="x (uT),y (uT),z (uT)")
    output = fit("--json", "--plot", "fit.svg")
    result = json.loads(output.out)
    cal = compasscal.fit(MAG.tolist())
    for name in "offset", "matrix", "field", "model", "heading_error":
        assert result[name] == getattr(cal, name)
    assert result["log"] == {
        "samples": 300,
        "skipped": 0,
        "columns": [1, 2, 3],
        "accel_columns": None,
        "unit": "uT",
    }
    assert TRUTH.heading_error(result["offset"], result["matrix"]) < 0.5
    assert ElementTree.parse("fit.svg").getroot().tag.endswith("svg")


def test_standard_input_through_to_an_export(fit, monkeypatch, capsys):
    save(MAG / 100, header="x (gauss),y (gauss),z (gauss)")
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("log.csv").read_text().encode("utf-16")))
    )
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(fit("--json", file="-").out.encode())))
    assert main(["export", "adafruit", "-"]) == 0
    assert json.loads(capsys.readouterr().out)["mag_hardiron"] == pytest.approx(TRUTH.offset, abs=0.2)


def test_the_accelerometer_and_the_hemisphere_reveal_a_mirrored_sensor(fit):
    save(gravity(POSES), MAG * [1, 1, -1])
    cal = from_json(fit("--json", "--hemisphere", "north").out)
    assert (cal.mapping, cal.dip) == ("x,y,-z", pytest.approx(60, abs=1))
    assert from_json(fit("--json", "--accel-columns", "none").out).mapping is None


@pytest.mark.parametrize("mounting", ["-y,x,z", "0,0,-90", "-0, 0, 270"])
def test_mounting(fit, mounting):
    save(MAG)
    assert np.allclose(
        from_json(fit("--json", "--mounting", mounting).out).mounting, [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    )


def test_a_flat_turn(fit):
    save(FLAT)
    assert from_json(fit("--json", "--plot", "flat.png").out).flat
    assert imread("flat.png").std() > 0.05
    assert fit("--motion", "tumble", status=1).err


def test_a_refusal_is_plotted_and_prints_no_json(fit):
    save(RESTING)
    output = fit("--json", "--plot", "refused.png", status=1)
    with pytest.raises(compasscal.CalibrationError) as refusal:
        compasscal.fit(RESTING.tolist())
    assert output.out == ""
    assert str(refusal.value) in output.err
    assert imread("refused.png").std() > 0.05


def test_one_sample_can_be_plotted(fit):
    save(MAG[:1])
    fit("--plot", "one.png", status=1)
    assert Path("one.png").exists()


def test_the_plot_marks_the_disturbed_samples():
    samples = MAG.copy()
    samples[[20, 150]] += 300
    figure = draw(samples, compasscal.fit(samples.tolist()))
    kept, rejected = next(axes for axes in figure.axes if axes.get_label() == "time").lines
    assert list(rejected.get_xdata()) == [20, 150]
    assert np.ptp(kept.get_ydata()) < 3


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--plot", "fit.gif"], ".png or .svg"),
        (["--plot", "nowhere/fit.png"], "no folder nowhere"),
        (["--mounting", "x,y,-z"], "mirrored"),
        (["--mounting", "sideways"], "forward, left and up"),
        (["--columns", "4,5,6"], "does not exist"),
    ],
)
def test_wrong_flags(fit, flags, words):
    save(MAG)
    assert words in fit(*flags, status=1).err


def test_a_real_serial_log(fit, recordings):
    cal = from_json(fit("--json", file=recordings / "icm20948_serial_log.txt").out)
    assert cal.offset == pytest.approx([-157.8, -52.8, -141.7], abs=10)
    assert cal.mapping == "x,-y,-z"


def test_a_real_accelerometer_log(fit, recordings):
    assert "accelerometer" in fit(file=recordings / "accel_poses.csv", status=1).err

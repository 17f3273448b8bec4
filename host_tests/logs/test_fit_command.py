import contextlib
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
from compasscal_tools.sim import gyro, habits
from compasscal_tools.sim.motion import any_attitude, attitude, flat_turn, tumble
from compasscal_tools.sim.truth import Truth, gravity
from compasscal_tools.sim.vehicles import load, warming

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
        (["--rows", "301-"], "runs from 1 to 300"),
        (["--times", "0-5"], "--rate"),
        (["--influence", "a=1", "--influence", "A=2"], "twice"),
        (["--influence", "=1"], "has a name"),
    ],
)
def test_wrong_flags(fit, flags, words):
    save(MAG)
    assert words in fit(*flags, status=1).err


@pytest.mark.parametrize(
    "flags", [["--rows", "5"], ["--rows", "9-3"], ["--rate", "0"], ["--rows", "1-2", "--times", "1-2"]]
)
def test_malformed_flags(flags):
    with pytest.raises(SystemExit, match="2"):
        main(["fit", "log.csv", *flags])


def test_the_unit_is_shown_and_small_numbers_stand_apart(fit):
    save(-np.abs(TRUTH.offset) / 1e6 + (MAG - TRUTH.offset) / 1e6, header="x (tesla),y (tesla),z (tesla)")
    lines = fit().out.splitlines()
    *offset, unit = next(line for line in lines if line.startswith("offset")).split()[1:]
    assert (np.array(offset, float), unit) == (pytest.approx(-np.abs(TRUTH.offset) / 1e6, abs=2e-7), "T")
    assert any("e-05 T," in line for line in lines)


def test_the_plot_gives_the_verdicts_counts():
    samples = np.tile(MAG, (10, 1))
    samples[::50] += 300
    cal = compasscal.fit(samples.tolist())
    title = next(axes for axes in draw(samples, cal).axes if axes.get_label() == "time").get_title()
    assert f"used {cal.used} samples and rejected {cal.rejected}" in title


def test_x_and_y_alone(fit):
    save(FLAT[:, :2], header="x,y")
    cal = from_json(fit("--json", "--plot", "flat.svg").out)
    assert cal.flat
    assert TRUTH.heading_error(cal.offset, np.multiply(cal.matrix, [1, 1, 0])) < cal.heading_error


def test_influences(fit):
    rng = np.random.default_rng(2)
    amps, celsius = 25 * load(rng, 1000), 20 + 20 * warming(rng, 1000)
    gains = {"current": [0.4, -0.2, 0.1], "temperature": [0.0, 0.3, -0.2]}
    raw = TRUTH.read(tumble(rng, 1000, speed=12), rng) + np.transpose([amps, celsius]) @ list(gains.values())
    save(raw, np.transpose([amps, celsius]), header="mx,my,mz,current,t_chip")
    flags = "--influence", "current", "--influence", "temperature=t_chip"
    cal = from_json(fit("--json", "--plot", "fit.svg", *flags).out)
    for name, gain in gains.items():
        assert cal.influences[name]["gain"] == pytest.approx(gain, abs=0.02)
    assert "gain * (current - 0)" in fit(*flags).out


def carried(motion, titles, scale=1.0, clock=1.0):
    """Saves a log with a cheap gyro. Returns the arguments for the firmware's own fit of it."""
    rng = np.random.default_rng(13)
    run = gyro.record(rng, TRUTH, motion(rng))
    rates = gyro.cheap(rng, run.gyro)
    times = [clock * run.times[:, None]] if clock else []
    save(*times, run.field, run.accel, scale * rates, header=titles)
    return {
        "samples": run.field.tolist(),
        "accel": run.accel.tolist(),
        "gyro": rates.tolist(),
        "times": run.times.tolist(),
    }


RECORDED = (
    "time (s),mx (uT),my (uT),mz (uT),ax (m/s^2),ay (m/s^2),az (m/s^2),gx (rad/s),gy (rad/s),gz (rad/s)"
)
SENSORS = "mx,my,mz,ax,ay,az,gx,gy,gz"


@pytest.mark.parametrize(
    ("titles", "scale", "clock", "flags"),
    [
        (RECORDED, 1, 1, []),
        (RECORDED.replace("rad/s", "deg/s"), np.degrees(1), 1, []),
        ("millis," + SENSORS, np.degrees(1), 1000, []),
        (SENSORS, 1, 0, ["--rate", "50"]),
    ],
    ids=["as record writes it", "stated degrees", "unstated degrees", "no times"],
)
def test_a_gyro_calibrates_a_device_that_is_only_rocked(fit, titles, scale, clock, flags):
    expected = compasscal.fit(**carried(habits.rocking, titles, scale, clock))
    cal = from_json(fit("--json", *flags).out)
    assert not cal.flat
    assert TRUTH.heading_error(cal.offset, cal.matrix) < cal.heading_error
    assert cal.gyro_bias == pytest.approx(expected.gyro_bias, abs=0.002)
    assert np.array(cal.gyro_matrix) == pytest.approx(np.array(expected.gyro_matrix), abs=0.005)


@pytest.mark.parametrize(("titles", "clock", "words"), [(SENSORS, 0, "--rate 50"), (RECORDED, 25, "has 2.")])
def test_a_gyro_without_usable_times_is_left_out(fit, titles, clock, words):
    carried(habits.tumble, titles, clock=clock)
    output = fit("--json")
    assert words in output.err
    assert from_json(output.out).offset == from_json(fit("--json", "--gyro-columns", "none").out).offset
    assert "rad/s of bias" in fit("--rate", "50").out


def test_a_real_walk_gives_the_offset_of_a_tumble(fit, motions):
    walk, tumbled = (
        from_json(fit("--json", file=motions / f"{name}.csv").out)
        for name in ("nexus5_texting", "cal_nexus5_d1")
    )
    assert walk.offset == pytest.approx(tumbled.offset, abs=2)
    assert walk.gyro_bias == pytest.approx([0, 0, 0], abs=0.01)


def drive(rng, count):
    """Straight roads past steel."""
    headings = np.repeat(rng.uniform(0, 360, count // 50), 50)
    noise = rng.normal(0, 1, (3, count + 24))
    steel = 25 * np.transpose([np.convolve(axis, np.hanning(25) / 12, "valid") for axis in noise])
    return TRUTH.read(attitude(headings), rng) + steel


@pytest.mark.parametrize(
    ("motion", "before", "after"),
    [
        ("circles", 0, 1500),
        ("circles", 2000, 700),
        ("circles", 30_000, 0),
        ("tumble", 30_000, 0),
    ],
)
def test_the_stretch_that_calibrates_is_found(fit, motion, before, after):
    rng = np.random.default_rng(before)
    poses = flat_turn(rng, 300, degrees=900) if motion == "circles" else tumble(rng, 300, speed=16)
    save(np.vstack([drive(rng, before + after)[:before], TRUTH.read(poses, rng), drive(rng, 1500)[:after]]))
    output = fit("--json", "--rate", "10", "--plot", "part.svg")
    result = json.loads(output.out)
    first, last = result["log"]["rows"]
    assert (first, last) == pytest.approx((before + 1, before + 300), abs=20)
    assert f"rows {first}-{last} ({(first - 1) / 10}-" in output.err
    assert TRUTH.heading_error(result["offset"], result["matrix"]) < result["heading_error"] < 1.5


def test_a_log_that_calibrates_well_is_used_whole(fit):
    rng = np.random.default_rng(0)
    save(np.vstack([TRUTH.read(tumble(rng, 300, speed=16), rng), drive(rng, 1500)]))
    result = json.loads(fit("--json").out)
    assert "rows" not in result["log"]
    assert TRUTH.heading_error(result["offset"], result["matrix"]) < result["heading_error"] < 1.5


@pytest.mark.parametrize("seed", range(4))
def test_a_drive_alone_has_no_such_stretch(fit, seed):
    save(drive(np.random.default_rng(seed), 5000))
    assert "--rows" not in fit(status=1).err


@pytest.mark.parametrize("later", [60, 300])
def test_no_stretch_is_taken_from_before_the_iron_changed(fit, later):
    rng = np.random.default_rng(5)
    circles = TRUTH.read(flat_turn(rng, 300 + later, degrees=2 * (300 + later)), rng)
    save(np.vstack([circles[:300], drive(rng, 600), circles[300:] + np.array([15, -10, 0])]))
    assert "iron near the sensor changed" in fit(status=1).err


def test_rows_or_times_by_name(fit):
    save(np.arange(600)[:, None] / 10 + 100, np.vstack([MAG + 40, MAG]), header="time,x,y,z")
    for flags in (
        ("--rows", "301-600"),
        ("--rows", "301-"),
        ("--times", "29.95-60"),
        ("--rate=100", "--times=3-"),
    ):
        result = json.loads(fit("--json", *flags).out)
        assert result["log"]["rows"] == [301, 600]
        assert result["offset"] == compasscal.fit(MAG.tolist()).offset


def test_a_real_serial_log(fit, recordings):
    cal = from_json(fit("--json", file=recordings / "icm20948_serial_log.txt").out)
    assert cal.offset == pytest.approx([-157.8, -52.8, -141.7], abs=10)
    assert cal.mapping == "x,-y,-z"


def test_a_real_accelerometer_log(fit, recordings):
    assert "accelerometer" in fit(file=recordings / "accel_poses.csv", status=1).err


def test_a_stated_unit_is_shown_and_reaches_the_json(fit):
    save(10 * MAG)
    output = fit("--json", "--unit", "mg")
    assert json.loads(output.out)["log"]["unit"] == "mG"
    assert " mG, steady" in output.err


def test_remedies_name_the_commands_flags(fit):
    on_edge = flat_turn(RNG, 300) * attitude(0, 0, 90)
    save(TRUTH.read(on_edge, RNG))
    assert "such as --mounting " in fit(status=1).err
    rng = np.random.default_rng(0)
    rocking = TRUTH.read(flat_turn(rng, 400, wobble=6, degrees=720), rng)
    save(rocking[:, :2], rng.normal(20, 0.3, (400, 1)))
    refusal = fit(status=1).err
    assert "add --motion flat" in refusal and "motion=" not in refusal


@pytest.mark.parametrize("flags", [["--influence", "a\x1b[2J\x07=4"], ["--rate", "\x1b[2J\x07"]])
def test_control_characters_from_the_command_line_stay_text(flags, capsys):
    amps = RNG.uniform(0, 20, (300, 1))
    save(MAG + amps * [0.3, -0.2, 0.1], amps)
    with contextlib.suppress(SystemExit):
        main(["fit", "log.csv", *flags])
    printed = "".join(capsys.readouterr())
    assert "\\x1b[2" in printed and not set(printed) & set("\x1b\x07")

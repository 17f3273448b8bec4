"""Each export, read as its target reads it and applied to raw samples with the target's own formula."""

import json
import re
import runpy
import subprocess
from pathlib import Path

import imufusion
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from compasscal import Calibration, mounting
from compasscal_tools.export import TARGETS
from compasscal_tools.export.request import parse_axes
from compasscal_tools.sim.motion import any_attitude, attitude
from compasscal_tools.sim.truth import Truth, angle_difference
from export_rig import AXES, c_rows, compiled_output, needs_compiler

RNG = np.random.default_rng(8)
TRUTH = Truth.random(RNG)
POSES = any_attitude(RNG, 20)
RAW = TRUTH.read(POSES)  # µT
FIELD = TRUTH.body_field(POSES)  # the truth, in the sensor's axes
PLAIN = Calibration(TRUTH.offset.tolist(), np.linalg.inv(TRUTH.distortion).tolist(), 50.0)
ON_BOARD = PLAIN.replace(sensor={"chip": "AK09916", "accel": "ICM-20948"})
TWIST = Rotation.from_rotvec([0, 3, 0], degrees=True).as_matrix() @ np.diag([1.0, -1, -1])
FULL = ON_BOARD.replace(
    rotation=TWIST.tolist(),
    mapping="x,-y,-z",
    mounting=mounting.parse("y,-x,z"),
    deviation=[1.0, 2.0, -0.5, 0.3, 0.7],
    declination=-12.5,
    accel_offset=[0.1, -0.2, 0.3],
    accel_matrix=[[1.01, 0.0, 0.02], [0.0, 0.99, 0.0], [0.02, 0.0, 1.0]],
)
GYRO = {"gyro_bias": [0.02, -0.03, 0.01], "gyro_matrix": [[0, -1.02, 0], [1.02, 0, 0], [0, 0, 1.02]]}
GRAVITY, RATE = np.array([3.0, -5.0, 7.9]), np.array([0.3, 1.1, -0.7])
IN_COUNTS = PLAIN.replace(offset=(TRUTH.offset / 0.15).tolist(), field=50 / 0.15)


def parameters(text):
    rows = [line.replace(",", " ").split() for line in text.splitlines() if not line.startswith("#")]
    return {row[-2]: float(row[-1]) for row in rows}


def symmetric(diagonal, off):
    return np.array(
        [[diagonal[0], off[0], off[1]], [off[0], diagonal[1], off[2]], [off[1], off[2], diagonal[2]]]
    )


@pytest.mark.parametrize("axes", AXES)
@pytest.mark.parametrize(("cal", "flags"), [(ON_BOARD, []), (FULL, []), (IN_COUNTS, ["--unit", "0.15"])])
def test_ardupilot(export, cal, flags, axes):
    values = parameters(export("ardupilot", cal, "--axes", axes, *flags).out)
    offsets, diagonal, off = (
        [values[f"COMPASS_{name}_{axis}"] for axis in "XYZ"] for name in ("OFS", "DIA", "ODI")
    )
    milligauss = 10 * RAW @ AXES[axes].T
    corrected = (milligauss + offsets) * values["COMPASS_SCALE"] @ symmetric(diagonal, off).T
    assert corrected == pytest.approx(10 * FIELD @ AXES[axes].T, abs=0.01)


@pytest.mark.parametrize("axes", AXES)
@pytest.mark.parametrize(("cal", "flags"), [(ON_BOARD, []), (FULL, []), (IN_COUNTS, ["--unit", "0.15"])])
def test_px4(export, cal, flags, axes):
    values = parameters(export("px4", cal, "--axes", axes, *flags).out)
    offset, scale, off = (
        [values[f"CAL_MAG0_{axis}{name}"] for axis in "XYZ"] for name in ("OFF", "SCALE", "ODIAG")
    )
    gauss = RAW @ AXES[axes].T / 100
    assert (gauss - offset) @ symmetric(scale, off).T == pytest.approx(FIELD @ AXES[axes].T / 100, abs=1e-5)


def test_the_axes_suggested_for_ardupilot_give_its_heading(export):
    advice = export("ardupilot", FULL, status=1).err
    axes = advice.partition("that is --axes ")[2].partition(".")[0]
    right_angles = np.array(mounting.parse(axes))
    # A level vehicle heading east has north on its left, and the field points down.
    in_body = TRUTH.body_field(attitude(90))
    in_sensor = TWIST.T @ np.transpose(FULL.mounting) @ in_body
    assert right_angles @ in_sensor == pytest.approx([0, -25, 43.3], abs=3)


def test_other_compasses_of_an_autopilot(export):
    names = parameters(export("ardupilot", ON_BOARD, "--axes", "x,y,z", "--compass", "2").out)
    assert {"COMPASS_OFS2_X", "COMPASS_DIA2_Y", "COMPASS_ODI2_Z", "COMPASS_SCALE2"} < set(names)
    assert "CAL_MAG1_ZODIAG" in export("px4", ON_BOARD, "--axes", "x,y,z", "--compass", "1").out


@pytest.mark.parametrize("axes", AXES)
def test_adafruit(export, axes):
    saved = json.loads(export("adafruit", FULL, "--axes", axes).out)
    assert list(saved) == ["mag_hardiron", "mag_softiron", "mag_field", "gyro_zerorate", "accel_zerog"]
    soft = saved["mag_softiron"]
    for raw, field in zip(RAW @ AXES[axes].T, FIELD @ TWIST.T, strict=True):
        x, y, z = raw - saved["mag_hardiron"]
        assert [x * soft[i] + y * soft[i + 1] + z * soft[i + 2] for i in (0, 3, 6)] == pytest.approx(field)
    assert saved["accel_zerog"] == FULL.accel_offset


def test_the_unit_comes_from_the_log_or_the_flag(export):
    gauss = PLAIN.replace(offset=(TRUTH.offset / 100).tolist(), field=0.5)
    for output in (
        export("adafruit", gauss, log={"unit": "gauss"}),
        export("adafruit", gauss, "--unit", "Gauss"),
    ):
        saved = json.loads(output.out)
        assert saved["mag_hardiron"] == pytest.approx(TRUTH.offset)
        assert saved["mag_field"] == pytest.approx(50)


def test_python_literal(export):
    cal = FULL.replace(**GYRO)
    export("python", cal, "-o", "exported.py")
    saved = runpy.run_path("exported.py")["CALIBRATION"]
    assert (RAW - saved["offset"]) @ np.transpose(saved["matrix"]) == pytest.approx(FIELD @ TWIST.T)
    assert saved == {name: getattr(cal, name, True) for name in saved}  # "tilt" and "gyro" are no attributes
    assert {"mounting", "deviation", "declination", "accel_matrix", "flat"} < set(saved)


@needs_compiler
@pytest.mark.parametrize("compiler", ["cc", "c++"])
def test_c_header(export, compiler):
    headings = np.arange(3.0, 360, 30)
    in_sensor = TRUTH.body_field(attitude(headings)) @ FULL.mounting @ TWIST
    raw = in_sensor @ TRUTH.distortion.T + TRUTH.offset
    assert export("c", FULL, "-o", "cal.h").out == ""
    output = compiled_output(
        compiler,
        f"""#include <stdio.h>
        #include "cal.h"
        #include "cal.h"
        int main(void) {{
            float raw[][3] = {{{c_rows(raw)}}};
            for (int i = 0; i < {len(raw)}; i++) {{
                float *v = raw[i], heading = compasscal_level_heading(v);
                compasscal_apply(v, v);
                printf("%f %f %f %f\\n", v[0], v[1], v[2], heading);
            }}
        }}""",
    )
    h = np.radians(headings)
    deviation = np.dot(FULL.deviation, [np.ones(len(h)), np.sin(h), np.cos(h), np.sin(2 * h), np.cos(2 * h)])
    assert output[:, :3] == pytest.approx(in_sensor @ TWIST.T, abs=1e-3)
    assert angle_difference(output[:, 3], headings + deviation - 12.5) == pytest.approx(0, abs=1e-2)
    assert ((output[:, 3] >= 0) & (output[:, 3] < 360)).all()


@needs_compiler
def test_fusion(export):
    """Fusion's types are unions whose first member is a flat array, by rows."""
    output = compiled_output(
        "cc",
        f"""#include <stdio.h>
        typedef union {{ float array[3]; }} FusionVector;
        typedef union {{ float array[9]; }} FusionMatrix;
        {export("fusion", FULL).out}
        static void show(const float *raw, FusionMatrix matrix, FusionVector gain, FusionVector offset) {{
            for (int row = 0; row < 3; row++) {{
                float sum = 0;
                for (int i = 0; i < 3; i++)
                    sum += matrix.array[3 * row + i] * (raw[i] - offset.array[i]) * gain.array[i];
                printf("%f ", sum);
            }}
            puts("");
        }}
        int main(void) {{
            const float raw[][3] = {{{c_rows(RAW)}}}, level[] = {{0, 0, 1}};
            for (int i = 0; i < {len(RAW)}; i++)
                show(raw[i], softIronMatrix, (FusionVector){{{{1, 1, 1}}}}, hardIronOffset);
            show(level, accelerometerMisalignment, accelerometerSensitivity, accelerometerOffset);
        }}""",
    )
    assert output[:-1] == pytest.approx(FIELD @ TWIST.T, abs=1e-3)
    level = np.array(FULL.accel_matrix) @ (np.array([0, 0, 9.80665]) - FULL.accel_offset)
    assert output[-1] == pytest.approx(level / 9.80665, abs=1e-5)


@pytest.mark.parametrize("target", ["c", "python", "adafruit", "fusion", "ardupilot", "px4"])
def test_what_a_target_cannot_hold_is_said(export, target):
    notes = export(target, FULL, "--axes", "x,y,z").err
    assert ("rotation of 3.0 degrees" in notes) == ("(x,-y,-z)" in notes) == (target in ("ardupilot", "px4"))
    for loss in "deviation", "mounting", "declination":
        assert (loss in notes) == (target not in ("c", "python"))
    assert "cannot" not in export(target, ON_BOARD, "--axes", "x,y,z").err
    refused = target in ("ardupilot", "px4")
    assert "flat turn" in export(target, ON_BOARD.replace(flat=True), "--axes", "x,y,z", status=refused).err


INFLUENCED = ON_BOARD.replace(
    influences={
        "current": {"gain": [0.4, -0.3, 0.2], "reference": 5.0},
        "temperature": {"gain": [0.1, 0.0, 0.0], "reference": 21.0},
    }
)


@pytest.mark.parametrize("axes", AXES)
@pytest.mark.parametrize("amps", [0, 20])
def test_the_autopilots_hold_the_current(export, axes, amps):
    raw = (RAW + (amps - 5) * np.array([0.4, -0.3, 0.2])) @ AXES[axes].T
    values = parameters(export("ardupilot", INFLUENCED, "--axes", axes).out)
    offsets, diagonal, off, motor = (
        np.array([values[f"COMPASS_{name}_{axis}"] for axis in "XYZ"])
        for name in ("OFS", "DIA", "ODI", "MOT")
    )
    corrected = (10 * raw + offsets) @ symmetric(diagonal, off).T + motor * amps
    assert (corrected, values["COMPASS_MOTCT"]) == (pytest.approx(10 * FIELD @ AXES[axes].T, abs=0.01), 2)
    values = parameters(export("px4", INFLUENCED, "--axes", axes).out)
    offset, scale, off, motor = (
        np.array([values[f"CAL_MAG0_{a}{name}"] for a in "XYZ"]) for name in ("OFF", "SCALE", "ODIAG", "COMP")
    )
    corrected = (raw / 100 + motor * amps / 1000 - offset) @ symmetric(scale, off).T
    assert (corrected, values["CAL_MAG_COMP_TYP"]) == (pytest.approx(FIELD @ AXES[axes].T / 100, abs=1e-5), 2)


@pytest.mark.parametrize("target", TARGETS)
def test_influences_that_are_left_out_are_named(export, target):
    notes = export(target, INFLUENCED, "--axes", "x,y,z").err
    assert "'temperature' is left out: headings are right only while it is 21" in notes
    assert ("'current' is left out" in notes) == (target not in ("ardupilot", "px4"))


@pytest.mark.parametrize("target", TARGETS)
def test_only_an_earlier_export_is_replaced(export, target):
    flags = "--axes", "x,y,z", "-o", "out"
    for earlier in TARGETS:
        Path("out").write_text(export(earlier, INFLUENCED, *flags[:2]).out)
        export(target, ON_BOARD, *flags)
    for precious in "x,y,z\n1,2,3\n", "COMPASS_OFS_X,5\nFRAME_TYPE,1\n", "# notes of run 1\n":
        Path("out").write_text(precious)
        assert "--force" in export(target, ON_BOARD, *flags, status=1).err
        assert Path("out").read_text() == precious
    export(target, ON_BOARD, *flags, "--force")
    assert Path("out").read_text() == export(target, ON_BOARD, *flags[:2]).out


@pytest.mark.parametrize("cal", [FULL, FULL.replace(**GYRO), FULL.replace(gyro_bias=[0.0, -0.0, 0.0])])
def test_a_users_own_gyro_offsets_are_kept(export, cal):
    ours = export("adafruit", cal).out
    Path("out").write_text(ours, newline="\r\n")
    export("adafruit", ON_BOARD, "-o", "out")
    edited = re.sub(r'(?<="gyro_zerorate": \[)[^,]*', "0.05", ours)
    Path("out").write_text(edited)
    assert "--force" in export("adafruit", cal, "-o", "out", status=1).err
    assert Path("out").read_text() == edited


def inertial_readings(cal, accel_axes):
    """What another driver reads of GRAVITY and RATE, in m/s² and rad/s."""
    accel = np.linalg.solve(cal.accel_matrix, GRAVITY) + cal.accel_offset
    rate = np.linalg.solve(cal.gyro_matrix, RATE + cal.gyro_bias)
    return AXES[accel_axes] @ accel, AXES[accel_axes] @ rate


@pytest.mark.parametrize("accel_axes", AXES)
def test_adafruits_offsets_and_the_axes_that_it_cannot_turn(export, accel_axes):
    cal = FULL.replace(**GYRO)
    output = export("adafruit", cal, "--accel-axes", accel_axes)
    saved, (accel, rate) = json.loads(output.out), inertial_readings(cal, accel_axes)
    turns = dict(re.findall(r"the (\w+)'s axes. After calibrate\(\), take its (\S+)", output.err))
    first, second = (parse_axes(turns.get(name, "x,y,z")) for name in ("accelerometer", "gyro"))
    assert first @ (accel - saved["accel_zerog"]) == pytest.approx(np.linalg.solve(cal.accel_matrix, GRAVITY))
    assert second @ (rate - saved["gyro_zerorate"]) == pytest.approx(RATE / 1.02)
    assert "is zero" not in output.err


def by_fusion(header, name, reading):
    values = {
        key: np.array([float(number.rstrip("f")) for number in numbers.split(",")])
        for key, numbers in re.findall(name + r"(\w+) = \{\{(.*)\}\};", header)
    }
    matrix = values["Misalignment"].reshape(3, 3)
    return imufusion.model_inertial(reading, matrix, values["Sensitivity"], values["Offset"])


@pytest.mark.parametrize("accel_axes", AXES)
def test_fusions_own_model_corrects_the_gyro_and_the_accelerometer(export, accel_axes):
    cal = FULL.replace(**GYRO)
    header = export("fusion", cal, "--accel-axes", accel_axes).out
    accel, rate = inertial_readings(cal, accel_axes)
    assert by_fusion(header, "gyroscope", np.degrees(rate)) == pytest.approx(np.degrees(RATE), abs=1e-4)
    assert by_fusion(header, "accelerometer", accel / 9.80665) == pytest.approx(GRAVITY / 9.80665, abs=1e-6)
    assert "gyroscope" not in export("fusion", FULL).out


@pytest.mark.parametrize("offset", [0.0, 300.0])
def test_a_left_handed_accelerometer_of_unknown_unit_stays_corrected(export, offset):
    cal = PLAIN.replace(accel_offset=[offset, 0, 0], accel_matrix=np.diag([1, -1, 1]).tolist())
    output = export("fusion", cal)
    assert by_fusion(output.out, "accelerometer", GRAVITY) == pytest.approx(GRAVITY * [1, -1, 1])
    assert ("unit is not known" in output.err) == bool(offset)
    assert "take its x,-y,z" in export("adafruit", cal, "--unit", "uT").err


@needs_compiler
def test_fusions_constants_link_from_two_files(export):
    export("fusion", ON_BOARD, "-o", "cal.h")
    start = """typedef union { float array[3]; } FusionVector;
        typedef union { float array[9]; } FusionMatrix;
        #include "cal.h"
        #include "cal.h"
        """
    Path("a.c").write_text(start + "float first(void) { return hardIronOffset.array[0]; }")
    Path("b.c").write_text(
        start + "float first(void); int main(void) { return first() != hardIronOffset.array[0]; }"
    )
    subprocess.run(["cc", "a.c", "b.c", "-o", "main"], check=True)
    assert subprocess.run(["./main"]).returncode == 0


def test_steps_that_a_target_needs_are_given(export):
    assert "sensor_calibration_write" in export("adafruit", ON_BOARD).err
    assert "EEPROM cannot hold" in export("adafruit", FULL).err
    assert "param2 = 76" in export("ardupilot", ON_BOARD, "--axes", "x,y,z").err


@pytest.mark.parametrize(
    ("remarks", "words"),
    [
        ({"format": "1"}, '"format" must be'),
        ({"log": {"unit": "UT"}}, '"unit", under "log"'),
        ({"log": {"unit": ["uT"]}}, '"unit", under "log"'),
        ({"log": {"autopilot": {"name": "px4", "compass": "1"}}}, '"autopilot", under "log"'),
    ],
)
def test_the_key_at_fault_is_named(export, remarks, words):
    assert words in export("c", PLAIN, status=1, **remarks).err


def test_an_offset_that_ardupilot_would_not_arm_with(export):
    far = ON_BOARD.replace(offset=[200.0, 0.0, 0.0])
    assert "COMPASS_OFFS_MAX" in export("ardupilot", far, "--axes", "x,y,z").err


@pytest.mark.parametrize(
    ("target", "cal", "flags", "words"),
    [
        ("adafruit", PLAIN, [], ["--unit"]),
        ("ardupilot", PLAIN, [], ["--unit", "--axes"]),
        ("px4", ON_BOARD, [], ["--axes", "sensor_mag"]),
        ("adafruit", IN_COUNTS, ["--unit", "uT"], ["333.3 µT"]),
        ("adafruit", PLAIN, ["--unit", "mG"], ["5 µT"]),
        ("adafruit", ON_BOARD, ["--unit", "gauss"], ["is in µT"]),
        ("c", PLAIN, ["--unit", "furlong"], ["--unit is one of"]),
        ("c", PLAIN, ["--axes", "x,x,z"], ["each of x, y and z once"]),
        ("c", PLAIN, ["--accel-axes", "x,y"], ["--accel-axes names each"]),
        ("px4", ON_BOARD, ["--accel-axes", "x,y,z"], ["Leave out --accel-axes"]),
        ("fusion", PLAIN.replace(gyro_matrix=[[0, 0, 0]] * 3), [], ["flattens"]),
        ("c", PLAIN, ["--compass", "2"], ["only for"]),
        ("c", PLAIN, ["-o", "cal.json"], ["overwrite"]),
        ("ardupilot", ON_BOARD, ["--axes", "x,y,z", "--compass", "0"], ["1 to 3"]),
    ],
)
def test_refusals(export, target, cal, flags, words):
    output = export(target, cal, *flags, status=1)
    assert output.out == ""
    assert all(word in output.err for word in words)

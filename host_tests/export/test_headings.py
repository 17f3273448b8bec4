"""The functions of the C and Python exports, against a Compass that gets the same readings."""

import ast
import runpy
import subprocess
from array import array
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from compass_rig import ALIGNED, exact, feed, take, worst
from compass_rig import TRUTH as LOGGED
from compasscal import Compass, mounting
from compasscal_tools.cli import main
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import any_attitude, attitude
from compasscal_tools.sim.truth import Truth, gravity
from compasscal_tools.sim.world import World
from export_rig import AXES, c_rows, compiled_output, needs_compiler
from gyro_rig import BIAS, tumble

RNG = np.random.default_rng(24)
TRUTH = Truth.random(RNG, 1000.0)  # an offset of twenty fields
POSES = Rotation.concatenate(
    [any_attitude(RNG, 24), attitude([0, 70, 200, 310], [0, 0, 89, -89], [0, 180, 30, -120])]
)
TWIST = Rotation.from_rotvec([2, 3, -1], degrees=True).as_matrix()
PLACED = {
    "mounting": mounting.parse([100, -20, 35]),
    "deviation": [1.0, 2.0, -0.5, 0.3, 0.7],
    "declination": -12.5,
}
ACCELEROMETER = {
    "accel_offset": [0.4, -0.2, 0.7],
    "accel_matrix": [[1.03, 0.0, 0.02], [0.0, -0.98, 0.0], [0.02, 0.0, 1.0]],
}
GYRO = {"gyro_bias": BIAS.tolist(), "gyro_matrix": (1.02 * np.array(mounting.parse("z,x,y"))).tolist()}
TURNED = ALIGNED | {"rotation": (TWIST @ AXES["y,x,z"]).tolist(), "mapping": "y,x,z"}
CASES = {
    "aligned": exact(TRUTH, **ALIGNED),
    "mirrored": exact(TRUTH, **TURNED),
    "placed": exact(TRUTH, **ALIGNED, **PLACED),
    "everything": exact(TRUTH, **TURNED, **PLACED, **ACCELEROMETER, **GYRO),
    "unaligned": exact(TRUTH, **PLACED),
    "flat": exact(TRUTH, **TURNED, **PLACED, flat=True),
}
RATES = RNG.normal(0, 2, (len(POSES), 3))


def readings(cal):
    """Of the magnetometer and the accelerometer, while the vehicle goes through POSES."""
    to_board = np.array(cal.mounting or np.eye(3))
    raw = TRUTH.body_field(POSES) @ to_board @ np.linalg.inv(cal.matrix).T + cal.offset
    accel = gravity(POSES) @ to_board @ np.linalg.inv(cal.accel_matrix or np.eye(3)).T
    return raw, accel + (cal.accel_offset or 0)


def by_compass(cal, raw, accel=None):
    tilts = accel is not None and cal.mapping and not cal.flat
    compass = Compass(feed(raw), accel=feed(accel) if tilts else False, gyro=False, calibration=cal)
    return take(compass, len(raw))


# Each gives a row for each reading: the heading, the level heading, the field and the rates.
PROGRAM = """
from exported import apply, gyro, heading, level_heading
rows = [(heading(m, a), level_heading(m)) + apply(m) + gyro(g) for m, a, g in zip(*{})]
"""


def in_cpython(export, cal, sensors, *flags):
    module = python_module(export, cal, *flags)
    return np.array(
        [
            (module["heading"](m, a), module["level_heading"](m), *module["apply"](m), *module["gyro"](g))
            for m, a, g in zip(*sensors, strict=True)
        ]
    )


def on_pico(export, cal, sensors, *flags):
    with EmulatedPico(files={"exported.py": export("python", cal, *flags).out.encode()}) as pico:
        output = pico.run(PROGRAM.format(np.array(sensors).tolist()) + "print(rows)")
    return np.array(ast.literal_eval(output))


def in_c(export, cal, sensors, *flags, compiler="cc"):
    export("c", cal, "-o", "cal.h", *flags)
    raw, accel, rates = map(c_rows, sensors)
    return compiled_output(
        compiler,
        f"""#include <stdio.h>
        #include "cal.h"
        int main(void) {{
            float raw[][3] = {{{raw}}}, accel[][3] = {{{accel}}}, rates[][3] = {{{rates}}};
            for (int i = 0; i < {len(sensors[0])}; i++) {{
                float *m = raw[i], *g = rates[i];
                printf("%f %f ", compasscal_heading(m, accel[i]), compasscal_level_heading(m));
                compasscal_apply(m, m);
                compasscal_gyro(g, g);
                printf("%f %f %f %f %f %f\\n", m[0], m[1], m[2], g[0], g[1], g[2]);
            }}
        }}""",
    )


def in_cpp(*arguments):
    return in_c(*arguments, compiler="c++")


def python_module(export, cal, *flags):
    export("python", cal, "-o", "exported.py", *flags)
    return runpy.run_path("exported.py")


everywhere = pytest.mark.parametrize(
    "run",
    [
        in_cpython,
        pytest.param(in_c, marks=needs_compiler),
        pytest.param(in_cpp, marks=needs_compiler),
        pytest.param(on_pico, marks=pytest.mark.pico),
    ],
)


def check(rows, cal, raw, accel):
    assert worst(rows[:, 0], by_compass(cal, raw, accel)) < 0.03
    assert worst(rows[:, 1], by_compass(cal, raw)) < 0.03
    assert ((rows[:, :2] >= 0) & (rows[:, :2] < 360)).all()
    assert rows[:, 2:5] == pytest.approx(np.array([cal.apply(row) for row in raw]), abs=1e-3)
    rates = RATES @ np.transpose(cal.gyro_matrix or np.eye(3)) - (cal.gyro_bias or 0)
    assert rows[:, 5:] == pytest.approx(rates, abs=1e-5)


@everywhere
@pytest.mark.parametrize("case", CASES)
def test_it_gives_what_a_compass_gives(export, run, case):
    cal = CASES[case]
    raw, accel = readings(cal)
    check(run(export, cal, (raw, accel, RATES)), cal, raw, accel)


@pytest.mark.parametrize("run", [in_cpython, pytest.param(in_c, marks=needs_compiler)])
@pytest.mark.parametrize(("axes", "accel_axes"), [("-y,z,-x", None), (None, "-y,z,-x"), ("-y,z,-x", "y,x,z")])
def test_other_drivers_axes(export, run, axes, accel_axes):
    cal = CASES["everything"]
    raw, accel = readings(cal)
    flags = (["--axes", axes] if axes else []) + (["--accel-axes", accel_axes] if accel_axes else [])
    first, second = (AXES[name or "x,y,z"].T for name in (axes, accel_axes))
    check(run(export, cal, (raw @ first, accel @ second, RATES @ second), *flags), cal, raw, accel)


@everywhere
def test_straight_up_and_either_side_of_north(export, run):
    cal = CASES["aligned"].replace(offset=[0.0] * 3, soft_iron=np.eye(3).tolist())
    hairs = [(20, sign * 10.0**-power, -40) for sign in (1, -1) for power in range(3, 7)]
    raw = np.array([(-40, 12, -16), (40, 12, 16), *hairs])
    accel = np.array([(1, 0, 0), (-16384, 0, 0)] + [(0, 0, 1)] * len(hairs))
    headings = run(export, cal, (raw, accel, accel))[:, 0]
    assert worst(headings, by_compass(cal, raw, accel)) < 0.03
    assert ((headings >= 0) & (headings < 360)).all()


@everywhere
def test_a_silent_accelerometer_gives_the_level_heading(export, run):
    cal = CASES["everything"]
    raw, accel = readings(cal)
    assert worst(run(export, cal, (raw, 0 * accel, RATES))[:, 0], by_compass(cal, raw)) < 0.03


@pytest.mark.parametrize("kind", [tuple, list, np.array, lambda row: array("h", row)])
def test_any_sequence_will_do(export, kind):
    cal, raw, accel = CASES["placed"], [300, -200, 700], [-9000, 4000, 12000]
    module = python_module(export, cal)
    assert worst(module["heading"](kind(raw), kind(accel)), by_compass(cal, [raw], [accel])) < 0.03
    assert (
        module["heading"](kind(raw)) == module["heading"](raw, [np.nan] * 3) == module["level_heading"](raw)
    )
    assert module["gyro"](kind(raw)) == tuple(raw)


def test_two_axes_will_do_after_a_flat_turn(export):
    cal = CASES["flat"].replace(offset=[5.0, -7.0, 0.0])
    assert worst(python_module(export, cal)["heading"]((20, 9)), by_compass(cal, [(20, 9)])) < 0.03


def test_the_module_needs_only_what_circuitpython_has(export):
    nodes = list(ast.walk(ast.parse(export("python", CASES["everything"]).out)))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports == ["import math"]
    assert {node.attr for node in nodes if isinstance(node, ast.Attribute)} <= {
        "atan2", "cos", "degrees", "fmod", "sin",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("parts", "accel", "tilts"),
    [(chips.icm20948, "ICM-20948", True), (chips.gy87, "MPU-6050", False)],
)
def test_unaligned_sensors_tilt_only_if_they_are_one_part(export, clock, parts, accel, tilts):
    cal = exact(sensor={"chip": "AK09916" if tilts else "HMC5883L", "accel": accel})
    bus = SimulatedI2C(*parts(World(LOGGED.read(attitude(0)), gravity(attitude(0)))))
    assert Compass(i2c=bus, calibration=cal).tilt_compensated == tilts
    assert python_module(export, cal)["CALIBRATION"]["tilt"] == tilts
    assert ("only while level" in export("c", cal).err) != tilts


@needs_compiler
@pytest.mark.parametrize(
    ("case", "flags"), [("everything", [0, 1, 1]), ("unaligned", [0, 0, 0]), ("flat", [1, 0, 0])]
)
def test_a_program_can_tell_what_was_calibrated(export, case, flags):
    export("c", CASES[case], "-o", "cal.h")
    source = '#include "cal.h"\nCOMPASSCAL_FLAT COMPASSCAL_TILT COMPASSCAL_GYRO'
    expanded = subprocess.check_output(["cc", "-E", "-P", "-"], input=source, text=True)
    assert list(map(int, expanded.split()[-3:])) == flags
    assert [
        python_module(export, CASES[case])["CALIBRATION"][key] for key in ("flat", "tilt", "gyro")
    ] == flags


OWN = {"sensor": {"chip": "LIS3MDL", "accel": "LSM9DS1"}}
AUTOPILOT = {"log": {"autopilot": {"name": "px4"}}}


@pytest.mark.parametrize("target", ["c", "python"])
@pytest.mark.parametrize(
    ("details", "flags", "remarks", "words"),
    [
        ({}, [], {}, []),
        ({"mapping": None}, [], {}, ["only while level"]),
        ({}, ["--axes", "y,x,z"], {}, ["give --accel-axes"]),
        (OWN, [], {}, ["give --axes", "give --accel-axes"]),
        (OWN | ACCELEROMETER, ["--axes", "x,y,z", "--accel-axes", "-x,y,z"], {}, ["in m/s^2"]),
        (ACCELEROMETER, [], {}, ["unit in which it was calibrated"]),
        (GYRO, [], AUTOPILOT, ["its compass's axes", "already corrected", "in rad/s"]),
    ],
)
def test_what_the_readings_must_be_is_said(export, target, details, flags, remarks, words):
    notes = export(target, CASES["aligned"].replace(**details), *flags, **remarks).err.splitlines()
    assert [word in note for word, note in zip(words, notes, strict=True)] == [True] * len(words)


def test_a_gyro_that_gave_the_board_degrees_is_exported_for_radians(export):
    cal = CASES["aligned"].replace(gyro_bias=BIAS.tolist(), gyro_matrix=np.radians(np.eye(3)).tolist())
    assert python_module(export, cal)["gyro"](RATES[0] + BIAS) == pytest.approx(RATES[0])


@pytest.mark.parametrize("unit", [1, 180 / np.pi], ids=["radians", "degrees"])
def test_from_a_log_to_a_heading(capsys, unit):
    """The magnetometer and the gyro each have axes of their own."""
    run = tumble()
    raw, rates = run.field @ AXES["-y,z,-x"].T, run.gyro @ np.transpose(mounting.parse("y,-x,z"))
    columns = np.column_stack([run.times, raw, run.accel / 9.81, unit * rates])
    np.savetxt("log.csv", columns, "%.5f", ",", header="t,mx,my,mz,ax,ay,az,gx,gy,gz", comments="")
    assert main(["fit", "log.csv", "--json"]) == 0
    Path("cal.json").write_text(capsys.readouterr().out)
    assert main(["export", "python", "cal.json", "-o", "exported.py"]) == 0
    module = runpy.run_path("exported.py")
    assert module["gyro"](np.array(mounting.parse("y,-x,z")) @ BIAS) == pytest.approx(
        [0] * 3, abs=np.radians(0.5)
    )
    assert np.array([module["gyro"](row) for row in rates]) == pytest.approx(run.gyro - BIAS, abs=0.03)
    poses = attitude(headings := np.arange(0, 360, 20), 40, -130)
    still = zip(LOGGED.read(poses) @ AXES["-y,z,-x"].T, gravity(poses), strict=True)
    assert worst([module["heading"](*pair) for pair in still], headings) < 1.5

"""Titles are kept, every titled sensor is used or mentioned, and a refusal names its cause."""

from pathlib import Path

import numpy as np
import pytest

from compasscal_tools.calibration_json import from_json
from compasscal_tools.cli import main
from compasscal_tools.errors import CommandError
from compasscal_tools.logs import read_log
from compasscal_tools.sim import gyro
from compasscal_tools.sim.motion import tumble
from compasscal_tools.sim.truth import Truth

RNG = np.random.default_rng(13)
TRUTH = Truth.random(RNG)
POSES = tumble(RNG, 300, speed=9)
RUN = gyro.record(RNG, TRUTH, POSES)
MAG, ACCEL, GYRO = RUN.field.round(1), RUN.accel.round(2), RUN.gyro.round(3)
SECOND = Truth.random(RNG).read(POSES, RNG).round(1)
CELLS = {
    "m": MAG,
    "n": SECOND,
    "a": ACCEL,
    "l": RNG.normal(0, 0.3, (300, 3)).round(2),  # acceleration without gravity
    "g": GYRO,
    "t": RUN.times.round(2)[:, None],
    "i": np.arange(300)[:, None],
    "c": RNG.normal(25, 0.1, (300, 1)).round(2),
    "h": (np.arange(300) * 7.3 % 360).round(1)[:, None],
    "x": MAG[:, :1],
    "2": ACCEL[:, :2],
    "0": np.zeros((300, 3)),
    "k": np.tile([4, -7, 9], (300, 1)),
    "_": np.full((300, 3), ""),
    "?": np.full((300, 3), "nan"),
    "s": np.where(np.arange(300)[:, None] % 30, "", ACCEL.astype(str)),
}


def read(header, cells, *flags, separator=",", count=300, **choices):
    """Each letter of `cells` stands for some columns."""
    rows = np.hstack([CELLS[letter].astype(str) for letter in cells])[:count]
    Path("log").write_text("".join(f"{line}\n" for line in [header, *map(separator.join, rows)]))
    return read_log("log", *flags, **choices)


def refusal(*arguments, **options):
    with pytest.raises(CommandError) as error:
        read(*arguments, **options)
    return str(error.value)


@pytest.mark.parametrize("end", [",,,", "", ",", ",,,,,,", ",Unnamed: 7,Unnamed: 8,Unnamed: 9", ",a,b,c,d,e"])
def test_two_magnetometers_before_untitled_columns(end):
    header = "time,imu_mx,imu_my,imu_mz,mag_x,mag_y,mag_z" + end
    message = refusal(header, "tmnl")
    assert "--columns 2,3,4 (imu_mx, imu_my, imu_mz) or --columns 5,6,7 (mag_x, mag_y, mag_z)." in message
    log = read(header, "tmnl", "mag_x,mag_y,mag_z")
    assert np.array_equal(log.magnetic, SECOND)
    assert (log.skipped, log.gyro) == (0, None)
    assert "give --columns 2,3,4" in log.notes[-1]


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    ("header", "cells", "first"),
    [
        ("mz,my,mx", "mc", 1),
        ("mz,my,mx", "cm", 2),
        ("mz,my,mx", "imc", 2),
        ("z,y,x", "tm", 2),
        ("time,mz,my,mx", "m", 1),
        ("time,mz,my,mx,heading,temp", "tm", 2),
        ("ax,ay,az,gx,gy,gz,mz,my,mx", "m", 1),
        ("ax,ay,az,mz,my,mx", "tam", 5),
    ],
)
def test_titles_that_are_more_or_fewer_than_the_cells_go_where_they_suit(header, cells, first, separator):
    log = read(header.replace(",", separator), cells, separator=separator)
    assert log.columns == (first + 2, first + 1, first)
    assert "is taken as the title of column" in log.notes[0]
    assert log.skipped == 0


@pytest.mark.parametrize("first", ["", "Unnamed: 0"])
def test_the_time_under_pandas_empty_title(first):
    assert read(f"{first},mx,my,mz", "tm").times == pytest.approx(RUN.times)


def test_repeated_titles():
    log = read("x,y,z,x,y,z,x,y,z", "gma")
    assert np.array_equal(np.hstack([log.magnetic, log.accel, log.gyro]), np.hstack([MAG, ACCEL, GYRO]))


@pytest.mark.parametrize("line", ["Turn it about the x y z axes now", "x,y,z", "Offsets x: 1, y: 2, z: 3"])
def test_a_line_that_mentions_axes_need_not_be_a_header(line):
    assert np.array_equal(read(line, "amg").magnetic, MAG)


def xyz(stem):
    return ",".join(stem.format(axis) for axis in "xyz")


@pytest.mark.parametrize(
    ("field", "accel", "rates"),
    [
        (xyz("imu_m{}"), xyz("imu_a{}"), xyz("w{}")),
        (xyz("MagneticField.{}"), xyz("linear_acceleration.{}"), "p,q,r"),
        (
            xyz("field.magnetic_field.{}"),
            xyz("field.linear_acceleration.{}"),
            xyz("field.angular_velocity.{}"),
        ),
        (xyz("{}mag"), xyz("gravity_{}"), "rollspeed,pitchspeed,yawspeed"),
        (xyz("B{}"), xyz("Acc{}"), "Roll rate (rad/s),Pitch rate (rad/s),Yaw rate (rad/s)"),
    ],
)
def test_styles_of_naming(field, accel, rates):
    log = read(f"{rates},{accel},{field}", "gam")
    assert np.array_equal(np.hstack([log.magnetic, log.accel, log.gyro]), np.hstack([MAG, ACCEL, GYRO]))
    assert not log.notes


@pytest.mark.parametrize(
    ("titles", "cells", "words"),
    [
        (
            "ax,ay,az,ax2,ay2,az2",
            "aa",
            "more than one accelerometer. To use them, give --accel-columns 7,8,9",
        ),
        ("gx,gy,gz,wx,wy,wz", "gg", "more than one gyro. To use them, give --gyro-columns 7,8,9"),
        ("ax,ay,az", "0", "(ax, ay, az) are left out, as they hold only zeros"),
        ("gx,gy,gz", "k", "never change from 4, -7, 9"),
        ("gx,gy,gz", "_", "hold no numbers"),
        ("hx,hy,hz", "0", "(hx, hy, hz) are left out, as they hold only zeros"),
        ("ax,ay", "2", "needs x, y and z"),
        ("gyro_z", "x", "needs x, y and z"),
        ("ax,ay,az", "s", "empty in most rows. To use them, give --accel-columns 4,5,6"),
        ("acc1,acc2,acc3", "a", "which is x, y and z. To use them, give --accel-columns 4,5,6"),
        (xyz("Linear Acceleration {}"), "l", "do not show gravity"),
    ],
)
def test_a_sensor_that_is_passed_over_is_mentioned(titles, cells, words):
    log = read(f"mx,my,mz,{titles}", "m" + cells)
    assert (log.accel, log.gyro) == (None, None)
    assert words in log.notes[-1]


def test_a_dead_accelerometer_does_not_hide_a_live_one():
    assert np.array_equal(read("mx,my,mz,ax,ay,az,ax2,ay2,az2", "m0a").accel, ACCEL)


def test_no_note_about_what_the_user_did_without():
    assert not read("mx,my,mz,ax,ay,az,gx,gy,gz", "mag", None, "none", gyro_columns="none").notes


def test_a_titled_magnetometer_in_few_rows_is_used():
    assert len(read("ax,ay,az,mx,my,mz", "as").magnetic) == 10


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("t,ax,ay,az,mx,my,mz", "ta0", "5,6,7 (mx, my, mz) hold only zeros. Check the sensor's wiring"),
        ("", "0", "1,2,3 hold only zeros"),
        ("mx,my,mz", "k", "never change from 4, -7, 9"),
        ("t,ax,ay,az,mx,my,mz", "ta_", "5,6,7 (mx, my, mz) hold no numbers"),
        ("t,ax,ay,az,mx,my,mz", "ta?", "5,6,7 (mx, my, mz) hold no numbers"),
        ("t,mx,my,mz", "t?", "hold no numbers"),
        ("t,mx,my,mz", "t_", "readings are missing"),
        ("", "?", "readings are missing"),
        ("heading", "h", "A heading is worked out"),
        ("time,heading", "th", "A heading is worked out"),
        ("", "th", "A heading is worked out"),
        ("ax,ay,az,gx,gy,gz", "ag", "(gx, gy, gz) are named as a gyro's. Log the magnetometer's"),
        ("gx,gy,gz", "g", "named as a gyro's"),
        ("ax,ay,az,mx", "ax", "has only column 4 (mx)"),
    ],
)
def test_a_refusal_names_its_cause(header, cells, words):
    assert words in refusal(header, cells)


@pytest.mark.parametrize("header", ["t,mx,my,mz", "Time (s);acc_x (m/s^2);acc_y;acc_z;mx1;my1;mz1;;"])
def test_a_header_alone(header):
    assert "nothing follows its header" in refusal(header, "m", count=0)


def test_a_gyro_at_a_nominal_four_rows_a_second(capsys):
    poses = tumble(np.random.default_rng(16), 400, speed=8)
    run = gyro.record(np.random.default_rng(16), TRUTH, poses, period=0.26)
    rows = np.column_stack([run.times, run.field, run.accel, run.gyro + 0.01])
    np.savetxt("log", rows, "%.4f", ",", header="time (s),mx,my,mz,ax,ay,az,gx,gy,gz")
    results = []
    for flags in [], ["--rate", "4"]:
        assert main(["fit", "log", "--json", *flags]) == 0
        results.append(from_json(capsys.readouterr().out))
    for cal in results:
        assert cal.gyro_bias == pytest.approx([0.01] * 3, abs=0.003)
        assert cal.offset == pytest.approx(TRUTH.offset, abs=0.3)

"""Every way of saving a log gives the very numbers that were saved."""

import io
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from compasscal_tools.errors import CommandError
from compasscal_tools.logs import read_log, source
from compasscal_tools.sim.motion import any_attitude, flat_turn, tumble
from compasscal_tools.sim.truth import Truth, gravity

RNG = np.random.default_rng(5)
POSES = tumble(RNG, 200, speed=14)
TRUTH = Truth.random(RNG)
MAG = TRUTH.read(POSES, RNG).round(1)
ACCEL = (gravity(POSES) + RNG.normal(0, 0.1, (200, 3))).round(2)
GYRO = RNG.normal(0, 40, (200, 3)).round(1)


def lines(row, mag=MAG, accel=ACCEL):
    """`row` formats x y z, the accelerometer's a b c, the gyroscope's p q r, the index i and seconds t."""
    table = np.hstack([mag, accel, GYRO]).tolist()
    return "".join(
        row.format(i=i, t=f"{10 + i / 50:.2f}", **dict(zip("xyzabcpqr", values, strict=True))) + "\n"
        for i, values in enumerate(table)
    )


def read(text, *flags):
    Path("log").write_bytes(text.encode() if isinstance(text, str) else text)
    return read_log("log", *flags)


def refusal(text, *flags):
    with pytest.raises(CommandError) as error:
        read(text, *flags)
    return str(error.value)


CSV = lines("{x},{y},{z}")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{x},{y},{z}"),
        ("", "{x}, {y}, {z},"),
        ("", "{x}\t{y}\t{z}\t"),
        ("", "{x:8} {y:8} {z:8}"),
        ("", "{x:+e} {y:+E} {z:+e}"),
        ("", "| {x} | {y} | {z} |"),
        ("", '"{x}","{y}","{z}"'),
        ("", "({x}, {y}, {z})"),
        ("", "[{x}, {y}, {z}],"),
        ("", "array('f', [{x}, {y}, {z}])"),
        ("", "(np.float64({x}), np.float64({y}), np.float64({z}))"),
        ("", "X: {x} Y: {y} Z: {z}"),
        ("", "x={x}, y={y}, z={z}"),
        ("", "X{x}Y{y}Z{z}"),
        ("", "Z: {z} X: {x} Y: {y}"),
        ("", "X: {x}uT\tY: {y}uT\tZ: {z}uT\tHeading: {p}"),
        ("", "X: {x}\nY: {y}\nZ: {z}\n"),
        ("", ">mx:{x}\n>my:{y}\n>mz:{z}"),
        ("", "{x} uT, {y} uT, {z} uT"),
        ("", "Mag: {x},{y},{z}"),
        ("", "LIS3MDL magnetometer (x, y, z): {x} {y} {z}"),
        ("", "mag[0]={x} mag[1]={y} mag[2]={z}"),
        ("", '{{"t": {t}, "mag": [{x}, {y}, {z}]}}'),
        ("", "{{'mz': {z}, 'mx': {x}, 'my': {y}}}"),
        ("", "12:03:{t}0 -> {x},{y},{z}"),
        ("", "12:03:{t}0 > X: {x} Y: {y} Z: {z}"),
        ("", "[2026-03-01 12:03:{t}] {x} {y} {z}"),
        ("", "[12:03:{t}] ({x}, {y}, {z})"),
        ("", "12:03:{t} {x},{y},{z}"),
        ("", "\x1b[0;32mI ({i}) qmc5883l: x={x} y={y} z={z}\x1b[0m"),
        ("", "2026-03-01T12:03:{t}Z,{x},{y},{z}"),
        ("", "2026-03-01 12:03:00,{i:03} INFO mag {x} {y} {z}"),
        ("", "{t} {x} {y} {z}"),
        ("", "{x},{y},{z},{t}"),
        ("", "{i},{t},{x},{y},{z},OK"),
        ("", "{t},{p},{x},{y},{z}"),
        ("", "{p},{q},{r},{x},{y},{z}"),
        ("", "$MAG,{x},{y},{z}"),
        ("X,Y,Z", "{x},{y},{z}"),
        ("z;y;x", "{z};{y};{x}"),
        ("a,b,c", "{x},{y},{z}"),
        ("# time x y z", "{t} {x} {y} {z}"),
        ("date time z y x", "2026-03-01 12:03:{t} {z} {y} {x}"),
        ("Mag Z  Mag Y  Mag X", "{z} {y} {x}"),
        ("time,mz,my,mx", "{t}\t{z}\t{y}\t{x}"),
        ("t,z,y,x\ns,uT,uT,uT", "{t},{z},{y},{x}"),
        (",GYRO_X,GYRO_Y,GYRO_Z,MAG_X,MAG_Y,MAG_Z", "{i},{p},{q},{r},{x},{y},{z}"),
        ("note,Bx,By,Bz,temp", '"run 1, desk",{x},{y},{z},'),
        (
            '"Time (s)","Magnetic field x (µT)","Magnetic field y (µT)","Magnetic field z (µT)"',
            "{t},{x},{y},{z}",
        ),
    ],
)
def test_forms_of_a_row(header, row):
    log = read(header + "\n" + lines(row))
    assert np.array_equal(log.magnetic, MAG)
    assert log.accel is None
    assert log.skipped == 0


@pytest.mark.parametrize(
    ("header", "row", "skipped"),
    [
        ("", "{a},{b},{c},{x},{y},{z}", 0),
        ("", "{x} {y} {z} {a} {b} {c}", 0),
        ("", "{t},{a},{b},{c},{p},{q},{r},{x},{y},{z}", 0),
        ("", "{t},{a},{b},{c},{x},{y},{z},{p}", 0),
        ("", "(({a}, {b}, {c}), ({x}, {y}, {z}))", 0),
        ("", "Accel: ({a}, {b}, {c}) Mag: ({x}, {y}, {z})", 0),
        ("", "Acc X: {a} Y: {b} Z: {c} m/s^2 Mag X: {x} Y: {y} Z: {z} uT", 0),
        ("", "X: {a} Y: {b} Z: {c} m/s^2\nX: {x} Y: {y} Z: {z} uT", 0),
        (
            "",
            "Acceleration (m/s^2): ({a},{b},{c})\nGyro: ({p},{q},{r})\nMagnetometer (gauss): ({x},{y},{z})",
            0,
        ),
        ("", "MAG,{x},{y},{z}\nACC,{a},{b},{c}", 0),
        ("", "A,{a},{b},{c}\nM,{x},{y},{z}", 0),
        ("", "Uni:{a},{b},{c},{p},{q},{r},{x},{y},{z}", 0),
        ("AX,AY,AZ,MX,MY,MZ", "{a},{b},{c},{x},{y},{z}", 0),
        ("xacc,yacc,zacc,xmag,ymag,zmag", "{a},{b},{c},{x},{y},{z}", 0),
        ("accX [g],accY [g],accZ [g],magX [mG],magY [mG],magZ [mG]", "{a},{b},{c},{x},{y},{z}", 0),
        ("x (m/s²),y (m/s²),z (m/s²),x (µT),y (µT),z (µT)", "{a},{b},{c},{x},{y},{z}", 0),
        ("x1,y1,z1,x2,y2,z2", "{a},{b},{c},{x},{y},{z}", 0),
    ],
)
def test_the_accelerometer_is_told_from_the_magnetometer(header, row, skipped):
    log = read(header + "\n" + lines(row))
    assert np.array_equal(log.magnetic, MAG)
    assert np.array_equal(log.accel, ACCEL)
    assert log.skipped == skipped


@pytest.mark.parametrize(
    "row", ["{x};{y};{z}", "{x}\t{y}\t{z}", "{x} {y} {z}", "X: {x} Y: {y} Z: {z}", '"{x}"@"{y}"@"{z}"']
)
def test_decimal_commas(row):
    assert np.array_equal(read(lines(row).replace(".", ",").replace("@", ",")).magnetic, MAG)


@pytest.mark.parametrize("mark", [",", ".", " ", "'", "\u202f"])
def test_thousands_separators(mark):
    counts = (MAG - TRUTH.offset + 20).round(1) * 30
    log = read(lines("{x:,.0f};{y:,.0f};{z:,.0f}", counts).replace(",", mark))
    assert np.array_equal(log.magnetic, counts.round())


def test_a_comma_that_could_be_either_is_reported():
    log = read(lines("{x:.3f};{y:.3f};{z:.3f}", MAG + 300).replace(".", ","))
    assert np.allclose(log.magnetic, MAG + 300)
    assert "thousands" in log.notes[0]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(encoding, line_end):
    log = read(("z (µT),y (µT),x (µT)\n" + lines("{z},{y},{x}")).replace("\n", line_end).encode(encoding))
    assert np.array_equal(log.magnetic, MAG)
    assert (log.unit, log.skipped) == ("uT", 0)


def test_typographic_signs():
    assert np.array_equal(read(lines("{x}\xa0{y}\xa0{z}").replace("-", "\u2212")).magnetic, MAG)


@pytest.mark.parametrize("row", ["{x},{y},{z}", "{x} {y} {z}", "X: {x} Y: {y} Z: {z}"])
def test_chatter_is_skipped_and_counted(row):
    rows = lines(row).splitlines()
    before = ["\x80\x01", "MicroPython v1.25.0 on 2025-04-15", ">>> import log", ""]
    middle = ["Offsets: 1, 2, 3", ",,", rows[0] + rows[1], row.format(x="nan", y=1, z=2)]
    log = read("\n".join([*before, *rows[:90], *middle, *rows[90:], "KeyboardInterrupt:", ">>> "]))
    assert np.array_equal(log.magnetic, MAG)
    assert log.skipped == 8


@pytest.mark.parametrize("row", ["{x:.2f},{y:.2f},{z:.2f}", "({x}, {y}, {z})", "X: {x} Y: {y} Z: {z}"])
def test_a_last_line_cut_anywhere_is_never_misread(row):
    text = lines(row).rstrip()
    assert np.array_equal(read(text).magnetic, MAG)
    for lost in range(1, len(text.rpartition("\n")[2])):
        log = read(text[:-lost])
        assert np.array_equal(log.magnetic, MAG[:-1])
        assert log.skipped == 1


def test_a_whole_number_cut_short_is_noticed():
    counts = (10 * MAG + 3000).round()
    text = lines("{x:.0f},{y:.0f},{z:.0f}", counts)
    assert np.array_equal(read(text[:-1]).magnetic, counts)
    assert np.array_equal(read(text[:-2]).magnetic, counts[:-1])


@pytest.mark.parametrize(
    "dump", [json.dumps, lambda rows: str(list(map(tuple, rows))), lambda rows: str(np.array(rows))]
)
def test_a_printed_list_of_samples(dump):
    assert np.array_equal(read(dump(MAG.tolist())).magnetic, MAG)


def test_motioncal_lines_are_converted_and_their_twins_ignored():
    row = "Raw:{a:.0f},{b:.0f},{c:.0f},0,0,0,{x:.0f},{y:.0f},{z:.0f}\r\n"
    row += "Uni:0.0,0.0,9.8,0.0,0.0,0.0,1.0,2.0,3.0\r"
    log = read(lines(row, 10 * MAG, ACCEL * 8192 / 9.80665))
    assert np.allclose(log.magnetic, MAG)
    assert np.allclose(log.accel, ACCEL, atol=1e-3)
    assert log.unit == "uT"
    assert read(lines("Raw:0,0,0,0,0,0,{x:.0f},{y:.0f},{z:.0f}", 10 * MAG)).accel is None


def test_a_missing_accelerometer_reading_keeps_the_row_and_the_pairing():
    rows = lines("Acc: {a} {b} {c}\nMag: {x} {y} {z}").splitlines()
    del rows[20]
    log = read("\n".join(rows))
    expected = ACCEL.copy()
    expected[10] = np.nan
    assert np.array_equal(log.magnetic, MAG)
    assert np.array_equal(log.accel, expected, equal_nan=True)


def test_a_magnetometer_slower_than_its_table():
    rows = lines("{t},{a},{b},{c},{x},{y},{z}\n{t},{a},{b},{c},,,\n{t},{a},{b},{c},,,")
    log = read("t,ax,ay,az,mx,my,mz\n" + rows)
    assert np.array_equal(log.magnetic, MAG)
    assert log.skipped == 400


def test_a_log_longer_than_the_survey_and_a_chunk():
    log = read("booting\n" * 500 + "z,y,x\n" + lines("{z},{y},{x}") * 60)
    assert np.array_equal(log.magnetic, np.tile(MAG, (60, 1)))
    assert log.skipped == 500


@pytest.mark.parametrize(
    "first", ["Time to turn", "Sample accelerometer data", "n/a,1.5,2.5", "Run one, 50 Hz, 8 G"]
)
def test_a_line_of_three_parts_need_not_be_a_header(first):
    log = read(first + "\n" + CSV)
    assert np.array_equal(log.magnetic, MAG)
    assert log.skipped == 1


@pytest.mark.parametrize("negative", [r"(\1)", r"\1-"])
def test_negatives_as_in_accounts_are_refused_rather_than_dropped(negative):
    assert "minus sign" in refusal(re.sub(r"-([\d.]+)", negative, CSV))


def test_full_width_characters():
    assert np.array_equal(read("".join(chr(ord(c) + 0xFEE0) if c > " " else c for c in CSV)).magnetic, MAG)


def test_counts_near_1_g_with_an_offset_are_fitted_but_not_silently():
    counts = TRUTH.body_field(POSES) / 50 * 1080 + [60, -90, 50]
    log = read(lines("{x},{y},{z}", counts))
    assert np.array_equal(log.magnetic, counts)
    assert "accelerometer" in log.notes[0]


def test_rows_above_the_header():
    assert np.array_equal(read(lines("{z},{y},{x}").replace("\n", "\nz,y,x\n", 1)).magnetic, MAG)


@pytest.mark.parametrize("row", ["X: {x} Y: {y} Z: {z} Azimuth: {p} @", "Facing: @, X: {x} Y: {y} Z: {z}"])
def test_words_that_change_from_line_to_line(row):
    words = ["N", "NNE", "W", "south west"]
    text = "".join(line.replace("@", words[i // 50]) for i, line in enumerate(lines(row).splitlines(True)))
    assert np.array_equal(read(text).magnetic, MAG)


@pytest.mark.parametrize("one_g", [1, 9.81, 1000, 256, 16384])
@pytest.mark.parametrize("header", ["", "x,y,z\n"])
def test_an_unnamed_accelerometer_is_not_fitted(header, one_g):
    text = header + lines("{a},{b},{c}", accel=(ACCEL / 9.81 + [0.03, -0.02, 0.08]) * one_g)
    assert "accelerometer" in refusal(text)
    assert "--columns 1,2,3" in refusal(text)
    assert "accelerometer" in read(text, "1,2,3").notes[0]


def test_a_named_accelerometer_is_not_fitted():
    assert "named as an accelerometer" in refusal("ax,ay,az\n" + CSV)


def test_an_offset_of_1000_is_not_taken_for_gravity():
    mag = (MAG - TRUTH.offset + [0, 0, 1000]).round(1)
    for row in "{x},{y},{z}", "{a},{b},{c},{x},{y},{z}", "{p},{q},{r},{x},{y},{z}":
        assert np.array_equal(read(lines(row, mag)).magnetic, mag)


def test_gravity_that_stays_on_one_axis():
    rng = np.random.default_rng(1)
    poses = flat_turn(rng, 200)
    mag = TRUTH.read(poses, rng)
    assert np.array_equal(read(lines("{a},{b},{c},{x},{y},{z}", mag, gravity(poses))).magnetic, mag)


def test_time_is_not_fitted():
    assert "Column 1 looks like a time" in refusal(lines("{t},{x},{y}"))
    assert "only ever rises" in read(lines("{t},{x},{y}"), "1,2,3").notes[0]


def test_a_sweep_from_pole_to_pole_is_not_taken_for_time():
    rng = np.random.default_rng(2)
    mag = TRUTH.read(any_attitude(rng, 200), rng)
    mag = mag[mag[:, 2].argsort()]
    assert np.array_equal(read(lines("{x},{y},{z}", mag)).magnetic, mag)


@pytest.mark.parametrize("header", ["", "mx1,my1,mz1,mx2,my2,mz2\n"])
def test_two_magnetometers_are_both_named(header):
    message = refusal(header + lines("{x},{y},{z},{a},{b},{c}", accel=MAG - TRUTH.offset))
    assert "--columns 1,2,3" in message
    assert "--columns 4,5,6" in message


def test_tagged_lines_are_not_mixed():
    text = lines("LEFT,{x},{y},{z}\nRIGHT,{a},{b},{c}", accel=MAG - TRUTH.offset)
    assert "--columns 4,5,6" in refusal(text)
    assert np.array_equal(read(text, "1,2,3").magnetic, MAG)


def test_unlabelled_sensors_in_turn_are_refused():
    assert "several sensors in turn" in refusal(lines("{a},{b},{c}\n{x},{y},{z}"))


def test_joined_logs_with_another_column_order_are_refused():
    assert "order of the columns changes" in refusal("x,y,z\n" + CSV + "z,y,x\n" + lines("{z},{y},{x}"))
    assert len(read(("x,y,z\n" + CSV) * 2).magnetic) == 400


NAMED = "Time,Left (uT),Up (uT),Front (uT),A 1,A 2,A 3,Note\n" + lines("{t},{y},{z},{x},{a},{b},{c},fine")


@pytest.mark.parametrize("columns", ["4,2,3", "front,LEFT,up", "Front (uT), 2, up"])
def test_columns_by_number_or_name(columns):
    log = read(NAMED, columns, "a1,a2,a3")
    assert np.array_equal(log.magnetic, MAG)
    assert np.array_equal(log.accel, ACCEL)
    assert read(NAMED, columns, "none").accel is None


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("0,1,2",), '"0" does not exist'),
        (("2,3,9",), '"9" does not exist'),
        (("2,3,back",), "4 Front (uT)"),
        (("2,3,note",), "holds no numbers"),
        (("2",), "three columns"),
        (("2,3,4", "5,6"), "three columns"),
        (("2,2,3",), "twice"),
        (("2,3,4", "4,5,6"), "share a column"),
    ],
)
def test_wrong_columns(flags, words):
    assert words in refusal(NAMED, *flags)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\n\n", "no rows of three numbers"),
        (b"x,y,z\n", "no rows of three numbers"),
        (b"1,2\n3,4\n", "no rows of three numbers"),
        (b"PK\x03\x04 and so on", "Save it as CSV"),
        (RNG.bytes(5000), "binary"),
        (MAG.astype("<i2").tobytes(), "binary"),
        (MAG.astype("<f4").tobytes(), "binary"),
        (b"1" * 300_000, "no rows of three numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_log(content, words):
    assert words in refusal(content)


@pytest.mark.parametrize("path", ["missing.csv", "."])
def test_what_is_no_file(path):
    with pytest.raises(CommandError, match="Cannot read"):
        read_log(path)


def test_limits(monkeypatch):
    monkeypatch.setattr("compasscal_tools.logs.log.MAX_ROWS", 199)
    assert "limit of 199 lines" in refusal(CSV)
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    assert "limit of 0.001 MB" in refusal(CSV)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CSV.encode())))
    with pytest.raises(CommandError, match="standard input is larger"):
        read_log("-")


def test_damaged_logs_are_read_or_refused_but_never_crash():
    rng = np.random.default_rng(3)
    forms = [NAMED, lines("Acc: {a} {b} {c}\nMag X: {x} Y: {y} Z: {z} uT"), lines('"{x}";"{y}";{z}')]
    outcomes = set()
    for trial in range(90):
        text = list(forms[trial % 3][: rng.integers(1, 500)])
        for place in rng.integers(0, len(text), 12):
            text[place] = rng.choice(list('\n,;."-e:( 9\t'))
        try:
            outcomes.add(bool(np.isfinite(read("".join(text)).magnetic).all()))
        except CommandError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    ("name", "rows", "skipped", "columns", "accel"),
    [
        ("cave_24_shots.csv", 24, 0, (1, 2, 3), (4, 5, 6)),
        ("flat_hmc5883l.txt", 243, 0, (1, 2, 3), None),
        ("flat_tilted.csv", 640, 0, (1, 2, 3), None),
        ("fxos8700.txt", 324, 0, (1, 2, 3), None),
        ("icm20948_serial_log.txt", 300, 3, (4, 5, 6), (1, 2, 3)),
        ("iphone5.txt", 609, 0, (2, 3, 4), None),
        ("px4_large_offset.csv", 231, 0, (1, 2, 3), None),
        ("qmc5883l_disturbed.csv", 21106, 0, (1, 2, 3), None),
        ("qmc5883l_noisy.csv", 22743, 2, (1, 2, 3), None),
        ("tumble_counts.txt", 347, 0, (1, 2, 3), None),
        ("tumble_gauss.csv", 3000, 0, (1, 2, 3), None),
        ("tumble_with_accel.csv", 12000, 0, (4, 5, 6), (1, 2, 3)),
    ],
)
def test_recordings_need_no_flags(recordings, name, rows, skipped, columns, accel):
    log = read_log(recordings / name)
    assert (len(log.magnetic), log.skipped, log.columns, log.accel_columns) == (rows, skipped, columns, accel)
    assert not log.notes


def test_real_accelerometers_are_known_without_their_headers(recordings):
    def body(name):
        return (recordings / name).read_text().partition("\n")[2]

    assert "stay near 1 g" in refusal(body("accel_poses.csv"))
    assert read(body("tumble_with_accel.csv")).accel_columns == (1, 2, 3)
    assert read(body("cave_24_shots.csv")).accel_columns == (4, 5, 6)

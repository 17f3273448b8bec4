"""`compasscal listen`, on a simulated serial port and on standard input."""

import json
import os
import re
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import serial

import compasscal
from board_rig import COMMAND, in_this_process
from compasscal_tools.listening import capture, routine
from compasscal_tools.sim import gyro
from compasscal_tools.sim.motion import flat_turn, tumble
from compasscal_tools.sim.truth import Truth
from serial_rig import at_wrong_rate, printing

RNG = np.random.default_rng(24)
TRUTH = Truth.random(RNG)
BIAS = [0.02, -0.01, 0.015]
POSES = tumble(RNG, 2500, speed=4)
MOVES = gyro.record(RNG, TRUTH, POSES[np.arange(-150, 2500).clip(0)]).biased(BIAS)  # it lies still at first


def lines(form, moves=MOVES):
    """`form` takes t in ms; m, a and g in µT, m/s² and rad/s; d in °/s; and c, MotionCal's counts."""
    degrees = np.degrees(moves.gyro)
    counts = np.hstack([moves.accel * 8192 / 9.80665, degrees * 16, moves.field * 10]).round().astype(int)
    columns = (1000 * moves.times).round().astype(int), moves.field, moves.accel, moves.gyro, degrees, counts
    rows = zip(*(column.round(3).tolist() for column in columns), strict=True)
    return "".join(form.format(**dict(zip("tmagdc", row, strict=True))) + "\r\n" for row in rows)


def triple(name, between=","):
    return between.join(f"{{{name}[{axis}]}}" for axis in range(3))


M, A, G, D = map(triple, "magd")
MOTIONCAL = "Raw:" + ",".join(f"{{c[{i}]}}" for i in range(9)) + f"\r\nUni:{A},{G},{M}"
PLAIN = lines(M)


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


def listen(output, *flags, then="quiet"):
    with printing(output, then) as board:
        result = in_this_process(["listen", board.port, *flags])
    assert board.received == b""
    return result


def piped(text, *flags):
    return in_this_process(["listen", "-", *flags], text)


def calibration(result, within=0.6):
    assert result.returncode == 0, result.stderr
    cal = json.loads(result.stdout)
    assert TRUTH.heading_error(cal["offset"], cal["matrix"]) < within
    return cal


def message(result):
    assert (result.returncode, result.stdout) == (1, ""), result.stderr
    return result.stderr.splitlines()[-1]


def kept(result):
    return Path(re.search(r"The lines are kept in (.*), for `compasscal fit`", result.stderr)[1]).read_bytes()


@pytest.mark.parametrize(
    "form",
    [
        M,
        triple("m", "\t"),
        "X: {m[0]} Y: {m[1]} Z: {m[2]} uT",
        '{{"mag": [' + M + "]}}",
        "x={m[0]}\r\ny={m[1]}\r\nz={m[2]}",
        f"Accel: {A}\r\nGyro: {D}\r\nMag: {M}",
        f"{{t}},{A},{D},{M}",
        MOTIONCAL,
    ],
)
def test_it_guides_and_stops_by_itself_whatever_the_form(form, temporary):
    result = listen(b"\xfe\x80\xe0 boot\r\nSensor found\r\n" + lines(form).encode(), "--json")
    calibration(result)
    assert re.search(r"\[#+\.+\] +\d+%  error +\d\.\d deg  (roll it|tip its|turn it)", result.stderr)
    assert "deg  done" in result.stderr
    assert "What was captured" not in result.stderr
    assert list(temporary.iterdir()) == []


def test_the_saved_lines_are_the_bytes_and_give_the_same_fit():
    result = listen(PLAIN, "--json", "--save", "raw.txt")
    raw = Path("raw.txt").read_bytes()
    assert raw == kept(result) == PLAIN.encode()[: len(raw)]
    again = calibration(in_this_process(["fit", "raw.txt", "--json"]))
    assert again["offset"] == pytest.approx(calibration(result)["offset"], abs=0.2)
    assert "raw.txt exists" in message(listen(PLAIN, "--save", "raw.txt"))
    assert "is silent" in message(listen("", "--save", "raw.txt", "--force"))
    assert Path("raw.txt").read_bytes() == raw


@pytest.mark.parametrize(
    ("form", "flags"), [(f"{{t}},{A},{G},{M}", []), (f"{{t}},{A},{D},{M}", []), (MOTIONCAL, ["--rate", "50"])]
)
def test_nine_axes_give_the_tilt_and_the_gyros_bias(form, flags):
    cal = calibration(piped(lines(form), "--json", *flags))
    assert cal["dip"] == pytest.approx(TRUTH.dip, abs=1)
    assert cal["gyro_bias"] == pytest.approx(BIAS, abs=0.001)
    assert cal["gyro_matrix"] == pytest.approx(np.eye(3), abs=0.02)


def test_without_times_a_pipes_gyro_is_left_out_with_the_remedy():
    result = piped(lines(MOTIONCAL), "--json")
    assert calibration(result)["gyro_bias"] is None
    assert "--rate 50" in result.stderr


def test_the_options_reach_the_result_and_the_export():
    text = lines(f"{A},{M},{triple('m')}")
    flags = "--json", "--columns", "4,5,6", "--unit", "µT", "--mounting", "y,-x,z", "--accel-columns", "none"
    result = piped(text, *flags, "--declination", "-5.3")
    cal = calibration(result)
    assert cal["declination"] == -5.3
    assert (cal["log"]["unit"], cal["log"]["columns"], cal["dip"]) == ("uT", [4, 5, 6], None)
    assert cal["mounting"] == [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]
    exported = json.loads(in_this_process(["export", "adafruit", "-"], result.stdout).stdout)
    assert exported["mag_hardiron"] == pytest.approx(TRUTH.offset, abs=0.3)


def test_a_calibration_in_the_folder_is_neither_inherited_nor_replaced():
    compasscal.Calibration([0, 0, 0], np.eye(3).tolist(), 50, declination=7.0).save()
    before = Path("compasscal.cal").read_bytes()
    assert calibration(piped(PLAIN, "--json"))["declination"] == 0
    assert Path("compasscal.cal").read_bytes() == before


def test_a_vehicles_circles_end_in_a_flat_calibration():
    circles = gyro.record(RNG, TRUTH, flat_turn(RNG, 1500, wobble=0.3, degrees=1080))
    result = piped(lines(M, circles), "--motion", "flat")
    assert "keep turning in a level circle" in result.stderr and "deg  done" in result.stderr
    assert "Keep it level: a level turn" in result.stdout and "offset " in result.stdout


def test_a_fast_sensors_user_gets_as_much_time_as_any(monkeypatch):
    monkeypatch.setattr(routine, "fit_log", lambda *_: compasscal.fit([]))  # so that the routine's own stands
    fine = np.arange(0, 2499, 1 / 30)  # 600 readings a second
    field = np.transpose([np.interp(fine, np.arange(2500), axis) for axis in TRUTH.read(POSES).T])
    rows = (field + RNG.normal(0, 0.3, field.shape)).round(1).tolist()
    cal = calibration(piped("".join(f"{x},{y},{z}\n" for x, y, z in rows), "--json", "--rate", "600"))
    assert cal["coverage"] > 0.7
    assert cal["sensor"] is None


def test_a_silent_port(temporary):
    said = message(listen("", "--baud", "57600"))
    assert "is silent at 57600 baud" in said and "--baud" in said
    assert list(temporary.iterdir()) == []


@pytest.mark.parametrize("ratio", [12, 6, 3, 2, 1 / 2, 1 / 4, 1 / 8, 1 / 12])
@pytest.mark.parametrize("form", [M, "X: {m[0]} Y: {m[1]} Z: {m[2]} uT"])
def test_a_wrong_baud_rate(ratio, form):
    said = message(listen(at_wrong_rate(lines(form)[: int(1500 / ratio)], ratio)))
    assert "not lines of text at 115200 baud" in said and "--baud 9600" in said


def test_text_without_readings_is_quoted():
    assert "Could not find a valid sensor" in message(listen("Could not find a valid sensor\r\n"))


@pytest.mark.parametrize(
    ("then", "last_words", "cause"),
    [
        ("unplugged", "", "was lost. Check its cable"),
        ("quiet", "", "has fallen silent"),
        ("quiet", "Sensor lost\r\n" * 3, "Its last line is 'Sensor lost'"),
    ],
)
def test_when_the_readings_stop_nothing_is_lost(then, last_words, cause):
    enough, too_few = (lines(M, MOVES[:rows]) + last_words for rows in (450, 160))
    result = listen(enough, "--json", then=then)
    calibration(result, within=2)
    assert cause in result.stderr
    assert kept(result) == enough.encode()
    result = listen(too_few, "--json", then=then)
    message(result)
    assert cause in result.stderr
    assert kept(result) == too_few.encode()


def test_a_board_that_is_never_turned_times_out_in_the_commands_words():
    result = listen(lines(M, MOVES[:150]), "--timeout", "0.2", then="repeats")
    assert "Stopped after 0.2 s" in message(result)
    assert kept(result)


def test_an_endless_flood_is_cut_off(monkeypatch):
    monkeypatch.setattr(capture, "MAX_BYTES", 100_000)
    assert "more than the limit of 0.1 MB" in message(listen("." * 999 + "\n", then="repeats"))


def test_ports_that_cannot_be_used():
    Path("log.csv").write_text(PLAIN)
    assert "There is no port nowhere" in message(in_this_process(["listen", "nowhere"]))
    assert "compasscal fit log.csv" in message(in_this_process(["listen", "log.csv"]))
    assert "standard input is empty" in message(piped(""))
    with printing("") as board, serial.Serial(board.port, exclusive=True):
        assert "is busy" in message(in_this_process(["listen", board.port]))


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_real_process_ends_cleanly_while_its_pipe_stays_open(interrupted, temporary):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    text = (lines(M, MOVES[:200]) if interrupted else PLAIN).encode()
    with subprocess.Popen(
        [*COMMAND, "listen", "-"],
        env=os.environ | {"TMPDIR": str(temporary)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        **pipes,
    ) as process:
        process.stdin.write(text)
        process.stdin.flush()
        if interrupted:
            while b"%" not in process.stderr.readline():
                assert process.poll() is None
            process.send_signal(signal.SIGINT)
        assert process.wait(300) == (130 if interrupted else 0)
        assert b"Traceback" not in process.stderr.read()
    assert [path.read_bytes() for path in temporary.iterdir()] == [text] * interrupted

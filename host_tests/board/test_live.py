"""The commands that read the sensor."""

import os
import re
import signal
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
import serial
from rich.console import Console

from board_rig import COMMAND, ENVIRONMENT, TRUTH, command, fails, saved, succeeds, true_calibration, tumbling
from compasscal import Calibration
from compasscal.mounting import parse
from compasscal.storage.record import decode
from compasscal_tools.board.direction_map import DirectionMap
from compasscal_tools.commands.heading import describe
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.logs import read_log
from compasscal_tools.sim.chips import MPU6050, QMC5883L
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.truth import angle_difference
from compasscal_tools.sim.world import World

COUNT = 1 / 30  # µT, at the chip's widest range


def interrupt_when(port, ready, *arguments):
    """Runs the command on a terminal, and presses Ctrl-C once its screen satisfies `ready`."""
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [*COMMAND, *arguments, "--port", port],
        stdout=terminal,
        stderr=terminal,
        env=ENVIRONMENT | {"TERM": "xterm", "COLUMNS": "100"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    os.close(terminal)
    watchdog = threading.Timer(300, process.kill)
    watchdog.start()
    shown, sent = b"", False
    try:
        while fresh := os.read(screen, 4096):
            shown += fresh
            if not sent and ready(shown.decode(errors="replace")):
                process.send_signal(signal.SIGINT)
                sent = True
    except OSError:  # how Linux reports that the terminal's other end has closed
        pass
    finally:
        watchdog.cancel()
        os.close(screen)
    assert sent, shown[-1000:]
    return process.wait(), shown.decode()


def assert_at_prompt(port):
    with serial.Serial(port, timeout=60) as console:
        console.write(b"6 * 7\r")
        assert console.read_until(b"42\r\n>>> ").endswith(b"42\r\n>>> ")


def test_calibrate_passes_its_options_on_and_saves(any_pico):
    with any_pico([QMC5883L(World(tumbling()))], sda=10, scl=11) as pico:
        options = "--sda 10 --scl 11 --mounting -y,x,z --declination -3.5 --target 2 --path /boat.cal"
        result = command(pico, "calibrate", *options.split())
        assert result.returncode == 0, result.stderr
        cal = decode(Calibration, pico.files()["/boat.cal"])
    assert TRUTH.heading_error(cal.offset, cal.matrix) < cal.heading_error <= 2
    assert (cal.declination, cal.mounting, cal.sensor["sda"]) == (-3.5, parse("-y,x,z"), 10)
    assert "eading error" in result.stdout
    assert result.stdout.endswith("Saved on the board.\n")
    assert re.search(r"\+x +-x +\+y", result.stderr)


@pytest.mark.pico
@pytest.mark.release
def test_ctrl_c_in_calibrate_leaves_the_board_usable_and_its_calibration():
    files = saved(true_calibration())
    with EmulatedPico([QMC5883L(World(tumbling()))], files=files) as pico:
        with pico.serial_port() as port:
            status, screen = interrupt_when(port, re.compile(r"[1-9]\d* samples").search, "calibrate")
            assert_at_prompt(port)
        assert files.items() <= pico.files().items()
    assert status == 130
    assert "Traceback" not in screen
    assert "\x1b[1A" in screen, "the map is redrawn in place"


def test_a_refused_fit_gives_its_cause_and_keeps_the_saved_calibration(any_pico):
    files = saved(true_calibration())
    with any_pico([QMC5883L(World([20, 0, -40]))], files=files) as pico:
        assert "after 0.2 s" in fails(pico, "calibrate", "--timeout", "0.2")
        assert files.items() <= pico.files().items()


def test_a_refusal_gives_its_remedy_as_a_command(any_pico):
    with any_pico([QMC5883L(World([20, 0, -40]))]) as pico:
        assert "To make one: `compasscal calibrate`" in fails(pico, "calibrate", "--keep-vertical")


@pytest.mark.pico
def test_heading_on_a_terminal_until_ctrl_c():
    world = World(TRUTH.read(attitude(225)), noise=0.03)
    with EmulatedPico([QMC5883L(world)], files=saved(true_calibration())) as pico, pico.serial_port() as port:
        status, screen = interrupt_when(port, lambda text: "level assumed" in text, "heading")
        assert_at_prompt(port)
    assert status == 0
    assert float(re.search(r"([\d.]+)° SW", screen)[1]) == pytest.approx(225, abs=0.5)


def test_heading_into_a_pipe_flags_a_disturbance(any_pico):
    headings = [10, 100, 190, 280]
    fields = [*TRUTH.read(attitude(headings)), TRUTH.offset + np.array([90, 0, 0])]
    with any_pico([QMC5883L(World(fields))], files=saved(true_calibration())) as pico:
        lines = succeeds(pico, "heading", "--count", 5).splitlines()
    measured = [float(line.partition("°")[0]) for line in lines[:4]]
    assert np.abs(angle_difference(measured, headings)).max() < 0.2
    assert ["DISTURBED" in line for line in lines] == [False] * 4 + [True]


@pytest.mark.parametrize("flags", [[], ["--no-gyro"]])
def test_heading_uses_the_gyro_unless_told_not_to(any_pico, flags):
    world = World(TRUTH.read(attitude(90)), noise=0.03, rates=[0, 0, -np.radians(20)])
    cal = true_calibration(mapping="x,y,z", dip=TRUTH.dip, gyro_bias=[0.0, 0.0, 0.0])
    with any_pico([QMC5883L(world), MPU6050(world)], files=saved(cal)) as pico:
        last = succeeds(pico, "heading", "--count", 3, *flags).splitlines()[-1]
    assert "pitch" in last
    assert ("turning" not in last) if flags else ("turning  +20°/s" in last)
    assert world.taken > 6, "it goes on reading between two lines"


def test_heading_spells_out_an_escape_in_the_saved_chips_name(any_pico):
    files = saved(true_calibration(sensor={"chip": "QMC\x1b[31m"}))
    with any_pico([QMC5883L(World([20, 0, -40]))], files=files) as pico:
        message = fails(pico, "heading", "--sda", 4, "--scl", 5)
    assert "QMC\\x1b[31m" in message and "\x1b" not in message


def test_diagnose(any_pico):
    files = saved(true_calibration(sensor={"chip": "QMC\x1b[31m"}))
    with any_pico([QMC5883L(World([20, 0, -40], noise=0.03))], files=files) as pico:
        report = succeeds(pico, "diagnose")
    assert "QMC\\x1b[31m" in report and "\x1b" not in report
    assert "QMC5883L" in report
    assert "`compasscal calibrate`" in report


def test_record_saves_the_raw_samples_as_a_log_that_fit_reads(any_pico):
    fields = tumbling()
    world = World(fields, [0, 4.9, 8.5], rates=[[0.5, -1, 2]] * 50 + [[45, 0, 0]] * (len(fields) - 50))
    with any_pico([QMC5883L(world), MPU6050(world)], files=saved(true_calibration())) as pico:
        succeeds(pico, "record", "samples.csv", "--count", 60)
    log = read_log("samples.csv")
    assert (log.unit, log.skipped) == ("uT", 0)
    np.testing.assert_allclose(log.magnetic, fields[:60], atol=0.51 * COUNT)
    np.testing.assert_allclose(log.accel, [[0, 4.9, 8.5]] * 60, atol=0.05)
    assert Path("samples.csv").read_text().splitlines()[0].endswith(",gx (rad/s),gy (rad/s),gz (rad/s)")
    table = np.loadtxt("samples.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:50, 7:], [[0.5, -1, 2]] * 50, atol=0.01)
    assert np.isnan(table[50:, 7:]).all()  # it clipped
    times = table[:, 0]
    assert times[0] == 0
    assert (np.diff(times) > 0).all()


@pytest.mark.pico
def test_record_until_ctrl_c_keeps_whole_rows():
    fields = tumbling()
    with EmulatedPico([QMC5883L(World(fields))]) as pico, pico.serial_port() as port:
        status, screen = interrupt_when(port, re.compile(r"Recording: \d\d").search, "record", "samples.csv")
    rows = np.loadtxt("samples.csv", delimiter=",", skiprows=1)
    assert status == 0
    assert f"Saved {len(rows)} samples" in screen
    np.testing.assert_allclose(rows[:, 1:], fields[: len(rows)], atol=0.51 * COUNT)


def test_record_without_a_sensor_keeps_the_old_file(any_pico):
    Path("samples.csv").write_text("earlier")
    with any_pico() as pico:
        assert "magnetometer" in fails(pico, "record", "samples.csv", "--force", "--sda", 4, "--scl", 5)
    assert Path("samples.csv").read_text() == "earlier"


@pytest.mark.pico
def test_the_board_goes_on_streaming_for_motioncal():
    world = World([[12.3, -45.6, 78.9], [12.4, -45.6, 78.9]], [0, -9.80665, 0], loop=True, noise=0.001)
    with EmulatedPico([QMC5883L(world), MPU6050(world)]) as pico:
        printed = succeeds(pico, "record", "--motioncal")
        assert "streaming" in printed and "Do not press Send Cal" in printed
        with pico.serial_port() as port, serial.Serial(port, timeout=60) as motioncal:
            lines = [motioncal.readline() for _ in range(20)][1:]
    assert all(re.fullmatch(rb"Raw:0,-8192,0,0,0,0,12[34],-456,789\r\n", line) for line in lines), lines


def test_the_map_shows_each_cell_in_its_place():
    cells = bytearray(54)
    cells[0], cells[9 + 5], cells[53] = 9, 1, 3
    console = Console(width=80, color_system=None, force_terminal=False)
    with console.capture() as screen:
        console.print(DirectionMap(3 / 54, 4.26, 13, "turn it over", bytes(cells)))
    names, *rows = screen.get().splitlines()[:4]
    assert names.split() == ["+x", "-x", "+y", "-y", "+z", "-z"]
    assert [row.replace(" ", "") for row in rows] == ["#" + "." * 17, ".....o" + "." * 12, "." * 17 + "#"]
    assert "6% of directions, 13 samples, heading error 4.3°\nturn it over" in screen.get()


def test_a_heading_never_reads_360():
    assert describe(359.97, 1.0, -2.0, False).split() == ["0.0°", "N", "pitch", "+1.0°", "roll", "-2.0°"]

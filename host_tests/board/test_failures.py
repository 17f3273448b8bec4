"""Expected failures: one message, status 1, no traceback. No real port is listed or opened."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial

from board_rig import saved, true_calibration
from compasscal_tools.board import connect, connection, ports, transport
from compasscal_tools.calibration_json import to_json
from compasscal_tools.cli import COMMANDS, main
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.errors import CommandError

BOARD_COMMANDS = "install", "calibrate", "diagnose", "heading", "record out.csv", "pull", "push cal.json"
BOARD_COMMANDS += "uninstall", "install --small", "calibrate-accel", "swing"


@pytest.fixture(autouse=True)
def plugged_in(monkeypatch):
    listed = []
    monkeypatch.setattr(ports.list_ports, "comports", lambda: listed)
    Path("cal.json").write_text(to_json(true_calibration()))
    return listed


@pytest.fixture
def refusal(capsys):
    def run(line):
        assert main(line.split()) == 1
        printed = capsys.readouterr()
        assert not printed.out
        assert printed.err.startswith("compasscal: ")
        assert printed.err.count("\n") == 1
        return printed.err

    return run


@pytest.fixture
def mute_port():
    ours, theirs = os.openpty()
    yield os.ttyname(theirs)
    os.close(ours)
    os.close(theirs)


def listing(device, vid=0x2E8A):
    return SimpleNamespace(device=str(Path(device).absolute()), vid=vid, description="Board in FS mode")


@pytest.mark.parametrize("line", BOARD_COMMANDS)
def test_no_board(line, plugged_in, refusal):
    plugged_in.append(listing("built-in", vid=None))
    assert "No board found" in refusal(line)
    assert not Path("out.csv").exists()


def test_several_boards_are_listed(plugged_in, refusal):
    plugged_in += listing("first"), listing("second")
    message = refusal("install")
    assert all(word in message for word in ("first", "second", "--port"))


@pytest.mark.pico
def test_the_only_usb_port_is_found(plugged_in, capsys):
    with EmulatedPico(install=None, files=saved(true_calibration())) as pico, pico.serial_port() as port:
        plugged_in += listing("built-in", vid=None), listing(port)
        assert main(["pull"]) == 0
    assert capsys.readouterr().out == to_json(true_calibration())


def test_a_port_that_is_absent_or_no_port(refusal):
    assert "There is no port absent" in refusal("install --port absent")
    assert "Cannot open cal.json as a serial port" in refusal("install --port cal.json")


@pytest.mark.parametrize("line", ["--port absent heading --count 1", "--port=absent heading"])
def test_the_port_may_come_before_the_command(line, refusal):
    assert "There is no port absent" in refusal(line)


@pytest.mark.parametrize("place", ["-48.2,16.4", "-48.2, 16.4", "-48,2; 16,4", "48.2S 16.4E"])
def test_a_place_may_be_one_word(place, capsys):
    assert main(["declination", place, "--date", "2026-06-01"]) == 0
    assert capsys.readouterr().out.startswith("48.2°S 16.4°E")


def test_a_files_escapes_do_not_reach_the_terminal(refusal):
    Path("odd.json").write_text('{"\\u001b[31m": 1}')
    assert 'no entry "\\x1b[31m"' in refusal("push odd.json")


def test_busy_port(mute_port, refusal):
    with serial.Serial(mute_port, exclusive=True):
        assert "is busy" in refusal(f"install --port {mute_port}")


def test_not_micropython(mute_port, refusal, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_TIMEOUT", 0.2)
    message = refusal(f"install --port {mute_port}")
    assert "does not answer as MicroPython" in message and "erase the flash" in message
    assert f"`compasscal listen {mute_port}`" in message


@pytest.mark.parametrize("printed", [b"12.5,-30.1,41.0\r\n", b"\x00\xe0\x00\xfc"])  # or at another baud rate
def test_other_firmware_that_prints_is_sent_to_listen(printed, mute_port, refusal, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER_TIMEOUT", 0.2)
    monkeypatch.setattr(serial.Serial, "read", lambda *_: printed)
    message = refusal(f"record out.csv --port {mute_port}")
    assert f"`compasscal listen {mute_port}`" in message and "erase" not in message


@pytest.mark.pico
def test_a_program_that_catches_ctrl_c_is_stopped_all_the_same(monkeypatch, capsys):
    monkeypatch.setattr(transport, "_PATIENCE", 0.02)
    stubborn = """
import time
while True:
    try:
        print("tick")
        time.sleep(1)
    except:
        time.sleep(0.1)  # with `pass`, only luck brings a Ctrl-C in outside the `try`
"""
    files = saved(true_calibration()) | {"/main.py": stubborn.encode()}
    with EmulatedPico(install=None, files=files) as pico:
        pico.wait_until(lambda: "tick" in pico.output)
        with pico.serial_port() as port:
            assert main(["pull", "--port", port]) == 0
        assert pico.files() == files
    assert capsys.readouterr().out == to_json(true_calibration())


@pytest.mark.pico
@pytest.mark.parametrize(("name", "version"), [("micropython", (1, 19, 1)), ("circuitpython", (9, 2, 0))])
def test_an_interpreter_that_cannot_run_the_firmware(name, version, refusal):
    disguise = f"""
import sys
class Disguised:
    path, platform = sys.path, sys.platform
    class implementation:
        name, version = {name!r}, {version}
import builtins
real = builtins.__import__
builtins.__import__ = lambda name, *rest: Disguised if name == "sys" else real(name, *rest)
"""
    with EmulatedPico(install=None, files={"boot.py": disguise}) as pico, pico.serial_port() as port:
        assert f"runs {name} {version[0]}.{version[1]}" in refusal(f"install --port {port}")


@pytest.mark.pico
def test_a_board_unplugged_in_the_middle():
    with EmulatedPico(install=None) as pico:
        cable = pico.serial_port()
        with pytest.raises(CommandError, match="stopped answering"), connect(cable.__enter__()) as board:
            cable.__exit__(None, None, None)
            board.ask("files.imported")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("push absent.json", "absent.json: No such file"),
        ("push .", "Is a directory"),
        ("pull cal.json", "cal.json exists"),
        ("record cal.json", "cal.json exists"),
        ("record absent/out.csv", "There is no folder absent"),
        ("record .", "is a folder"),
    ],
)
def test_mistakes_are_caught_before_the_board_is_sought(line, expected, refusal):
    assert expected in refusal(line)


@pytest.mark.parametrize(("field", "unit"), [(0.5, None), (790.0, None), (50.0, "mG")])
def test_push_refuses_a_logs_other_unit_unless_forced(field, unit, refusal):
    Path("log.json").write_text(to_json(true_calibration().replace(field=field), log={"unit": unit}))
    assert "--force" in refusal("push log.json")
    assert "No board found" in refusal("push log.json --force")


@pytest.mark.parametrize(
    "line",
    [
        "calibrate --mounting x,x,z",
        "calibrate --mounting 1,2",
        "calibrate --declination nan",
        "calibrate --timeout 0",
        "heading --count -1",
        "instal",
        "record",
        "calibrate --sda 4",
        "calibrate --declination 500",
        "calibrate --sensor QMC",
        "check --declination 5",
        "check --bearing 400",
        "swing --bearings 0,x",
        "install --small QMC5883L MPU",
        "install --small --source",
        "install --sensor RM3100",
        "declination 48,2",
    ],
)
def test_bad_options_are_usage_errors(line, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    assert line.split()[-2:][0] in capsys.readouterr().err


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"usage: compasscal {name}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("last_line", "expected"),
    [
        ("MemoryError: memory allocation failed, allocating 640 bytes", "The board ran out of memory"),
        ("ValueError: invalid pin", "The board cannot use those pins"),
        ("OSError: 28", "The board's disk is full"),
        (
            "CalibrationError: Lost: run compasscal.diagnose().\nMore.",
            "Lost: run `compasscal diagnose`.\nMore.",
        ),
        ("CalibrationError: Name them: sda=..., scl=...", "Name them: --sda GPIO --scl GPIO"),
        ('CalibrationError: For that, pass "RM3100" as the sensor', "For that, add --sensor RM3100"),
        ('CalibrationError: If so, pass motion="flat".', "If so, add --motion flat."),
        ('CalibrationError: Such as mounting="x,-y,-z".', "Such as --mounting x,-y,-z."),
        ("ValueError: pass declination= in degrees", "add --declination in degrees"),
        ("KeyError: x", "The program on the board failed:\nTraceback"),
    ],
)
def test_the_boards_exceptions_are_explained(last_line, expected):
    traceback = f'Traceback (most recent call last):\n  File "<stdin>", line 1, in <module>\n{last_line}'
    assert connection.explain(traceback).startswith(expected)

"""Every snippet of the manual runs, and prints what its page shows. manual_rig types them."""

import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import sensor_shims
from compass_rig import TRUTH, worst
from compasscal_tools.calibration_json import from_json
from compasscal_tools.cli import main
from compasscal_tools.sim import chips, gyro
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.world import Playback
from manual_rig.hand import RESTING, tumbling
from manual_rig.pages import PAGES, ROOT, Snippet, name_of, snippets
from manual_rig.reader import Reader

LINUX = "docs/guides/linux.md"
FROM_NOTHING = "README.md", "docs/getting-started.md", "docs/guides/arduino.md"
# The pages that end in headings: which snippet prints them, and the declination that the page sets.
HEADINGS = {
    "docs/getting-started.md": ("while True", 0),
    "docs/guides/handheld.md": ("POINTS", 5.3),
    "docs/guides/rover-or-drone.md": ("influences=", 0),  # at full load
    "docs/guides/arduino.md": ("heading.ino", 0),
}


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name", [name for name in map(name_of, PAGES) if snippets(text_of(name)) and name != LINUX]
)
def test_a_page_can_be_followed(name):
    reader, page = Reader(beginner=name in FROM_NOTHING), snippets(text_of(name))
    for snippet in page:
        print(f"{name}:{snippet.line}")  # a failure's report ends with the culprit
        reader.follow(snippet)
    assert [chip.violations for chip in reader.board.chips if chip.violations] == []
    if name in HEADINGS:
        mark, declination = HEADINGS[name]
        [printed] = [it for snippet, it in zip(page, reader.printed, strict=True) if mark in snippet.code]
        headings = [float(line.split()[0]) for line in printed.splitlines()]
        assert len(headings) >= 3
        assert worst(headings[1:], RESTING + declination) < 2  # the chip may hold one earlier reading


def test_getting_started_reads_often_enough_for_a_gyro():
    reader = Reader()
    [program] = [it for it in snippets(text_of("docs/getting-started.md")) if "while True" in it.code]
    reader.follow(program)
    reader.follow(Snippet("python", "print(compass.turn_rate, compass.heading_error)", 0))
    assert "None" not in reader.printed[-1]


def test_the_linux_page_can_be_followed_with_adafruits_drivers(clock, monkeypatch, capsys):
    install, calibrate, show = snippets(text_of(LINUX))
    Reader(beginner=True).follow(install)
    moves = gyro.record(np.random.default_rng(0), TRUTH, tumbling())
    world = Playback(moves, clock.monotonic)  # by the clock, since these drivers do not wait for new readings
    bus = SimulatedI2C(chips.LIS3MDL(world), chips.LSM6DSOX(world))
    bus.devices[0].always_bursts = True  # Adafruit's driver relies on that
    sensor_shims.install(monkeypatch, clock, bus)
    monkeypatch.setitem(sys.modules, "board", SimpleNamespace(I2C=lambda: sensor_shims.CircuitPythonBus(bus)))
    names = {}
    exec(calibrate.code, names)
    assert "The gyro steadies the heading" in capsys.readouterr().out
    clock.sleep(moves.times[-1] - world.seconds + 1)  # it has been put down, in its last attitude
    exec(show.code.replace("while True", "for _ in range(100)"), names)
    north, west, _ = tumbling()[-1].apply([1, 0, 0])
    shown = float(capsys.readouterr().out.splitlines()[-1].split()[0])
    assert worst([shown], np.degrees(np.arctan2(-west, north))) < 2
    assert names["compass"].heading_error is not None


@pytest.mark.parametrize(
    ("language", "code", "complaint"),
    [
        ("", "anything", "no rule"),
        ("ruby", "puts 1", "no rule"),
        ("sh", "frobnicate log.csv", "no rule"),
        ("sh", "mpremote frobnicate", "no rule"),
        ("sh", "make frobnicate", "make frobnicate"),
        ("sh", "compasscal fit missing.csv", "missing.csv"),
        ("console", "$ compasscal fit log.csv\nSplendid", "Splendid"),
        ("pycon", ">>> print('north')\nsouth", "south"),
        ("python", "import time\ntime.sleep(60)", "does not end"),
        ("cpp", "// broken.ino\nvoid setup() { missing(); }", "missing"),
    ],
)
def test_a_wrong_or_unknown_snippet_fails(language, code, complaint):
    with pytest.raises(AssertionError, match=complaint):
        Reader().follow(Snippet(language, code, 1))


@pytest.mark.parametrize(
    ("shown", "sense", "mounting"),
    re.findall(r"\| (\d+) \| (rises|falls) \| `--mounting (\S+)`", text_of("docs/guides/arduino.md")),
)
def test_the_arduino_guides_mountings_cure_their_symptoms(shown, sense, mounting, capsys):
    def headings(fields):
        return np.degrees(np.arctan2(fields[:, 1], fields[:, 0]))

    sign = 1 if sense == "rises" else -1
    sensor = attitude(float(shown), 0, 0 if sign > 0 else 180)  # in the device
    level = attitude([0, 40]) * sensor
    assert worst(headings(TRUTH.body_field(level)), [float(shown), float(shown) + sign * 40]) < 0.01
    np.savetxt("log.csv", TRUTH.read(tumbling()[::8] * sensor, np.random.default_rng(0)))
    assert main(["fit", "log.csv", "--json", "--mounting", mounting]) == 0
    cal = from_json(capsys.readouterr().out)
    corrected = np.array([cal.apply(raw) for raw in TRUTH.read(level)])
    assert worst(headings(corrected @ np.transpose(cal.mounting)), [0, 40]) < 1

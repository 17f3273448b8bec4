"""The vehicles' commands, and their firmware in single precision, on the emulated Pico."""

import ast

import numpy as np
import pynmea2
import pytest

from board_rig import TRUTH, fails, saved, succeeds, true_calibration
from compass_rig import MOST_BYTES
from compasscal import Calibration
from compasscal.storage.record import decode
from compasscal_tools.cli import main
from compasscal_tools.commands.observe import courses
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.chips import QMC5883L
from compasscal_tools.sim.motion import attitude, flat_turn
from compasscal_tools.sim.truth import Truth
from compasscal_tools.sim.world import World

PER_AMP = np.array([0.2, -0.3, 0.25])
# The meter counts its calls, as the world does its readings.
POWER = """
calls = 0
def read_amps():
    global calls
    calls += 1
    return max(0, 25 - abs(calls % 100 - 50) * 0.7)
def full():
    return 25
"""


def on_pico(test):
    return pytest.mark.pico(pytest.mark.release(test))


def stored(pico):
    return decode(Calibration, pico.files()["/compasscal.cal"])


def rmc(course, knots=5.0, status="A"):
    fields = f"120000,{status},4812.0,N,01624.0,E,{knots},{course},010126,,".split(",")
    return f"{pynmea2.RMC('GN', 'RMC', fields)}\r\n"


def test_only_sound_courses_of_a_moving_vehicle_count():
    lines = [rmc(10.5), rmc(20, knots=1), rmc(30, status="V"), rmc(""), rmc(40).replace(",40,", ",41,")]
    lines += [rmc(50, knots=""), "\xff$GP", "$GPGGA,,,,,,0,,,,,,,,*66", rmc(0.0)]
    assert list(courses([line.encode("latin-1") for line in lines], 3)) == [10.5, 0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("compensate current", "--source MODULE.FUNCTION, or --adc"),
        ("compensate current --source read_amps", "such as power.read_amps"),
        ("compensate current --source a.b --per-volt 3", "goes with --adc"),
        ("calibrate-at 400", "0 to 360"),
        ("heading --influence power.read_amps", "name first"),
    ],
)
def test_wrong_arguments(arguments, words, capsys):
    with pytest.raises(SystemExit):
        main(arguments.split())
    assert words in capsys.readouterr().err


def test_a_gps_that_is_not_there(capsys):
    assert main(["observe", "no such port"]) == 1
    assert "The GPS cannot be opened" in capsys.readouterr().err


def test_compensate_then_heading(any_pico):
    amps = np.maximum(0, 25 - abs(np.arange(1, 1000) % 100 - 50) * 0.7)
    world = World(TRUTH.read(attitude(np.full(999, 40)), np.random.default_rng(0)) + np.outer(amps, PER_AMP))
    with any_pico([QMC5883L(world)], files=saved(true_calibration()) | {"power.py": POWER}) as pico:
        assert "has no power.amps" in fails(pico, "compensate", "current", "--source", "power.amps")
        assert "cannot measure" in fails(pico, "compensate", "current", "--adc", 3)
        assert "degrees before" in succeeds(pico, "compensate", "current", "--source", "power.read_amps")
        assert stored(pico).influences["current"]["gain"] == pytest.approx(PER_AMP, abs=0.015)
        world.play(TRUTH.read(attitude(200)) + 25 * PER_AMP)
        line = succeeds(pico, "heading", "--count", 3, "--influence", "current=power.full").splitlines()[-1]
    assert (float(line.partition("°")[0]), "DISTURBED" in line) == (pytest.approx(200, abs=1.5), False)


def test_declination_then_calibrate_at_on_a_new_board(any_pico):
    truth = Truth(np.array([300.0, -200.0, 100.0]), np.eye(3), field=49.2, dip=64.9)  # Vienna's, 5.4° east
    with any_pico([QMC5883L(World(truth.read(attitude(120 - 5.4))))]) as pico:
        assert "declination LAT LON --store" in fails(pico, "calibrate-at", 120)
        assert "to take up" in succeeds(pico, "declination", 48.2, 16.4, "--date", "2026-01-01", "--store")
        assert "120 degrees true" in succeeds(pico, "calibrate-at", 120)
        assert stored(pico).offset == pytest.approx(truth.offset, abs=0.5)


@on_pico
def test_observe():
    headings = np.repeat([0, 90, 180, 270, 0], 12)
    world = World(TRUTH.read(attitude(headings - 8), np.random.default_rng(0)))
    with EmulatedPico([QMC5883L(world)], files=saved(true_calibration(declination=4.0))) as pico:
        output = succeeds(pico, "observe", "-", "--save", piped="".join(map(rmc, headings + 4)))
        assert output.endswith("Saved.\n")
        cal = stored(pico)
    assert (cal.swing_yaw, cal.declination) == (pytest.approx(8, abs=0.5), 4)


@on_pico
def test_the_thermometer_and_two_axes_in_single_precision():
    rng = np.random.default_rng(0)
    rows = TRUTH.read(flat_turn(rng, 60, 0.0), rng)[:, :2].round(2).tolist()
    warmth = {"temperature": {"gain": PER_AMP.tolist(), "reference": 20.0, "thermometer": True}}
    chip = QMC5883L(World(TRUTH.read(attitude(70)) + 15 * PER_AMP, noise=0.02))
    with EmulatedPico([chip], files=saved(true_calibration(influences=warmth))) as pico:
        pico.run("import compasscal, gc; c = compasscal.Compass()")
        chip.registers[7:9] = (3500).to_bytes(2, "little")
        output = pico.run(f"""
            c.heading()
            gc.collect()
            before = gc.mem_alloc()
            heading = c.heading()
            allocated = gc.mem_alloc() - before
            flat = compasscal.Compass(lambda: {rows[15]}, calibration=compasscal.fit({rows}))
            print((heading, allocated, flat.heading()))
        """)
    heading, allocated, flat = ast.literal_eval(output)
    assert heading == pytest.approx(70, abs=0.3)
    assert allocated <= MOST_BYTES
    start = flat_turn(np.random.default_rng(0), 60, 0.0)[15].as_euler("ZYX", degrees=True)[0]
    assert flat == pytest.approx(-start % 360, abs=2)

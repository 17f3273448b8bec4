"""What the first release saved gives the headings that it gave, though two drivers have turned their axes.

That release made the files in first_release/, from simulated chips on TRUTH's board. The swing's terms and
the accelerometer's calibration were set, not measured. Each row of headings.json has a field in the chip's
own axes, an acceleration, and that release's heading: as saved, and with mounting="y,x,-z". None may change.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import compasscal
from compass_rig import TRUTH, worst
from compasscal.storage.record import decode, encode
from compasscal_tools.calibration_json import from_json, to_json
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import flat_turn, tumble
from compasscal_tools.sim.truth import gravity
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.usefixtures("clock")

HERE = Path(__file__).parent
SAMPLES = HERE / "first_release"
ROWS = json.loads((SAMPLES / "headings.json").read_text())
ROUNDING = 0.002  # degrees: Compass now corrects in fixed point
TURNED = [name for name in ROWS if name != "lsm9ds1"]


class Board:
    def __init__(self, name):
        self.name = name
        self.world = world = World([0, 0, 0], noise=0)
        devices = {
            "tilted": [chips.BMM150(world), chips.MPU6050(world)],
            "flat": [chips.RM3100(world)],
            "mounted": [chips.RM3100(world)],
            "lsm9ds1": chips.lsm9ds1(world),
        }
        self.i2c = SimulatedI2C(*devices.get(name, [chips.BMM150(world)]))
        shutil.copy(SAMPLES / f"{name}.cal", "compasscal.cal")

    def error(self, column=0, **options):
        """The furthest that a heading lies from the first release's."""
        errors = []
        for field, acceleration, headings in ROWS[self.name]:
            self.world.play(np.multiply(field, [1, -1, -1] if self.name in TURNED else 1), acceleration)
            compass = compasscal.Compass(self.i2c, **options)
            errors.append(worst([compass.heading() for _ in range(3)][-1], headings[column]))
        return max(errors)

    def turn(self, flat):
        rng = np.random.default_rng(9)
        poses = flat_turn(rng, 3000, degrees=3000) if flat else tumble(rng, 6000)
        samples = TRUTH.read(poses, rng)
        self.world.play(samples, gravity(poses))
        return samples


def format_number(record):
    return int.from_bytes(record[4:6], "little")


@pytest.mark.parametrize("name", ROWS)
def test_the_headings_are_the_same_however_often_it_is_saved_again(name):
    board = Board(name)
    assert board.error() < ROUNDING
    assert Path("compasscal.cal").read_bytes() == (SAMPLES / f"{name}.cal").read_bytes()
    for _ in range(2):
        compasscal.load().save()
        assert board.error() < ROUNDING
    assert format_number(Path("compasscal.cal").read_bytes()) == (2 if name in TURNED else 1)


@pytest.mark.parametrize("name", TURNED)
def test_the_corrected_field_is_the_same_to_the_bit(name):
    path = SAMPLES / f"{name}.cal"
    as_saved, migrated = decode(compasscal.Calibration, path.read_bytes()), compasscal.load(path)
    for (x, y, z), _, _ in ROWS[name]:
        assert migrated.apply((x, -y, -z)) == as_saved.apply((x, y, z))


@pytest.mark.parametrize("name", ["level", "tilted", "flat", "mounted"])
def test_a_programs_own_mounting_means_what_it_meant(name):
    assert Board(name).error(1, mounting="y,x,-z") < ROUNDING


@pytest.mark.parametrize("name", ["tilted", "mounted"])
def test_an_old_backup_loads_whole_and_is_migrated_once(name):
    old = (SAMPLES / f"{name}.json").read_text()
    cal = from_json(old)
    assert encode(cal) == encode(compasscal.load(SAMPLES / f"{name}.cal"))
    before, after = json.loads(old), json.loads(to_json(cal))
    changed = {key for key in before if before[key] != after[key]}
    assert changed - {"mapping"} == {"format", "offset", "matrix", "soft_iron", "rotation", "sensor"}
    assert (after["format"], after["sensor"]) == (2, before["sensor"] | {"frame": 2})
    assert (before["mapping"], after["mapping"]) == (
        ("x,-y,-z", "x,y,z") if name == "tilted" else (None, None)
    )
    assert Board(name).error(calibration=from_json(to_json(cal))) < ROUNDING


def test_format_2_still_loads():
    board = Board("swung")
    assert format_number((HERE / "format2_swung.cal").read_bytes()) == 2
    assert board.error(path=HERE / "format2_swung.cal") < ROUNDING


@pytest.mark.parametrize("name", ["tilted", "flat", "mounted", "swung", "lsm9ds1"])
@pytest.mark.parametrize("with_previous", [False, True])
def test_calibrating_again_inherits_what_keeps_the_headings(name, with_previous):
    board = Board(name)
    board.turn(name == "flat")
    previous = compasscal.load() if with_previous else None
    motion = "flat" if name == "flat" else None
    cal = compasscal.calibrate(board.i2c, previous=previous, motion=motion, progress=lambda _: None)
    assert cal.sensor.get("frame") == (2 if name in TURNED else None)
    assert board.error() < (7 if name == "swung" else 1.5)  # a new calibration drops the swing


def test_calibrating_again_mends_headings_that_ran_backwards():
    board = Board("level")
    board.turn(False)
    cal = compasscal.calibrate(board.i2c, progress=lambda _: None)
    assert cal.mounting is None
    assert TRUTH.heading_error(cal.offset, cal.matrix) < 1


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("name", ["tilted", "mounted"])
def test_a_fit_builds_on_a_migrated_calibration(name, flat):
    board = Board(name)
    cal = compasscal.fit(board.turn(flat)[:1500].tolist(), previous=compasscal.load())
    assert not cal.flat
    assert board.error(calibration=cal.replace(sensor=compasscal.load().sensor)) < 1.5


@pytest.mark.pico
@pytest.mark.smoke
def test_a_board_loads_the_migration_only_for_a_file_that_needs_it():
    files = {f"{name}.cal": (SAMPLES / f"{name}.cal").read_bytes() for name in ("lsm9ds1", "tilted")}
    with EmulatedPico(files=files) as pico:
        text = pico.run("""
            import sys, compasscal
            for name in ("lsm9ds1.cal", "tilted.cal"):
                cal = compasscal.load(name)
                print("compasscal.migration" in sys.modules)
            compasscal.memory.release()
            print("compasscal.migration" in sys.modules, cal.mapping, *cal.offset)
        """).split()
    assert text[:4] == ["False", "True", "False", "x,y,z"]
    assert [float(word) for word in text[4:]] == pytest.approx(TRUTH.offset, abs=0.7)

"""check()'s table is what a Compass shows, and the sentence below it says what the table does."""

import re

import numpy as np
import pytest

import compasscal
from check_rig import MAPPINGS, SQUARE, UPSIDE_DOWN, Device
from compass_rig import feed, take, worst
from compasscal.mounting import parse
from compasscal_tools.sim import motion
from compasscal_tools.sim.truth import angle_difference

pytestmark = pytest.mark.usefixtures("clock")

either = pytest.mark.parametrize("accel", [False, True], ids=["alone", "accelerometer"])


def checked(device, capsys, **options):
    """The report, its table's columns, and what a Compass reads at the same four poses."""
    held = []

    def ready(step):
        device.ready(step)
        held.append((device.field, device.gravity))

    capsys.readouterr()
    device.check(ready=ready, save=False, **options)
    printed = capsys.readouterr().out
    table = np.array(re.findall(r"^ +(\d+) +(\d+) +(\S+) +(\S+)$", printed, re.MULTILINE), int)
    fields, gravities = zip(*held, strict=True)
    accel = device.accel and not compasscal.load().flat and feed(gravities)
    return printed, table.T, take(compasscal.Compass(feed(fields), accel=accel), 4)


def assert_words_fit(printed, headings):
    steps = angle_difference(np.roll(headings, -1), headings)
    said = re.search(r"Headings (run the right way|run backwards|do not follow)", printed)[1]
    if said == "do not follow":
        assert min(worst(steps, 90), worst(steps, -90)) > 45, printed
    else:
        assert np.all(np.sign(steps) == (-1 if said == "run backwards" else 1)), printed


@either
@pytest.mark.parametrize(("dip", "hemisphere"), [(60, "north"), (-25, "south")])
def test_every_way_up_mirrored_or_not(capsys, accel, dip, hemisphere):
    for seed, axes in enumerate(MAPPINGS):
        device = Device(axes, dip, accel, sloppy=3, seed=seed).calibrated()
        device.magnetic = lambda device=device: device.field.tolist()  # with x up, noise decides the heading
        device.accelerometer = lambda device=device: device.gravity.tolist()
        printed, (bearings, headings, errors, _), shown = checked(device, capsys, hemisphere=hemisphere)
        assert worst(headings, shown) < 0.6
        assert worst(bearings + errors, shown) < 0.6
        assert_words_fit(printed, headings)


@pytest.mark.parametrize(
    ("accel", "expected", "words"),
    [(False, [263, 173, 83, 353], "run backwards"), (True, [97, 187, 277, 7], "run the right way")],
)
def test_upside_down_runs_backwards_only_without_an_accelerometer(capsys, accel, expected, words):
    device = Device(UPSIDE_DOWN, accel=accel, off=7).calibrated()
    printed, (_, headings, *_), _ = checked(device, capsys, bearing=90)
    assert worst(headings, expected) <= 1
    assert words in printed
    assert "The board is upside down" in printed


@either
@pytest.mark.parametrize("mounting", [(0, 40, 0), (180, 25, 0), (90, 0, 0), (0, 0, 90)], ids=str)
def test_a_saved_mounting_and_swing_that_no_longer_hold(capsys, accel, mounting):
    device = Device(accel=accel, dip=70).calibrated(mounting=parse(mounting), deviation=[0, 4.0, 0, 0, 3.0])
    printed, (_, headings, *_), shown = checked(device, capsys, hemisphere="north")
    assert worst(headings, shown) < 2
    assert_words_fit(printed, headings)


@either
@pytest.mark.parametrize("axes", [SQUARE, *MAPPINGS[1::6]], ids=range(9))
def test_a_flat_calibration(capsys, accel, axes):
    device = Device(axes, accel=accel, sloppy=2)
    poses = motion.flat_turn(device.rng, 3000, wobble=0.5, degrees=3600)
    mounting = None if axes[2, 2] else device.board.T.tolist()  # on edge, a flat turn needs it
    compasscal.calibrate(feed(device.truth.read(poses, device.rng)), motion="flat", mounting=mounting)
    printed, (_, headings, *_), shown = checked(device, capsys)
    assert worst(headings, shown) < 1.5
    assert_words_fit(printed, headings)


@pytest.mark.parametrize(
    ("saved", "options", "explained"),
    [
        (0, {}, False),
        (12, {}, True),
        (12, {"north": "true"}, False),
        (0, {"north": "true", "declination": 12}, True),
    ],
    ids=str,
)
def test_the_compass_has_the_saved_declination(capsys, saved, options, explained):
    device = Device(off=-12 if options else 0).calibrated(declination=saved)
    printed, (_, headings, errors, _), shown = checked(device, capsys, **options)
    assert worst(headings, shown) < 1
    assert not errors.any()
    assert ("12.0 degrees of declination" in printed) == explained

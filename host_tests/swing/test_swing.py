"""The compass swing, from a simulated vehicle to the headings that Compass gives afterwards."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import compasscal
from compass_rig import ALIGNED, TRUTH, exact, feed, take, worst
from compasscal import Calibration, CalibrationError
from compasscal.fitting.deviation import deviation_at, fit_deviation
from compasscal.storage.record import decode, encode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.truth import gravity
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.usefixtures("clock")

CIRCLE = np.arange(0.0, 360.0, 10.0)
EIGHT = np.arange(0.0, 360.0, 45.0)
SQUARE = attitude(0)
# What the vehicle has added since the calibration.
FITTED_OUT = replace(
    TRUTH,
    offset=TRUTH.offset + np.array([1.5, -1, 0]),
    distortion=TRUTH.distortion @ [[1.03, 0.02, 0], [0.02, 0.97, 0], [0, 0, 1]],
)


class Vehicle:
    def __init__(self, board=SQUARE, truth=FITTED_OUT, declination=0):
        self.board, self.truth, self.declination = board, truth, declination
        self.rng = np.random.default_rng(5)
        self.steer(0)

    def steer(self, bearing):
        self.reading = self.truth.read(attitude(bearing - self.declination) * self.board)

    def __call__(self):
        return self.reading + self.rng.normal(0, 0.3, 3)

    def swing(self, **options):
        return compasscal.swing(self, **{"ready": self.steer, **options})

    def worst_error(self):
        compass = compasscal.Compass(feed(self.truth.read(attitude(CIRCLE - self.declination) * self.board)))
        return worst(take(compass, len(CIRCLE)), CIRCLE)


@pytest.fixture(autouse=True)
def _saved(_own_folder):
    exact().save()


@pytest.mark.parametrize("seed", range(10))
def test_the_fit_is_numpys_least_squares_at_any_yaw(seed):
    rng = np.random.default_rng(seed)
    headings = np.arange(0, 360, 30) + rng.uniform(-10, 10, 12)
    h = np.radians(headings)
    design = np.c_[h**0, np.sin(h), np.cos(h), np.sin(2 * h), np.cos(2 * h)]
    errors = design @ [-178 + 39 * seed, *rng.uniform(-6, 6, 4)] + rng.normal(0, 0.4, 12)
    coefficients, count = fit_deviation(headings.tolist(), ((headings + errors) % 360).tolist())
    assert count == 5
    assert_allclose(coefficients, np.linalg.lstsq(design, errors, rcond=None)[0], atol=1e-9)
    assert_allclose([deviation_at(coefficients, heading) for heading in headings], design @ coefficients)


@pytest.mark.parametrize(
    ("bearings", "count"),
    [
        ([30], 1),
        ([0, 180], 1),
        ([10, 20, 30, 40, 50, 60], 1),
        ([0, 120, 240], 3),
        ([0, 90, 180, 270] * 3, 3),
        ([0, 45, 90, 135, 180], 3),
        ([0, 72, 144, 216, 288], 5),
        (EIGHT[1:], 5),
    ],
)
def test_only_the_terms_that_the_bearings_support_are_fitted(bearings, count):
    headings = bearings + np.random.default_rng(0).normal(7, 0.3, len(bearings))
    coefficients, fitted = fit_deviation(headings.tolist(), list(bearings))
    assert fitted == count
    assert coefficients[count:] == [0] * (5 - count)
    assert coefficients[0] == pytest.approx(-7, abs=0.5)


@pytest.mark.parametrize("yaw", [0, 4, -90, 137, 180])
def test_a_swing_removes_deviation_and_yaw(yaw):
    vehicle = Vehicle(attitude(yaw))
    assert vehicle.worst_error() > 4
    first = vehicle.swing()
    assert vehicle.worst_error() < 0.4
    again = vehicle.swing()
    assert_allclose(again.mounting, first.mounting, atol=0.003)
    assert_allclose(again.deviation, first.deviation, atol=0.2)


def test_after_a_large_yaw_pitch_and_roll_are_the_vehicles():
    exact(**ALIGNED).save()
    board = attitude(70)
    Vehicle(board, TRUTH).swing()
    heeled = attitude([200], 15, -25) * board
    compass = compasscal.Compass(feed(TRUTH.read(heeled)), accel=feed(gravity(heeled)))
    assert_allclose([compass.heading(), compass.pitch, compass.roll], [200, 15, -25], atol=0.3)


def test_an_upside_down_board_needs_its_mounting():
    vehicle = Vehicle(attitude(10, 0, 180))
    with pytest.raises(CalibrationError, match="upside down"):
        vehicle.swing()
    vehicle.swing(mounting="x,-y,-z")
    assert vehicle.worst_error() < 0.4


def test_after_a_flat_calibration():
    vehicle = Vehicle(attitude(-40, 12, 5), TRUTH)
    compasscal.fit(TRUTH.read(attitude(CIRCLE) * vehicle.board).tolist()).save()
    assert vehicle.worst_error() > 30
    vehicle.swing()
    assert vehicle.worst_error() < 0.4


def test_true_and_magnetic_bearings_give_the_same_true_heading():
    vehicle = Vehicle(declination=12)
    with pytest.raises(ValueError, match="declination="):
        vehicle.swing(north="true")
    by_true = vehicle.swing(north="true", declination=12)
    assert vehicle.worst_error() < 0.4
    by_magnetic = Vehicle().swing()
    assert vehicle.worst_error() < 0.4
    assert_allclose(by_true.mounting, by_magnetic.mounting, atol=0.003)


def test_at_the_keyboard_with_its_table(monkeypatch, capsys):
    vehicle = Vehicle(attitude(5))
    answers = iter([("", 0), ("north", 0), ("50,5", 50.5), ("S", 0), *[("", b) for b in EIGHT[3:]]])

    def keyboard(prompt):
        assert "magnetic" in prompt
        text, bearing = next(answers)
        vehicle.steer(bearing)
        return text

    monkeypatch.setattr("builtins.input", keyboard)
    cal = compasscal.swing(vehicle)
    lines = capsys.readouterr().out.splitlines()
    start = next(i for i, line in enumerate(lines) if line.startswith("Bearing")) + 1
    bearing, read, before, after = np.loadtxt(lines[start : start + 7]).T
    assert list(bearing) == [0, 50.5, *EIGHT[3:]]
    assert worst(read - before, bearing) < 0.11
    assert np.abs(before).max() > 8
    assert np.abs(after).max() < 0.3
    headings, added = np.loadtxt(lines[-3:-1])
    assert_allclose(added, [deviation_at(cal.deviation, heading) for heading in headings], atol=0.051)
    assert vehicle.worst_error() < 0.4


def test_a_bearing_on_which_the_vehicle_kept_turning_is_left_out(capsys):
    vehicle = Vehicle()
    turning = iter(FITTED_OUT.read(attitude(np.arange(1000) * 0.3)))
    asked = []

    def ready(bearing):
        asked.append(bearing)
        vehicle.steer(bearing)

    compasscal.swing(lambda: next(turning) if asked[-1] == 90 else vehicle(), ready=ready)
    assert "bearing 90 is left out" in capsys.readouterr().out
    assert vehicle.worst_error() < 0.5


@pytest.mark.parametrize(
    ("course", "bearings", "cause"),
    [
        (lambda b: 0, EIGHT, "hardly changed"),
        (lambda b: -b, EIGHT, "clockwise"),
        (lambda b: -b, [0, 120, 240], "clockwise"),
        (lambda b: b + 15 * (b == 135), EIGHT, "bearing 135 disagrees"),
        (lambda b: b + 45 * (b == 90), [0, 90, 180, 270], "take eight"),
        (lambda b: b + 90 * (b == 120), [0, 120, 240], "take eight"),
    ],
)
def test_wrong_bearings_are_refused_and_nothing_is_saved(course, bearings, cause):
    vehicle = Vehicle()
    with pytest.raises(CalibrationError, match=cause) as refusal:
        vehicle.swing(bearings=bearings, ready=lambda bearing: vehicle.steer(course(bearing)))
    assert refusal.value.reason == "bad_bearings"
    assert encode(compasscal.load()) == encode(exact())


def test_other_failures_save_nothing_either():
    def interrupt(bearing):
        if bearing == 315:
            raise KeyboardInterrupt

    vehicle = Vehicle()
    for options, error, message in (
        ({"ready": interrupt}, KeyboardInterrupt, None),
        ({"ready": lambda bearing: False}, CalibrationError, "No bearing was measured"),
        ({"ready": lambda bearing: "east"}, ValueError, "degrees clockwise"),
        ({"path": "none.cal"}, CalibrationError, "No calibration is saved"),
        ({"north": "grid"}, ValueError, "magnetic"),
        ({"declination": np.nan}, ValueError, "declination"),
        *(({"bearings": bad}, ValueError, "degrees clockwise") for bad in (8, [], "0,90", [np.nan], [900])),
    ):
        with pytest.raises(error, match=message):
            vehicle.swing(**options)
    assert vehicle.swing(save=False).deviation
    assert encode(compasscal.load()) == encode(exact())


@pytest.mark.pico
@pytest.mark.smoke
def test_on_the_pico_with_a_chip():
    fields = TRUTH.read(attitude(np.full(70, 220)), np.random.default_rng(0))
    with EmulatedPico([chips.QMC5883L(World(fields))], files={"compasscal.cal": encode(exact())}) as pico:
        pico.run("import compasscal; compasscal.swing(bearings=[120], ready=lambda bearing: None)")
        saved = decode(Calibration, pico.files()["/compasscal.cal"])
    assert_allclose(saved.mounting, attitude(100).as_matrix(), atol=0.005)

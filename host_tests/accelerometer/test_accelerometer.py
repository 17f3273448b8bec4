"""Still poses, the accelerometer's fit, and the guided routine."""

import re
from itertools import chain, product, repeat

import numpy as np
import pytest
from numpy.testing import assert_allclose

import compasscal
from compass_rig import ALIGNED, TRUTH, exact, feed, take, worst
from compasscal import CalibrationError
from compasscal.fitting.accelerometer import fit_accelerometer
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.motion import tilted_yaw, tumble
from compasscal_tools.sim.truth import GRAVITY, gravity, random_direction
from compasscal_tools.sim.world import World
from dev import unix_port
from dev.bench.methods import still_poses

pytestmark = pytest.mark.usefixtures("clock")

OFFSET = np.array([0.45, -0.3, 0.9])  # m/s²
GAINS = np.array([[1.03, 0.01, -0.005], [0.01, 0.98, 0.012], [-0.005, 0.012, 1.0]])
FACES = np.r_[np.eye(3), -np.eye(3)]
EDGES = np.array([v for v in product((-1, 0, 1), repeat=3) if np.abs(v).sum() == 2]) / np.sqrt(2)
ALL = np.r_[FACES, EDGES]
CIRCLE = np.linspace(0, 2 * np.pi, 12, endpoint=False)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def read(directions, gains=GAINS):
    return GRAVITY * np.asarray(directions) @ gains + OFFSET


def assert_exact(offset, matrix, tolerance):
    assert_allclose(offset, OFFSET, atol=tolerance * GRAVITY)
    assert_allclose(matrix @ GAINS / np.cbrt(np.linalg.det(GAINS)), np.eye(3), atol=tolerance)


def magnetometer():
    return 20.0, 0.0, -40.0


class Hand:
    """Does as the routine's hints say, about 5° off, and shakes the board on its way there."""

    def __init__(self, rng, patience=99):
        self.rng, self.patience, self.hints = rng, patience, []
        self.up, self.moving = np.eye(3)[2], 0

    def progress(self, poses, hint):
        self.hints.append(hint)
        named = re.findall("([+-])([xyz])", hint)
        if named and poses < self.patience:
            up = sum(float(sign + "1") * np.eye(3)["xyz".index(axis)] for sign, axis in named)
            up = up + self.rng.normal(0, 0.06, 3)
            self.up, self.moving = up / np.linalg.norm(up), 70

    def __call__(self):
        self.moving -= 1
        return read(self.up) + self.rng.normal(0, 2 if self.moving > 0 else 0.03, 3)


@pytest.mark.parametrize(("noise", "unit"), [(0, 1), (0.02, 1e-3), (0.2, 1670)])
def test_rest_is_found_and_averaged_in_any_unit(rng, noise, unit):
    poses = still_poses(unit * (np.repeat(read(FACES), 100, axis=0) + rng.normal(0, noise, (600, 3))))
    assert_allclose(np.divide(poses, unit), read(FACES), atol=0.5 * noise + 1e-9)


def test_slow_turning_shaking_and_silence_are_not_rest(rng):
    angles = np.radians(0.05) * np.arange(2000)  # 5° a second
    turning = read(np.c_[np.sin(angles), 0 * angles, np.cos(angles)]) + rng.normal(0, 0.03, (2000, 3))
    for readings in turning, read([0, 0, 1]) + rng.normal(0, 1, (2000, 3)), np.zeros((200, 3)):
        assert still_poses(readings) == []


@pytest.mark.parametrize(
    ("directions", "model"),
    [(FACES[[0, 1, 2, 5]], 4), (FACES[:5], 4), (FACES, 7), (np.r_[FACES, FACES, EDGES[:1]], 7), (ALL, 10)],
)
def test_the_model_is_the_largest_that_the_poses_support(rng, directions, model):
    gains = {4: np.eye(3), 7: np.diag(np.diag(GAINS)), 10: GAINS}[model]
    directions = directions + rng.normal(0, 0.03, directions.shape)
    fit = fit_accelerometer(read(directions / np.linalg.norm(directions, axis=1)[:, None], gains).tolist())
    assert fit.model == model
    assert_allclose(fit.offset, OFFSET, atol=1e-6)
    assert_allclose(fit.matrix @ gains * GRAVITY / fit.gravity, np.eye(3), atol=1e-6)


def test_counts_about_a_midpoint_give_the_same_fit():
    fit = fit_accelerometer((10 * read(ALL) + 512).tolist())
    assert_exact((np.array(fit.offset) - 512) / 10, fit.matrix, 1e-7)


@pytest.mark.parametrize("stray", range(0, 18, 3))
def test_a_pose_under_acceleration_is_left_out(rng, stray):
    directions = ALL.copy()
    directions[stray] *= 1.08
    fit = fit_accelerometer((read(directions) + rng.normal(0, 0.005, ALL.shape)).tolist())
    assert fit.rejected == 1
    assert_exact(fit.offset, fit.matrix, 0.002)


@pytest.mark.parametrize(
    ("directions", "reason"),
    [
        (np.empty((0, 3)), "too_few_poses"),
        (FACES[:3], "too_few_poses"),
        (FACES[[0, 1, 3, 4]], "too_few_poses"),
        (np.tile([0, 0, 1], (12, 1)), "too_few_poses"),
        (np.c_[np.sin(CIRCLE), np.cos(CIRCLE), 0 * CIRCLE], "too_few_poses"),
        (gravity(tilted_yaw(np.random.default_rng(0), 20, 20)) / GRAVITY, "too_few_poses"),
        (ALL * [1, 1, 0.5], "not_ellipsoid"),
        (ALL * np.random.default_rng(0).uniform(0.85, 1.15, (18, 1)), "not_ellipsoid"),
        (np.r_[ALL, [[np.nan, 0, 0]]], "bad_samples"),
    ],
)
def test_poses_that_cannot_give_a_fit_are_refused(rng, directions, reason):
    with pytest.raises(CalibrationError) as refusal:
        fit_accelerometer((read(directions) + rng.normal(0, 0.005, directions.shape)).tolist())
    assert refusal.value.reason == reason


def test_following_the_hints_corrects_tilted_headings(rng, capsys):
    exact(**ALIGNED, declination=4.0).save()
    attitudes = tilted_yaw(rng, 50, 50)
    true = 4 - attitudes.as_euler("ZYX", degrees=True)[:, 0]

    def heading_error():
        compass = compasscal.Compass(
            feed(TRUTH.read(attitudes)), accel=feed(read(gravity(attitudes) / GRAVITY))
        )
        return worst(take(compass, 50), true)

    assert heading_error() > 5
    hand = Hand(rng)
    cal = compasscal.calibrate_accel(magnetometer, accel=hand, progress=hand.progress)
    assert capsys.readouterr().out == ""
    assert hand.hints[-1] == "Done"
    assert len(hand.hints) <= 15
    assert_exact(cal.accel_offset, cal.accel_matrix, 0.002)
    assert heading_error() < 0.3


def test_a_later_tumble_keeps_it_and_aligns_with_it(rng):
    exact().save()
    hand = Hand(rng)
    first = compasscal.calibrate_accel(magnetometer, accel=hand, progress=hand.progress)
    attitudes = tumble(rng, 5000)
    accel = feed(read(gravity(attitudes) / GRAVITY))
    cal = compasscal.calibrate(feed(TRUTH.read(attitudes, rng)), accel=accel)
    assert cal.accel_offset == first.accel_offset
    assert cal.dip_scatter < 0.5  # 2 without it


def test_stopping_after_the_six_faces_gives_offset_and_gains(rng):
    exact().save("other.cal")
    hand = Hand(rng, patience=6)
    options = {"accel": hand, "progress": hand.progress, "timeout": 3, "path": "other.cal"}
    cal = compasscal.calibrate_accel(magnetometer, **options, save=False)
    assert_allclose(cal.accel_offset, OFFSET, atol=0.03)
    assert_allclose(cal.accel_matrix, np.diag(1 / np.diag(GAINS)), atol=0.007)
    assert cal.accel_matrix[0][1] == 0
    assert compasscal.load("other.cal").accel_offset is None


def test_with_a_combined_chip_found_on_the_bus(monkeypatch, capsys):
    world = World([20, 0, -40])
    bus = SimulatedI2C(*chips.icm20948(world))
    exact(**ALIGNED).save()
    poses = iter(read(ALL))
    monkeypatch.setattr(
        "compasscal.routines.progress.Line.show", lambda *_: world.play([20, 0, -40], next(poses, [0, 0, 0]))
    )
    compasscal.calibrate_accel(bus)
    saved = compasscal.load()
    assert_exact(saved.accel_offset, saved.accel_matrix, 0.002)
    assert saved.sensor["accel"] == "ICM-20948"
    assert "offset, gains and skewed axes" in capsys.readouterr().out

    saved.replace(sensor=dict(saved.sensor, accel="MPU-6050")).save()
    with pytest.raises(CalibrationError, match="another accelerometer"):
        compasscal.calibrate_accel(bus)


def test_every_failure_keeps_the_saved_calibration(rng):
    with pytest.raises(CalibrationError, match="No calibration is saved"):
        compasscal.calibrate_accel(magnetometer, accel=Hand(rng))
    exact(accel_offset=[1.0, 2.0, 3.0], accel_matrix=np.eye(3).tolist()).save()

    def interrupted():
        raise KeyboardInterrupt

    faces = np.repeat(read(FACES), 100, axis=0)
    back_and_forth = (row for _ in repeat(0) for row in faces[:200].tolist())
    for accel, reason in (
        (None, "no_accelerometer"),
        (Hand(rng), "too_few_poses"),
        (lambda: 9.8 * random_direction(rng), "too_few_poses"),
        (back_and_forth.__next__, "too_few_poses"),
        (chain(faces, repeat(None)).__next__, "sensor_lost"),
    ):
        with pytest.raises(CalibrationError) as refusal:
            compasscal.calibrate_accel(magnetometer, accel=accel, timeout=3)
        assert refusal.value.reason == reason
    with pytest.raises(KeyboardInterrupt):
        compasscal.calibrate_accel(magnetometer, accel=interrupted)
    with pytest.raises(ValueError, match="timeout"):
        compasscal.calibrate_accel(magnetometer, accel=Hand(rng), timeout=0)
    assert compasscal.load().accel_offset == [1, 2, 3]


def test_the_routine_matches_a_real_recordings_offset(recordings):
    exact().save()
    readings = np.loadtxt(recordings / "accel_poses.csv", delimiter=",", skiprows=1)
    cal = compasscal.calibrate_accel(magnetometer, accel=feed(readings))
    assert np.linalg.norm(np.subtract(cal.accel_offset, [-0.0205, 0.0085, 0.0153])) < 0.002


@pytest.mark.skipif(not unix_port.find(), reason="needs unix MicroPython")
def test_the_routine_under_micropython(tmp_path):
    program = tmp_path / "poses.py"
    program.write_text(
        "import compasscal.routines.poses\n"
        "compasscal.routines.poses.sleep_ms = lambda duration: None\n"
        f"rows = ((x, y, z + i % 2 * 1e-6) for x, y, z in {read(ALL).tolist()} for i in range(64))\n"
        "compasscal.calibrate_accel(lambda: (1, 2, 3), accel=lambda: next(rows))\n"
    )
    exact().save()
    unix_port.run(program)
    saved = compasscal.load()
    assert_exact(saved.accel_offset, saved.accel_matrix, 1e-6)

"""Alignment with an accelerometer, through compasscal.fit."""

from array import array
from ast import literal_eval

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import compasscal
from compasscal import memory
from compasscal.fitting import alignment
from compasscal.fitting.estimator import Estimate
from compasscal.fitting.iron import IRON, Iron
from compasscal.fitting.records import ON_SURFACE, Fit, Options
from compasscal.fitting.samples import Samples
from compasscal.fitting.workspace import Evidence
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.logs import read_log
from compasscal_tools.sim.motion import any_attitude, attitude, flat_turn, tilted_yaw, tumble
from dev.bench.methods import MAPPINGS, Misaligned, cave_spreads

CIRCLE = np.arange(0.0, 360.0, 3.0)


def scene(seed, mapping="y,-x,z", **options):
    return Misaligned.make(np.random.default_rng(seed), mapping, **options)


def align(made, hemisphere="north", **details):
    """Alignment alone, from the true ellipsoid: fit() would refuse some motions before it came to this."""
    values, axes = np.linalg.eigh(made.truth.distortion @ made.truth.distortion.T)
    soft_iron = axes @ np.diag(values**-0.5) @ axes.T
    cal = compasscal.Calibration(made.truth.offset.tolist(), soft_iron.tolist(), 50.0, coverage=1, **details)
    samples = Samples(
        array("d", made.magnetic.ravel()), array("d", made.accel.ravel()), range(len(made.accel))
    )
    fit = Fit(samples, Options(hemisphere))
    fit.calibration, fit.iron = cal, Iron(cal.offset, (soft_iron / 50).tolist())
    fit.estimate = Estimate((1e4 * np.eye(IRON)).tolist(), [])
    fit.evidence = Evidence(None, None, bytes([ON_SURFACE] * len(samples)))
    return memory.run(alignment.align(fit)).calibration


def assert_plain_fit(made, cause, hemisphere="north"):
    cal, plain = made.fit(hemisphere), compasscal.fit(made.magnetic.tolist())
    assert (cal.mapping, cal.dip) == (None, None)
    assert_allclose(cal.matrix, plain.matrix)
    assert cause in " ".join(cal.notes)


@pytest.mark.parametrize(("hemisphere", "dip"), [("north", 60), ("south", -35)])
def test_all_48_mappings_with_a_twist(hemisphere, dip):
    errors, covered = [], []
    for seed, mapping in enumerate(MAPPINGS):
        made = scene(seed, mapping, dip=dip)
        cal = made.fit(hemisphere)
        assert cal.mapping == mapping
        assert cal.dip == pytest.approx(dip, abs=0.4)
        assert cal.dip_scatter == pytest.approx(0.6745 * np.degrees(np.hypot(0.2 / 9.8, 0.3 / 50)), rel=0.25)
        assert_allclose(cal.matrix, np.array(cal.rotation) @ cal.soft_iron)
        assert_allclose(np.transpose(cal.rotation) @ cal.rotation, np.eye(3), atol=1e-9)
        errors.append(made.pointing_error(cal))
        covered.append(made.truth.heading_error(cal.offset, cal.matrix) / cal.heading_error)
    assert max(errors) < 0.5
    assert np.mean(np.less(covered, 1)) >= 0.9
    assert np.median(covered) > 1 / 4


@pytest.mark.parametrize("seed", range(4))
def test_a_hand_like_tumble_in_any_unit(seed):
    made = scene(seed, "-z,y,-x", motion=lambda rng: tumble(rng, 1500))
    made.accel *= [1 / 9.8, 1670, 1e-6, 1e6][seed]
    assert made.pointing_error(made.fit()) < 0.5


@pytest.mark.parametrize("twist", [20, 45, 110])
def test_a_sensor_at_no_right_angle(twist):
    for seed in range(5):
        made = scene(seed, twist=twist)
        assert made.pointing_error(made.fit()) < 0.5


def test_a_square_sensor_gains_little_twist_from_noise():
    twists = [Rotation.from_matrix(align(scene(s, "x,y,z", twist=0)).rotation).magnitude() for s in range(20)]
    assert np.degrees(np.mean(twists)) < 0.12  # about 0.2 without shrinkage


def test_exact_readings_give_the_exact_rotation():
    made = scene(1, noise=0)
    attitudes = any_attitude(np.random.default_rng(1), 30)
    made.magnetic, made.accel = made.truth.read(attitudes), attitudes.inv().apply([0, 0, 1])
    assert made.pointing_error(made.fit()) < 1e-3


@pytest.mark.parametrize("dip", [60, -60, 0])
def test_without_hemisphere_the_handedness_is_kept(dip):
    cal = scene(1, "z,x,y", dip=dip).fit(None)
    assert (cal.mapping, cal.dip) == ("z,x,y", pytest.approx(dip, abs=0.4))
    mirrored = scene(1, "z,x,-y", dip=dip).fit(None)
    assert (mirrored.mapping, mirrored.dip) == ("-z,-x,y", pytest.approx(-dip, abs=0.4))


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_hard_swings_are_ignored(share):
    scenes = [scene(seed, swung=share) for seed in range(10)]
    assert np.mean([made.pointing_error(made.fit()) for made in scenes]) < 0.4


@pytest.mark.parametrize("swung", [slice(0, 120), slice(0, None, 2), slice(0, None, 5)])
def test_a_steady_pull_is_ignored_whatever_its_rhythm(swung):
    made = scene(2)
    made.accel[swung] += [6, 0, 3]
    assert made.pointing_error(made.fit()) < 0.5


def test_missing_accelerometer_rows_are_skipped():
    made = scene(3)
    made.accel[::7], made.accel[1::7], made.accel[2::7, 1] = np.nan, 0, np.inf
    assert made.pointing_error(made.fit()) < 0.5


def test_as_noisy_an_accelerometer_as_a_real_hand_gives():
    for seed in range(8):
        made = scene(seed, noise=1.0)
        cal = made.fit()
        assert cal.mapping == "y,-x,z"
        assert made.pointing_error(cal) < 2


def test_the_accelerometers_own_calibration_is_applied():
    made = scene(4, motion=lambda rng: tilted_yaw(rng, 300, 40))
    offset, gains = [0.8, -0.5, 0.6], np.array([1.05, 0.95, 1.0])
    made.accel = made.accel * gains + offset
    made.accel[::9] = 0
    assert made.pointing_error(align(made)) > 1
    assert (
        made.pointing_error(align(made, accel_offset=offset, accel_matrix=np.diag(1 / gains).tolist())) < 0.5
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_tumble_swung_throughout_still_shows_the_mapping(seed):
    made = scene(seed, swung=1)
    cal = made.fit()
    assert cal.mapping == "y,-x,z"
    assert made.truth.heading_error(cal.offset, cal.matrix) < 1.5 * cal.heading_error


@pytest.mark.parametrize("seed", range(4))
def test_under_a_level_field_it_keeps_the_plain_fit(seed):
    assert_plain_fit(scene(seed, swung=1, dip=5), "gently", None)


@pytest.mark.parametrize("reading", [[0, 0, 0], [np.nan] * 3, [0, 0, 9.8]])
def test_a_dead_or_detached_accelerometer_keeps_the_plain_fit(reading):
    made = scene(5)
    made.accel[:] = reading
    assert_plain_fit(made, "gently")


def test_a_level_or_vertical_field_keeps_the_plain_fit():
    assert_plain_fit(scene(6, dip=2), "leave hemisphere out")
    assert_plain_fit(scene(6, dip=89), "almost vertical")


@pytest.mark.parametrize(
    "motion",
    [
        lambda rng: flat_turn(rng, 300, wobble=3),
        lambda rng: attitude(rng.uniform(0, 360), 0, CIRCLE),
        # A half turn about x fits both of these circles as well as the truth does.
        lambda rng: Rotation.concatenate([attitude(CIRCLE), attitude(rng.uniform(0, 360), 0, CIRCLE)]),
        lambda rng: Rotation.concatenate([attitude(CIRCLE), attitude(CIRCLE, 0, 90)]),
    ],
    ids=["flat turn", "roll", "turn and roll", "two flat turns"],
)
@pytest.mark.parametrize("noise", [0.01, 0.2, 0.8])
def test_motion_that_cannot_decide_is_refused(motion, noise):
    for seed in range(6):
        cal = align(scene(seed, motion=motion, noise=noise))
        assert cal.mapping is None and "roll, tip and turn it all round" in cal.notes[0]


@pytest.mark.parametrize("noise", [0.01, 0.2, 0.8])
def test_motion_that_decides_only_the_mapping_never_gives_a_wrong_one(noise):
    for seed in range(6):
        made = scene(
            seed,
            motion=lambda _: Rotation.concatenate([attitude(0, CIRCLE), attitude(0, 0, CIRCLE)]),
            noise=noise,
        )
        cal = align(made)
        if cal.mapping is None:
            assert "roll, tip and turn it all round" in cal.notes[0]
        else:
            assert cal.mapping == "y,-x,z"
            assert made.pointing_error(cal) < 4


@pytest.mark.parametrize(
    ("name", "hemisphere", "mapping", "dip"),
    [
        ("icm20948_serial_log.txt", "north", "x,-y,-z", 66),
        ("icm20948_serial_log.txt", None, "x,-y,-z", 66),
        ("tumble_with_accel.csv", None, "x,y,z", 72 - 90),
    ],
)
def test_real_tumbles(recordings, name, hemisphere, mapping, dip):
    log = read_log(str(recordings / name))
    cal = compasscal.fit(log.magnetic.tolist(), log.accel.tolist(), hemisphere)
    assert (cal.mapping, cal.dip) == (mapping, pytest.approx(dip, abs=1))


def test_real_rolled_shots_keep_their_heading(recordings):
    spreads = cave_spreads(recordings / "cave_24_shots.csv")
    assert min(spreads["mapping only"][2:]) > 3
    assert max(spreads["accelerometer calibrated first"][2:]) < 1.2


@pytest.mark.pico
def test_single_precision_agrees():
    made = scene(8, "-y,z,x", swung=0.1, motion=lambda rng: any_attitude(rng, 70))
    made.magnetic += 1000
    made.truth.offset[:] += 1000
    made.accel *= 1670  # counts
    rows, felt = made.magnetic.round(2).tolist(), made.accel.round().tolist()
    host = compasscal.fit(rows, felt, "north")
    with EmulatedPico() as pico:
        output = pico.run(f"""
            import compasscal
            cal = compasscal.fit({rows}, {felt}, "north")
            print((cal.mapping, cal.rotation, cal.heading_error))
        """)
    mapping, rotation, heading_error = literal_eval(output)
    assert mapping == "-y,z,x"
    assert_allclose(rotation, host.rotation, atol=1e-4)
    assert heading_error == pytest.approx(host.heading_error, rel=0.01)

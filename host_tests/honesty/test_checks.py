"""Ways in which a fit can be confidently wrong. Each gets its true cause, or a bound that holds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import compasscal
from compass_rig import feed
from compasscal_tools.sim import habits, motion
from compasscal_tools.sim.clock import virtual_time
from compasscal_tools.sim.truth import Truth, gravity, random_direction


@pytest.fixture(params=range(4))
def rng(request):
    return np.random.default_rng(request.param)


def refusal(samples, **options):
    with pytest.raises(compasscal.CalibrationError) as caught:
        compasscal.fit(np.asarray(samples).tolist(), **options)
    return caught.value


def assert_honest(truth, samples, **options):
    try:
        cal = compasscal.fit(samples.tolist(), **options)
    except compasscal.CalibrationError as error:
        assert error.reason in ("disturbed", "poor_coverage", "not_ellipsoid")
    else:
        assert truth.heading_error(cal.offset, cal.matrix) < 2 * cal.heading_error


@pytest.mark.parametrize("offset", [(300, -240, 150), (300, 2000, 2000), (-2000, -2000, -900)])
@pytest.mark.parametrize("count", [300, 3000])
def test_signed_counts_read_as_unsigned(rng, offset, count):
    truth = Truth(np.array(offset), np.eye(3), field=1500, noise=9)
    error = refusal(np.round(truth.read(motion.any_attitude(rng, count), rng)) % 65536)
    assert (error.reason, "read as unsigned" in str(error)) == ("bad_samples", True)


def test_one_register_read_for_two_axes(rng):
    samples = Truth.random(rng).read(motion.flat_turn(rng, 300), rng)[:, [0, 1, 0]]
    assert "x and z axes read the same" in str(refusal(samples))


def test_samples_in_a_few_clusters(rng):
    poses = motion.any_attitude(rng, 10)[np.repeat(np.arange(10), 12)]
    assert refusal(Truth.random(rng).read(poses, rng)).reason == "poor_coverage"


def test_a_figure_of_eight_is_no_flat_turn(rng):
    phase = np.linspace(0, 20 * np.pi, 2000)
    wave = motion.attitude(
        60 * np.sin(phase) + rng.normal(0, 2, 2000), 40 * np.sin(2 * phase), 40 * np.cos(phase)
    )
    truth = Truth.random(rng)
    assert_honest(truth, truth.read(wave, rng))


def test_tilts_and_then_a_spin_at_another_spot(rng):
    truth, attitudes = Truth.random(rng), habits.tilts_then_spin(rng)
    samples, half = truth.read(attitudes, rng), len(attitudes) // 2
    samples[half:] += attitudes[half:].inv().apply(4 * random_direction(rng))
    assert_honest(truth, samples)


@pytest.mark.parametrize("flat", [False, True])
def test_a_battery_moved_late(rng, flat):
    attitudes = motion.flat_turn(rng, 400, degrees=1080) if flat else motion.tumble(rng, 400, 12)
    samples = Truth.random(rng).read(attitudes, rng)
    samples[320:] += [20, 15, 0]
    error = refusal(samples)
    assert error.reason == "disturbed"
    assert flat or "has moved on the device" in str(error)


@pytest.mark.parametrize("shift", [3, 10])
def test_iron_that_shifts_halfway(rng, shift):
    truth = Truth.random(rng)
    samples, change = truth.read(motion.tumble(rng, 1000, 6), rng), shift * random_direction(rng)
    samples[500:] += change
    assert_honest(replace(truth, offset=truth.offset + change), samples)


def test_a_device_put_down_on_steel_is_fine(rng):
    truth = Truth.random(rng)
    samples = truth.read(motion.tumble(rng, 300, 15)[np.r_[:300, [-1] * 90]], rng)
    samples[295:] += np.outer(np.minimum(1, np.arange(95) / 5), 25 * random_direction(rng))
    cal = compasscal.fit(samples.tolist())
    assert truth.heading_error(cal.offset, cal.matrix) < cal.heading_error < 1


@pytest.mark.parametrize("with_accel", [False, True])
def test_a_heeling_boat_is_told_so(rng, with_accel):
    truth, heading = Truth.random(rng, dip=66), np.linspace(0, 720, 600)
    sail = motion.attitude(heading, 0, 6 * np.sin(np.radians(heading - rng.uniform(0, 360))))
    cal = compasscal.fit(truth.read(sail, rng).tolist(), gravity(sail).tolist() if with_accel else None)
    assert 3 < truth.heading_error(cal.offset, cal.matrix) < cal.heading_error
    assert "leaned" in cal.notes[0]


def test_a_rolling_boat_gets_a_useful_bound(rng):
    truth, time = Truth.random(rng), np.arange(1500) / 10
    rolling = motion.attitude(np.linspace(0, 720, 1500), 2 * np.sin(2.1 * time), 6 * np.sin(1.5 * time))
    cal = compasscal.fit(truth.read(rolling, rng).tolist())
    assert truth.heading_error(cal.offset, cal.matrix) < cal.heading_error < 2.5


def test_two_circles_among_steel_are_never_called_an_arc(rng):
    attitudes = motion.flat_turn(rng, 1500, degrees=720)
    samples = Truth.random(rng).read(attitudes, rng) + attitudes.inv().apply(
        1.5 * habits.wander(rng, 1500, 8, 3)
    )
    assert compasscal.fit(samples.tolist()).flat
    samples += attitudes.inv().apply([5, 5, 0.5] * habits.wander(rng, 1500, 4, 3))
    try:
        assert compasscal.fit(samples.tolist()).heading_error > 2
    except compasscal.CalibrationError as error:
        assert "all round a circle" in str(error)


def test_a_board_on_edge_is_given_a_mounting_that_works(rng):
    on_edge = motion.flat_turn(rng, 300, degrees=720) * Rotation.from_euler("y", -90, degrees=True)
    samples = Truth.random(rng).read(on_edge, rng)
    assert "x axis, which is not the one taken for up" in str(refusal(samples))
    assert compasscal.fit(samples.tolist(), mounting=str(refusal(samples)).split('"')[1]).flat


def test_an_axis_that_gives_only_noise_is_named(rng):
    samples = Truth.random(rng).read(motion.any_attitude(rng, 300), rng)
    samples[:, 2] = rng.normal(45, 0.3, 300)
    assert "z axis hardly changes" in str(refusal(samples))


def test_the_routine_starts_afresh_after_the_iron_has_moved(rng, clock):
    truth = Truth.random(rng)
    samples = truth.read(motion.tumble(rng, 8000, 4), rng)
    samples[:250] += 25 * random_direction(rng)
    cal = compasscal.calibrate(feed(samples), progress=str)
    assert truth.heading_error(cal.offset, cal.matrix) < min(1, 2 * cal.heading_error)


def test_a_heeling_turn_with_a_dead_vertical_axis_gets_a_wide_bound(rng):
    headings = np.linspace(0, 720, 400)
    samples = Truth.random(rng).read(motion.attitude(headings, 0, 3 * np.sin(np.radians(headings))), rng)
    samples[:, 2] = 0
    cal = compasscal.fit(samples.tolist())
    assert cal.heading_error > 4
    assert "nothing shows that the turn was level" in cal.notes[0]


def test_calibrate_goes_on_if_the_iron_moves_just_as_it_would_stop(rng):
    truth = Truth.random(rng)
    rows = truth.read(motion.any_attitude(rng, 6000), rng)

    def calibrate():
        left = rows.tolist()[::-1]
        cal = compasscal.calibrate(left.pop, accel=False, progress=id, path="no such file", save=False)
        return cal, len(rows) - len(left)

    _, readings = calibrate()
    shift = 25 * random_direction(rng)
    rows[readings - 4 :] += shift
    cal, _ = calibrate()
    moved = replace(truth, offset=truth.offset + shift)
    assert moved.heading_error(cal.offset, cal.matrix) < max(1, cal.heading_error)


@pytest.mark.parametrize("unit", [1, 1 / 30, 0.15])
def test_unsigned_counts_are_refused_before_any_has_wrapped(rng, unit):
    truth = Truth(np.array([-1700, 2000, 2500]), np.eye(3), field=1500, noise=9)
    counts = np.round(truth.read(motion.any_attitude(rng, 300), rng)) % 65536
    assert counts[:, 0].min() > 60000
    assert "x axis stays just under 65536 counts" in str(refusal((unit * counts).astype("f4")))


@pytest.mark.parametrize(("zero", "field"), [(32768, 1500), (131072, 8000), (57000, 8000), (524288, 1500)])
def test_counts_about_the_middle_of_a_range_are_no_fault(rng, zero, field):
    truth = Truth(np.full(3, zero), np.eye(3), field=field, noise=9)
    cal = compasscal.fit(np.round(truth.read(motion.any_attitude(rng, 300), rng)).tolist())
    assert truth.heading_error(cal.offset, cal.matrix) < 0.5


def stirred(rng, laps):
    """Face up and never turned, with a hand's slow wobble."""
    phase, wobble = np.linspace(0, 2 * np.pi * laps, 900), 1.5 * habits.wander(rng, 900, 15, 2)
    return motion.attitude(0, 30 * np.sin(phase) + wobble[:, 0], 30 * np.cos(phase) + wobble[:, 1])


def test_stirring_under_a_steep_field_is_no_flat_turn(rng):
    truth = Truth(np.array([30, -20, 45]), np.eye(3), dip=84)
    assert_honest(truth, truth.read(stirred(rng, 6), rng))


def test_stirring_with_a_vertical_axis_of_noise_is_no_flat_turn(rng):
    samples = Truth.random(rng, dip=55).read(stirred(rng, 2.5), rng)
    samples[:, 2] = rng.normal(20, 0.6, len(samples))
    assert refusal(samples).reason in ("stuck_axis", "poor_coverage")


def test_many_laps_of_a_true_turn_are_fine(rng):
    truth = Truth.random(rng)
    cal = compasscal.fit(truth.read(motion.flat_turn(rng, 1500, 2, degrees=9 * 360), rng).tolist())
    assert truth.heading_error(cal.offset, cal.matrix) < cal.heading_error < 1.5


def test_a_rough_ring_must_be_travelled_round(rng):
    angles, radii = rng.uniform(0, 2 * np.pi, 400), rng.normal(1000, 120, 400)
    samples = np.c_[radii * np.cos(angles), radii * np.sin(angles), rng.normal(0, 20, 400)]
    assert "never travel round a circle" in str(refusal(samples, motion="flat"))
    assert compasscal.fit(samples[np.argsort(angles)].tolist(), motion="flat").flat


def test_three_rolls_are_not_taken_for_a_shallow_dip(rng):
    truth = Truth.random(rng, dip=60)
    samples = truth.read(habits.three_rolls(rng), rng).tolist()
    told = compasscal.Calibration(truth.offset.tolist(), np.eye(3).tolist(), 50, dip=59.9)
    assert compasscal.fit(samples).heading_error > 0.9 * compasscal.fit(samples, previous=told).heading_error


def test_calibrate_never_falls_back_on_a_fit_whose_end_it_doubted(rng):
    truth, shift = Truth.random(rng), np.array([40.0, 10, 0])
    rows = truth.read(motion.flat_turn(rng, 1200, 0.3, degrees=1440), rng)

    def calibrate():
        left = rows.tolist()[::-1]
        with virtual_time() as clock:

            def read():
                clock.sleep(0.02)
                return left.pop() if len(left) > 1 else left[0]

            cal = compasscal.calibrate(read, accel=False, motion="flat", timeout=30, progress=id, save=False)
        return cal, len(rows) - len(left)

    _, readings = calibrate()
    rows[readings - 12 :] += shift
    try:
        cal, _ = calibrate()
    except compasscal.CalibrationError as error:
        assert error.reason in ("disturbed", "poor_coverage", "not_ellipsoid")
    else:
        assert replace(truth, offset=truth.offset + shift).heading_error(cal.offset, cal.matrix) < 2


def test_an_end_that_is_turned_and_never_agrees_again_is_not_ignored(rng):
    samples = Truth.random(rng, offset=60).read(motion.tumble(rng, 400, 12), rng)
    samples[310:] *= 1.5  # the chip's range was changed
    assert refusal(samples).reason == "disturbed"


def test_an_end_in_a_stronger_room_is_fine(rng):
    truth, attitudes = Truth.random(rng), motion.tumble(rng, 400, 12)
    samples = truth.read(attitudes, rng)
    samples[310:] = replace(truth, field=60).read(attitudes[310:], rng)
    cal = compasscal.fit(samples.tolist())
    assert truth.heading_error(cal.offset, cal.matrix) < cal.heading_error < 5

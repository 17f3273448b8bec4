from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import compasscal
from compasscal_tools.sim import motion, scenes
from compasscal_tools.sim.truth import random_direction
from dev.bench.recordings import disagreement
from real_logs import TUMBLES, rows


def start(seed, scene=scenes.full_sphere):
    rng = np.random.default_rng(seed)
    trial = scene(rng)
    return rng, trial.truth, compasscal.fit(trial.samples.tolist())


def shifted(rng, truth, size=20):
    return replace(truth, offset=truth.offset + size * random_direction(rng))


def feed(tracker, samples):
    """The calibrations adopted on the way."""
    return [tracker.calibration for row in samples.tolist() if tracker.update(row)]


def error_of(cal, truth):
    return truth.heading_error(cal.offset, cal.matrix)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("size", "speed"), [(20, 2), (20, 4), (20, 15), (3, 4), (200, 4)])
def test_recovers_from_a_shift(seed, size, speed):
    rng, truth, cal = start(seed)
    tracker = compasscal.Tracker(cal)
    assert not feed(tracker, truth.read(motion.tumble(rng, 200 + 11 * seed), rng))
    moved = shifted(rng, truth, size)
    adopted = feed(tracker, moved.read(motion.tumble(rng, 3000, speed), rng))
    assert adopted
    # 1° is the promise. Only slow motion, which covers less in 3000 samples, needs over half of it.
    assert max(error_of(new, moved) for new in adopted) < (1 if speed < 4 else 0.5)


def test_recovers_among_spikes_and_missing_readings():
    rng, truth, cal = start(0)
    moved = shifted(rng, truth)
    samples = moved.read(motion.tumble(rng, 3000), rng)
    samples[::30] += 200 * random_direction(rng, 100)
    samples[7::100] = np.nan
    tracker = compasscal.Tracker(cal)
    feed(tracker, samples)
    assert error_of(tracker.calibration, moved) < 0.5


@pytest.mark.parametrize("seed", range(9))
def test_a_good_calibration_is_left_alone(seed):
    rng, truth, cal = start(seed)
    magnet = truth.read(motion.tumble(rng, 2000, (4, 10, 25)[seed % 3]), rng)
    magnet[500:750] += 40 * random_direction(rng)
    rest = shifted(rng, truth).read(motion.any_attitude(rng, 1)[[0] * 3000], rng)
    circling = motion.flat_turn(rng, 2000, degrees=3600)
    tracker = compasscal.Tracker(cal)
    for samples in (magnet, rest, truth.read(circling, rng), shifted(rng, truth).read(circling, rng)):
        assert not feed(tracker, samples)
    assert tracker.calibration is cal


def test_a_flat_calibration_follows_flat_turns():
    rng, truth, cal = start(1, scenes.flat_turn)
    moved, tracker = shifted(rng, truth), compasscal.Tracker(cal)
    feed(tracker, moved.read(motion.flat_turn(rng, 3000, degrees=5400), rng))
    assert tracker.calibration.flat
    assert error_of(tracker.calibration, moved) < 0.5


def test_the_installation_is_kept():
    rng, truth, cal = start(2)
    kept = {"declination": 3.0, "mapping": "x,-y,-z", "dip": 60.0, "sensor": {"chip": "QMC5883L"}}
    kept["rotation"] = np.diag([1.0, -1, -1]).tolist()
    tracker = compasscal.Tracker(cal.replace(deviation=[2.0, 1.0, 1.0, 1.0, 1.0], **kept))
    (new,) = feed(tracker, shifted(rng, truth).read(motion.tumble(rng, 3000), rng))
    assert {name: getattr(new, name) for name in kept} == kept
    assert new.deviation == [2, 0, 0, 0, 0]


def test_saves_only_when_asked_and_not_too_often(clock):
    rng, truth, cal = start(3)
    first, second = (shifted(rng, truth).read(motion.tumble(rng, 2500), rng) for _ in range(2))
    assert feed(compasscal.Tracker(cal), first)
    assert not list(Path().iterdir())

    tracker = compasscal.Tracker(cal, save_every=600)
    (earlier,), (later,) = feed(tracker, first), feed(tracker, second)
    clock.sleep(599)
    feed(tracker, second[:50])
    assert compasscal.load().offset == earlier.offset
    clock.sleep(2)
    feed(tracker, second[:50])
    assert compasscal.load().offset == later.offset


def test_a_failed_save_does_not_stop_the_program(clock):
    rng, truth, cal = start(4)
    tracker = compasscal.Tracker(cal, save_every=60, path="later/compass.cal")
    samples = shifted(rng, truth).read(motion.tumble(rng, 2500), rng)
    (new,) = feed(tracker, samples)
    assert tracker.save_error.reason == "storage_failed"
    Path("later").mkdir()
    clock.sleep(61)
    feed(tracker, samples[:50])
    assert tracker.save_error is None
    assert compasscal.load("later/compass.cal").offset == new.offset


def test_wrong_arguments():
    with pytest.raises(TypeError, match="Calibration"):
        compasscal.Tracker(None)
    with pytest.raises(ValueError, match="spare the flash"):
        compasscal.Tracker(start(0)[2], save_every=1)


@pytest.mark.parametrize("name", [name for name in TUMBLES if not name.startswith("cave")])
def test_real_recordings(recordings, name):
    samples = np.array(rows(recordings, name))
    cal = compasscal.fit(samples.tolist())
    samples = np.tile(samples, (1 + 3000 // len(samples), 1))
    tracker = compasscal.Tracker(cal)
    assert not feed(tracker, samples)
    shift = cal.field * np.array([0.25, -0.25, 0.2])
    assert feed(tracker, samples + shift)
    moved = cal.replace(offset=(cal.offset + shift).tolist())
    assert disagreement(moved, tracker.calibration) < np.hypot(
        cal.heading_error, tracker.calibration.heading_error
    )


@pytest.mark.parametrize("lean", [1, 2, 10])
def test_a_leaning_vehicle_is_no_change_of_iron(lean):
    rng, truth, cal = start(5, scenes.flat_turn)
    circling = motion.flat_turn(rng, 4000, degrees=7200) * motion.attitude(0, 0, lean)
    assert not feed(compasscal.Tracker(cal), truth.read(circling, rng))


def test_saving_keeps_what_was_saved_meanwhile():
    rng, truth, cal = start(6)
    tracker = compasscal.Tracker(cal, save_every=60)
    cal.replace(declination=12.0).save()
    assert not tracker.update(None)
    (new,) = feed(tracker, shifted(rng, truth).read(motion.tumble(rng, 2500), rng))
    assert (compasscal.load().offset, compasscal.load().declination) == (new.offset, 12)

"""Samples that must be refused, by name: the reason, and how to make them from a random generator."""

import numpy as np
from scipy.spatial.transform import Rotation

from compasscal_tools.sim import motion, scenes
from compasscal_tools.sim.truth import Truth, random_direction


def moved(rng, attitudes):
    return Truth.random(rng).read(attitudes, rng)


def still(rng, count):
    return moved(rng, motion.any_attitude(rng, 1)[[0] * count])


def stuck(trial, axis):
    trial.samples[:, axis] = trial.samples[0, axis]
    return trial.samples


def clipped(trial, low, high):
    return trial.samples.clip(trial.truth.offset + low, trial.truth.offset + high)


def replaced(trial, step, value):
    trial.samples[::step, 1] = value
    return trial.samples


def moved_iron(rng):
    samples = scenes.full_sphere(rng).samples
    samples[150:] += 40 * random_direction(rng)
    return samples


def two_circles(rng):
    turn, truth = motion.flat_turn(rng, 150, wobble=0), Truth.random(rng)
    return truth.read(Rotation.concatenate([turn, turn * motion.attitude(0, 0, 90)]), rng), truth


def tube(rng, flare):
    angle, height = rng.uniform(0, 2 * np.pi, 300), rng.uniform(-1, 1, 300)
    radius = np.sqrt(1 + flare * height**2)
    return 40 * np.c_[radius * np.cos(angle), radius * np.sin(angle), 1.2 * height]


BAD = {
    "nothing": ("too_few_samples", lambda rng: np.empty((0, 3))),
    "nine samples": ("too_few_samples", lambda rng: scenes.full_sphere(rng, 9).samples),
    "zeros": ("no_motion", lambda rng: np.zeros((100, 3))),
    "one value": ("no_motion", lambda rng: np.tile(rng.normal(0, 50, 3), (500, 1))),
    "at rest": ("no_motion", lambda rng: still(rng, 300)),
    "long at rest": ("no_motion", lambda rng: still(rng, 1500)),
    "at rest, coarse": ("no_motion", lambda rng: np.round(still(rng, 300) / 0.7)),
    "arc of 30°": ("poor_coverage", lambda rng: moved(rng, motion.flat_turn(rng, 300, degrees=30))),
    "arc of 150°": ("poor_coverage", lambda rng: moved(rng, motion.flat_turn(rng, 300, degrees=150))),
    "small patch": (
        "poor_coverage",
        lambda rng: moved(rng, motion.attitude(*rng.uniform(-12, 12, (3, 300)))),
    ),
    "arc, replayed": (
        "poor_coverage",
        lambda rng: np.tile(moved(rng, motion.flat_turn(rng, 15, degrees=90)), (20, 1)),
    ),
    "barrel roll": ("poor_coverage", lambda rng: moved(rng, motion.attitude(70, 0, np.arange(360)))),
    "line": ("poor_coverage", lambda rng: np.outer(np.arange(100), [1.0, 2.0, 3.0])),
    "stuck x": ("stuck_axis", lambda rng: stuck(scenes.full_sphere(rng), 0)),
    "stuck z": ("stuck_axis", lambda rng: stuck(scenes.hand_tumble(rng), 2)),
    "stuck z, little tilt": ("stuck_axis", lambda rng: stuck(scenes.limited_tilt(rng), 2)),
    "stuck y, flat": ("stuck_axis", lambda rng: stuck(scenes.flat_turn(rng), 1)),
    "one end clipped": ("saturated", lambda rng: clipped(scenes.full_sphere(rng), -99, [25, 99, 99])),
    "all ends clipped": ("saturated", lambda rng: clipped(scenes.full_sphere(rng, 900), -30, 30)),
    "all NaN": ("bad_samples", lambda rng: np.full((50, 3), np.nan)),
    "half NaN": ("bad_samples", lambda rng: replaced(scenes.full_sphere(rng), 2, np.nan)),
    "half infinite": ("bad_samples", lambda rng: replaced(scenes.full_sphere(rng, 900), 2, np.inf)),
    "filled cube": ("not_ellipsoid", lambda rng: rng.uniform(-50, 50, (300, 3))),
    "blob": ("not_ellipsoid", lambda rng: rng.normal(0, 30, (300, 3))),
    "cylinder": ("not_ellipsoid", lambda rng: tube(rng, 0)),
    "hyperboloid": ("not_ellipsoid", lambda rng: tube(rng, 1)),
    "half spikes": ("disturbed", lambda rng: scenes.with_spikes(rng, scenes.full_sphere(rng), 0.5).samples),
    "iron moved": ("disturbed", moved_iron),
}

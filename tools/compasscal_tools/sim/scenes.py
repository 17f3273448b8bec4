"""The seeded scenes that accuracy is measured on: 50 µT, dip 60°, noise 0.3 µT, 300 samples unless stated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from . import motion
from .truth import Array, Truth, random_direction

COUNT = 300


@dataclass(frozen=True)
class Trial:
    truth: Truth
    samples: Array
    clean: NDArray[np.bool_]  # which samples were not disturbed


def _trial(rng: Generator, truth: Truth, attitudes: Rotation) -> Trial:
    samples = truth.read(attitudes, rng)
    return Trial(truth, samples, np.ones(len(samples), dtype=bool))


def full_sphere(rng: Generator, count: int = COUNT, offset: float | None = None) -> Trial:
    return _trial(rng, Truth.random(rng, offset), motion.any_attitude(rng, count))


def half_sphere(rng: Generator, noise: float = 0.3) -> Trial:
    """The half that holds the level pose."""
    truth = Truth.random(rng, noise=noise)
    attitudes = motion.any_attitude(rng, 3 * COUNT)
    return _trial(rng, truth, attitudes[truth.body_field(attitudes)[:, 2] < 0][:COUNT])


def limited_tilt(rng: Generator, tilt: float = 30.0) -> Trial:
    return _trial(rng, Truth.random(rng), motion.tilted_yaw(rng, COUNT, tilt))


def hand_tumble(rng: Generator, count: int = 1500) -> Trial:
    return _trial(rng, Truth.random(rng), motion.tumble(rng, count))


def flat_turn(rng: Generator, wobble: float = 1.0) -> Trial:
    return _trial(rng, Truth.random(rng), motion.flat_turn(rng, COUNT, wobble))


def rest_first(rng: Generator, rest: int = 1200, count: int = COUNT) -> Trial:
    moving = motion.any_attitude(rng, count)
    return _trial(rng, Truth.random(rng), moving[np.r_[np.zeros(rest, dtype=int), np.arange(count)]])


def with_spikes(rng: Generator, trial: Trial, share: float = 0.05) -> Trial:
    """Spikes of 20-500 µT."""
    hit = rng.choice(len(trial.samples), round(share * len(trial.samples)), replace=False)
    trial.samples[hit] += random_direction(rng, len(hit)) * rng.uniform(20, 500, (len(hit), 1))
    trial.clean[hit] = False
    return trial


def with_magnet(rng: Generator, trial: Trial, share: float = 0.15, steady: bool = False) -> Trial:
    """A 40 µT magnet that comes and goes smoothly, or is there at full strength for a while."""
    length = round(share * len(trial.samples))
    start = int(rng.integers(0, len(trial.samples) - length))
    strength = np.ones(length) if steady else np.sin(np.linspace(0, np.pi, length + 2)[1:-1])
    trial.samples[start : start + length] += 40 * np.outer(strength, random_direction(rng))
    trial.clean[start : start + length] = False
    return trial


SCENES: dict[str, Callable[[Generator], Trial]] = {
    "full sphere": full_sphere,
    "offset of 1000 µT": lambda rng: full_sphere(rng, offset=1000),
    "half sphere": half_sphere,
    "±30° of tilt": limited_tilt,
    "5% spikes": lambda rng: with_spikes(rng, full_sphere(rng)),
    "passing magnet": lambda rng: with_magnet(rng, full_sphere(rng)),
    "1200 at rest first": rest_first,
    "40 samples": lambda rng: full_sphere(rng, 40),
    "half sphere, 1.2 µT noise": lambda rng: half_sphere(rng, 1.2),
    "hand tumble of 1500": hand_tumble,
}

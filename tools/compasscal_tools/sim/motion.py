"""Ways of moving a board. Each returns attitudes: rotations from the body to north, west, up."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation


def attitude(heading: ArrayLike, pitch: ArrayLike = 0.0, roll: ArrayLike = 0.0) -> Rotation:
    """Degrees: heading clockwise from north, pitch nose up, roll right side down."""
    angles = np.broadcast_arrays(-np.asarray(heading), -np.asarray(pitch), np.asarray(roll))
    return Rotation.from_euler("ZYX", np.stack(angles, axis=-1), degrees=True)


def any_attitude(rng: Generator, count: int) -> Rotation:
    """Uniform and independent."""
    return Rotation.from_quat(rng.normal(size=(count, 4)))


def tilted_yaw(rng: Generator, count: int, tilt: float) -> Rotation:
    """Every heading, with pitch and roll each within ±tilt degrees."""
    return attitude(rng.uniform(0, 360, count), *rng.uniform(-tilt, tilt, (2, count)))


def flat_turn(rng: Generator, count: int, wobble: float = 1.0, degrees: float = 360.0) -> Rotation:
    """A steady turn on the level, with pitch and roll each within ±wobble degrees."""
    headings = rng.uniform(0, 360) + np.linspace(0, degrees, count, endpoint=False)
    return attitude(headings, *rng.uniform(-wobble, wobble, (2, count)))


def tumble(rng: Generator, count: int, speed: float = 4.0) -> Rotation:
    """Smooth and hand-like: about `speed` degrees a sample, about an axis that wanders."""
    memory = 0.97
    spread = np.radians(speed) / np.sqrt(3)
    kicks = rng.normal(0, spread * np.sqrt(1 - memory**2), (count, 3))
    rates = np.empty((count, 3))
    rate = rng.normal(0, spread, 3)
    for i, kick in enumerate(kicks):
        rates[i] = rate = memory * rate + kick
    poses = np.empty((count, 3, 3))
    pose = any_attitude(rng, 1).as_matrix()[0]
    for i, step in enumerate(Rotation.from_rotvec(rates).as_matrix()):
        poses[i] = pose = pose @ step
    return Rotation.from_matrix(poses)

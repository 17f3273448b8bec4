"""Seeded logs without a header, of every usual order, unit and motion."""

import numpy as np
from scipy.spatial.transform import Rotation

from compasscal_tools.sim import gyro
from compasscal_tools.sim.habits import wander
from compasscal_tools.sim.motion import attitude, tumble
from compasscal_tools.sim.truth import Truth

EXTRAS = "temperature", "counter", "quaternion", "euler"


def moving(rng, motion, count, period):
    if motion == "tumble":
        return tumble(rng, count, speed=rng.uniform(60, 160) * period)
    pace = np.exp(rng.choice([0, 0.3]) * wander(rng, count, 40, 1)[:, 0])
    headings = np.cumsum(pace) / pace.sum() * rng.uniform(380, 900) * rng.choice([-1, 1])
    tilt = 25 if motion == "rocking" else rng.choice([0.2, 2])
    return attitude(headings, *(tilt * wander(rng, count, 25, 2)).T)


def untitled(seed, motion, sensors="agm", extras=(), still=0):
    """The rows, and each sensor's columns from 1. The device first lies still for `still` rows."""
    rng = np.random.default_rng(seed)
    count, period = int(rng.integers(500, 1200)), rng.choice([0.02, 0.05])
    poses = moving(rng, motion, count, period)
    poses = poses[np.maximum(np.arange(-still, count), 0)]
    count += still
    truth = Truth.random(rng, rng.choice([0, 3, 40, 100, 300]), dip=rng.uniform(-70, 70))
    run = gyro.record(rng, truth, poses, rng.choice([0.05, 0.6]) if motion != "flat" else 0.05, period)
    accel = run.accel.copy()
    accel[:still] = poses[0].inv().apply([0, 0, 9.81]) + rng.normal(0, 0.03, (still, 3))
    axes = Rotation.create_group("O")[int(rng.integers(24))] if rng.random() < 0.3 else Rotation.identity()

    def in_unit(values, *units):
        scale, decimals = units[rng.integers(len(units))]
        return (values * scale).round(decimals)

    def quaternion():
        return np.roll(poses.as_quat(), rng.integers(2), axis=1).round(4)

    blocks = {
        "m": in_unit(axes.apply(run.field), (1, 2), (0.01, 4), (6.67, 0), (10.9, 0), (30, 0), (120, 0)),
        "a": in_unit(
            accel / 9.81 + rng.normal(0, 0.015, 3), (1, 3), (9.81, 2), (1000, 0), (4096, 0), (16384, 0)
        ),
        "g": in_unit(gyro.cheap(rng, gyro.rates(poses, period)), (1, 3), (57.3, 2), (57.3 * 16.4, 0)),
        "temperature": (25 + np.linspace(0, 1, count) + rng.normal(0, 0.03, count)).round(2)[:, None],
        "counter": np.arange(count)[:, None],
        "quaternion": quaternion(),
        "euler": poses.as_euler("ZYX", degrees=True)[:, :: rng.choice([1, -1])].round(2),
        "time": in_unit(run.times[:, None] + 7, (1, 3), (1e3, 0), (1e6, 0)),
    }
    order = list(rng.permutation([*sensors, *extras]))
    order = [["time", *order], [*order, "time"], order][rng.integers(3)]
    starts = dict(
        zip(order, np.cumsum([1, *(blocks[name].shape[1] for name in order)]).tolist(), strict=False)
    )
    columns = {name: tuple(range(starts[name], starts[name] + 3)) for name in sensors}
    return np.hstack([blocks[name] for name in order]), columns


def as_text(rows):
    return "".join(",".join(f"{value:.10g}" for value in row) + "\n" for row in rows.tolist())

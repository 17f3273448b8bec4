"""Heading error of compasscal.fit on the simulated scenes, beside three other fits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.optimize import least_squares

import compasscal
from compasscal_tools.sim.scenes import SCENES, Trial, flat_turn
from compasscal_tools.sim.truth import Array

Fit = tuple[Array, Array]  # offset, matrix


def _symmetric(xx: float, yy: float, zz: float, xy: float, xz: float, yz: float) -> Array:
    return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def yardstick(trial: Trial) -> Fit:
    """A geometric fit that is told which samples are clean, and starts from the truth."""
    samples, truth = trial.samples[trial.clean], trial.truth

    def distances(p: Array) -> Array:
        matrix = _symmetric(*p[3:])
        corrected = (samples - p[:3]) @ matrix
        length = np.linalg.norm(corrected, axis=1)
        # Dividing by the slope makes this the distance to the surface, to first order.
        return np.asarray((length - truth.field) * length / np.linalg.norm(corrected @ matrix, axis=1))

    start = np.linalg.inv(truth.distortion)[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]
    p = least_squares(distances, np.r_[truth.offset, start], method="lm").x
    return p[:3], _symmetric(*p[3:])


def min_max(trial: Trial) -> Fit:
    low, high = trial.samples.min(axis=0), trial.samples.max(axis=0)
    return (low + high) / 2, np.diag(1 / (high - low))


def algebraic(trial: Trial) -> Fit:
    """The usual nine-term regression, in double precision."""
    x, y, z = trial.samples.T
    terms = np.c_[x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z, 2 * x, 2 * y, 2 * z]
    p = np.linalg.lstsq(terms, np.ones(len(x)), rcond=None)[0]
    form = _symmetric(*p[:6])
    values, axes = np.linalg.eigh(form)
    return -np.linalg.solve(form, p[6:]), axes @ np.diag(np.sqrt(np.abs(values))) @ axes.T


def trials(scene: Callable[[Generator], Trial], count: int, seed: int = 0) -> Iterator[Trial]:
    return (scene(np.random.default_rng([seed, index])) for index in range(count))


def errors(method: Callable[[Trial], Fit], scene: list[Trial]) -> Array:
    return np.array([trial.truth.heading_error(*method(trial)) for trial in scene])


@dataclass(frozen=True)
class Score:
    """True errors and stated bounds in degrees, one a trial. A refusal counts as an infinite error."""

    errors: Array
    bounds: Array

    @classmethod
    def of(cls, scene: list[Trial]) -> "Score":
        results = []
        for trial in scene:
            try:
                cal = compasscal.fit(trial.samples.tolist())
                results.append((trial.truth.heading_error(cal.offset, cal.matrix), cal.heading_error))
            except compasscal.CalibrationError:
                results.append((np.inf, 0.0))
        return cls(*np.array(results).T)

    @property
    def covered(self) -> float:
        return float(np.mean(self.errors <= self.bounds))

    @property
    def caution(self) -> float:
        return float(np.median(self.bounds / self.errors))


def _figures(values: Array) -> str:
    median, high = np.percentile(values, [50, 90], method="nearest")
    return f"{median:.2f} / {high:.2f}"


def report(count: int) -> Iterator[str]:
    yield "| Scene | compasscal | Yardstick | Algebraic | Min/max | Bound holds | Bound ÷ error |"
    yield "|---|---|---|---|---|---|---|"
    for name, make in {**SCENES, "flat turn, ±1° wobble": flat_turn}.items():
        scene = list(trials(make, count))
        score = Score.of(scene)
        reference = "" if make is flat_turn else _figures(errors(yardstick, scene))
        others = " | ".join(_figures(errors(method, scene)) for method in (algebraic, min_max))
        yield (
            f"| {name} | {_figures(score.errors)} | {reference} | {others}"
            f" | {score.covered:.0%} | {score.caution:.1f} |"
        )

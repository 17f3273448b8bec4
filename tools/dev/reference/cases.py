"""The inputs, and the figures that are kept of each. They use only the firmware's public interface.

Errors and bounds are in degrees. A case is named "group: input".
"""

import io
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import compasscal
from compasscal import Calibration
from compasscal_tools.logs import Log
from compasscal_tools.sim import gyro, scenes
from compasscal_tools.sim.clock import virtual_time
from compasscal_tools.sim.motion import tumble
from compasscal_tools.sim.recording import Recording, rms
from compasscal_tools.sim.truth import Truth, random_direction

from ..bench import honesty, motion, recordings, vehicles

Figures = dict[str, Any]
Case = tuple[str, Callable[[], Figures]]

_SCENES = scenes.SCENES | {"flat turn": scenes.flat_turn}
_SEEDS = range(5)
_CAMPAIGN_SEED = 0


def measure(case: Callable[[], Figures]) -> Figures:
    with virtual_time(), redirect_stdout(io.StringIO()):
        try:
            return case()
        except compasscal.CalibrationError as refusal:
            return {"refused": refusal.reason}


def simulated() -> Iterator[Case]:
    for name in _SCENES:
        for seed in _SEEDS:
            yield f"scenes: {name}, seed {seed}", partial(_scene, name, seed)
    for group, with_gyro in ("troubles", False), ("troubles with a gyro", True):
        for index, (habit, trouble) in enumerate(honesty.combinations(with_gyro)):
            yield f"{group}: {habit}, {trouble}", partial(_troubled, index, with_gyro)
    for seed in _SEEDS:
        for kind in vehicles.KINDS:
            yield f"vehicles: {kind}, seed {seed}", partial(_vehicle, kind, seed)
        for with_gyro in False, True:
            name = f"{'with' if with_gyro else 'without'} a gyro, seed {seed}"
            yield f"tracking: {name}", partial(_tracked, seed, with_gyro)


def real_logs(folder: Path) -> Iterator[Case]:
    for name, log in recordings.logs_in(folder):
        yield f"logs: {name}", partial(_fitted, log, with_accel=False)
        if log.accel is not None:
            yield f"logs: {name}, with its accelerometer", partial(_fitted, log, with_accel=True)
        yield f"logs: {name}, through calibrate()", partial(_replayed, log)


def real_motion(folder: Path) -> Iterator[Case]:
    for tumbled, name in {tumbled: name for name, tumbled in motion.RUNS.items()}.items():
        yield f"motion: {tumbled}, fitted as a tumble", partial(_tumble_of, motion.Trial(folder, name))
    for name in motion.RUNS:
        trial = motion.Trial(folder, name)
        yield f"motion: {name}", partial(_headings, trial)
        yield f"motion: {name}, without the gyro", partial(_headings, trial, gyro=False)
        if name in motion.WALKS:
            yield f"motion: {name}, fitted from a minute", partial(_from_a_minute, trial)
            yield f"motion: {name}, tracked through new iron", partial(_after_a_step, trial)


def _fit_figures(cal: Calibration) -> Figures:
    return {"bound": cal.heading_error, "model": cal.model, "used": cal.used, "rejected": cal.rejected}


def _whole(cal: Calibration) -> Figures:
    """Where no truth is known, the calibration itself is the result."""
    names = "offset", "matrix", "field", "mapping", "dip", "gyro_bias"
    return _fit_figures(cal) | {name: value for name in names if (value := getattr(cal, name)) is not None}


def _scene(name: str, seed: int) -> Figures:
    trial = _SCENES[name](np.random.default_rng(seed))
    cal = compasscal.fit(trial.samples.tolist())
    return {"error": trial.truth.heading_error(cal.offset, cal.matrix)} | _fit_figures(cal)


def _troubled(index: int, with_gyro: bool) -> Figures:
    trial = honesty.Trial(_CAMPAIGN_SEED, index, with_gyro)
    cal, readings = trial.calibrate()
    return {"error": trial.error(cal, readings)} | _fit_figures(cal) | {"readings": readings}


def _vehicle(kind: str, seed: int) -> Figures:
    error, bound = vehicles.run_trial(kind, np.random.default_rng(seed))
    return {"error": error, "bound": bound}


def _tracked(seed: int, with_gyro: bool) -> Figures:
    """A minute's tumbling, early in which the iron moves."""
    rng = np.random.default_rng(seed)
    truth = Truth.random(rng)
    run = gyro.record(rng, truth, tumble(rng, round(motion.MINUTE / gyro.PERIOD)), sway=0.3)
    run = run.shifted(motion.STEP * random_direction(rng), start=5)
    cal = vehicles.exact(truth).replace(mapping="x,y,z", gyro_bias=[0.0] * 3)
    return _followed(run, cal, track=True, **({} if with_gyro else {"gyro": False}))


def _followed(run: Recording, cal: Calibration, **options: Any) -> Figures:
    track = run.track(cal, **options)
    return {"error": rms(run.errors(track.attitudes)), "disturbed": track.disturbed.mean()}


def _fitted(log: Log, with_accel: bool) -> Figures:
    accel = np.asarray(log.accel).tolist() if with_accel else None
    return _whole(compasscal.fit(log.magnetic.tolist(), accel))


def _replayed(log: Log) -> Figures:
    """After its last row, the sensor keeps giving that row until the time is up."""
    rows, taken = log.three_axes.tolist(), 0

    def read() -> Any:
        nonlocal taken
        clock.sleep(gyro.PERIOD)
        taken += 1
        return rows[min(taken, len(rows)) - 1]

    timeout = gyro.PERIOD * (len(rows) + 1)
    with virtual_time() as clock:
        cal = compasscal.calibrate(read, accel=False, timeout=timeout, path="no such file", save=False)
    return _whole(cal) | {"readings": taken}


def _tumble_of(trial: motion.Trial) -> Figures:
    return _whole(trial.calibration())


def _headings(trial: motion.Trial, **options: Any) -> Figures:
    return _followed(trial.run, trial.calibration(), **options)


def _from_a_minute(trial: motion.Trial) -> Figures:
    cal, error, _ = trial.from_a_minute()
    return {"error": error} | _whole(cal)


def _after_a_step(trial: motion.Trial) -> Figures:
    return {"error": trial.after_a_step()[0]}

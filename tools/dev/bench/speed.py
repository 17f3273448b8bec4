"""Time and heap of fitting, the routine and the tracker, on the emulated Pico."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from compasscal_tools.emulator import EmulatedPico, PicoError
from compasscal_tools.firmware import NATIVE
from compasscal_tools.sim import chips, gyro, motion, scenes
from compasscal_tools.sim.truth import Array, Truth, gravity, random_direction
from compasscal_tools.sim.world import Playback, World

from . import PROGRAMS

Row = tuple[str, str]  # what was measured, and the result
Setup = Literal["tumble", "tumble with accelerometer", "flat turn"]
SETUPS: tuple[Setup, ...] = ("tumble", "tumble with accelerometer", "flat turn")
# What the manual says that calibrate() needs.
LEAST_HEAP_KB: dict[Literal["mpy", "py"], int] = {"mpy": 110, "py": 135}
LEAST_HEAP_WITH_GYRO_KB = 145
_PATIENCE = 1500.0  # seconds of the host's CPU


@contextmanager
def fitting_pico(logs: Mapping[str, Array], *, viper: bool = True) -> Iterator[EmulatedPico]:
    """A board that has each log as a file, and on_board/fit_costs.py loaded."""
    files: dict[str, bytes | None] = {name: rows.astype("<f4").tobytes() for name, rows in logs.items()}
    if not viper:
        files["lib/" + NATIVE.replace(".py", ".mpy")] = None
    with EmulatedPico(files=files) as pico:
        load(pico, "fit_costs")
        yield pico


def load(pico: EmulatedPico, *programs: str) -> None:
    for program in programs:
        pico.run((PROGRAMS / f"{program}.py").read_text(encoding="utf-8"))


def evaluate(pico: EmulatedPico, expression: str) -> Any:
    return ast.literal_eval(pico.run(f"print(repr({expression}))", _PATIENCE))


def _logs() -> dict[str, Array]:
    rng = np.random.default_rng(0)
    logs = {f"short{i}": scenes.with_spikes(rng, scenes.full_sphere(rng)).samples for i in range(5)}
    logs["long"] = scenes.with_spikes(rng, scenes.full_sphere(rng, 3000)).samples
    logs["magnet"] = scenes.with_magnet(rng, scenes.full_sphere(rng)).samples
    logs["flat"] = scenes.flat_turn(rng).samples
    return logs


def _timed(pico: EmulatedPico, rows: str, function: str = "compasscal.fit") -> float:
    return float(evaluate(pico, f"milliseconds({function}, {rows})"))


def _typical(pico: EmulatedPico, baseline: float) -> str:
    times = [_timed(pico, f"listed('short{i}')") for i in range(5)]
    return f"{np.median(times):.0f} ms, {baseline / np.median(times):.1f}× (slowest {max(times):.0f} ms)"


def typical_fit() -> Iterator[Row]:
    with fitting_pico(_logs()) as pico:
        baseline = _timed(pico, "listed('short0')", "textbook_fit")
        yield "Baseline: textbook fit of 300 samples", f"{baseline:.0f} ms"
        first = _timed(pico, "listed('short0')")
        yield "First `fit`, which loads the code", f"{first:.0f} ms"
        yield "`fit` of 300 samples with 5% spikes", _typical(pico, baseline)


def prompt() -> Iterator[Row]:
    with EmulatedPico(install="py") as pico:
        pico.run("import time; start = time.ticks_ms(); import compasscal")
        yield "`import compasscal` from source", f"{evaluate(pico, 'time.ticks_ms() - start')} ms"
        start = pico.seconds
        pico.press_tab("compasscal.")
        yield "Tab after `compasscal.`", f"{1000 * (pico.seconds - start):.0f} ms"


def other_fits() -> Iterator[Row]:
    with fitting_pico(_logs()) as pico:
        for name, what in (("magnet", "with a passing magnet"), ("flat", "of a flat turn")):
            _timed(pico, f"listed({name!r})")  # loads the code
            yield f"`fit` of 300 samples {what}", f"{_timed(pico, f'listed({name!r})'):.0f} ms"
    with fitting_pico(_logs()) as pico:
        pico.run("short, long = Rows('short0'), Rows('long')")  # while the heap has a block that large
        pair = "short", "long"
        for rows in pair:
            _timed(pico, rows)  # loads the code
        short, long = (_timed(pico, rows) for rows in pair)
        yield "`fit` of 3000 samples against 300", f"{long / short:.1f}× the time"
        short, long = (evaluate(pico, f"peak_heap({rows})") / 1024 for rows in pair)
        yield "Peak heap of those two fits", f"{long:.1f} KB against {short:.1f} KB"
    with fitting_pico(_logs(), viper=False) as pico:
        baseline = _timed(pico, "listed('short0')", "textbook_fit")
        _timed(pico, "listed('short0')")
        yield "`fit` of 300 samples with 5% spikes, bytecode only", _typical(pico, baseline)


def _calibrating_pico(setup: Setup, speed: float, install: Literal["mpy", "py"]) -> tuple[EmulatedPico, str]:
    """A board being turned by `speed` degrees a reading, and calibrate()'s arguments."""
    rng = np.random.default_rng(0)
    flat = setup == "flat turn"
    attitudes = motion.flat_turn(rng, 3000, degrees=750 * speed) if flat else motion.tumble(rng, 3000, speed)
    world = World(Truth.random(rng).read(attitudes, rng), gravity(attitudes), loop=True)
    parts = chips.mpu9250(world) if "accelerometer" in setup else (chips.QMC5883L(world),)
    return EmulatedPico(parts, install=install), "motion='flat'" if flat else ""


def _longest_step_of_checks() -> float:
    """A clean tumble skips the dearest checks, so this one gives them something to find."""
    rng = np.random.default_rng(0)
    attitudes = motion.tumble(rng, 3000, 4)
    readings = Truth.random(rng).read(attitudes, rng)
    readings[450:] += 10 * random_direction(rng)
    with EmulatedPico((chips.QMC5883L(World(readings, gravity(attitudes), loop=True)),)) as pico:
        load(pico, "step_costs")
        return float(evaluate(pico, "routine(gyro=False)")[2])


def steps() -> Iterator[Row]:
    for setup in SETUPS:
        board, arguments = _calibrating_pico(setup, 4, "mpy")
        with board as pico:
            load(pico, "step_costs")
            taking, shared, longest = evaluate(pico, f"routine(gyro=False, {arguments})")
        yield f"Taking a sample: {setup}", f"{taking:.2f} ms ({shared:.1f} ms with fits and redraws)"
        yield f"Longest step: {setup}", f"{longest:.0f} ms"
    yield "Longest step: tumble whose iron shifts", f"{_longest_step_of_checks():.0f} ms"
    rng = np.random.default_rng(0)
    before = scenes.full_sphere(rng)
    moved = replace(before.truth, offset=before.truth.offset + 20 * random_direction(rng))
    with fitting_pico({"before": before.samples, "after": moved.read(motion.tumble(rng, 3000), rng)}) as pico:
        load(pico, "step_costs")
        mean, longest = evaluate(pico, "tracker(Rows('before'), Rows('after'))")
    yield "`Tracker.update()` through a shift", f"{mean:.2f} ms, longest {longest:.0f} ms"


@contextmanager
def tumbled_with_gyro(bias: Array, **options: Any) -> Iterator[EmulatedPico]:
    """An MPU-9250, tumbled briskly by the clock. It rests until the routine has been reading for a moment."""
    rng = np.random.default_rng(0)
    attitudes = motion.tumble(rng, 3000, 4)
    attitudes = attitudes[np.r_[np.zeros(350, int), np.arange(len(attitudes))]]
    world = Playback(gyro.record(rng, Truth.random(rng), attitudes, 0.3), lambda: pico.seconds, bias)
    with EmulatedPico(chips.mpu9250(world), **options) as pico:
        yield pico


def steps_with_gyro() -> Iterator[Row]:
    with tumbled_with_gyro(np.radians([1.5, -1, 2])) as pico:
        load(pico, "step_costs")
        taking, _, longest = evaluate(pico, "routine()")
    yield "Taking a sample: tumble with a gyro", f"{taking:.2f} ms"
    yield "Longest step: tumble with a gyro", f"{longest:.0f} ms"
    for free_kb in LEAST_HEAP_WITH_GYRO_KB, 180:
        with tumbled_with_gyro(np.radians([1.5, -1, 2])) as pico:
            leave_free(pico, free_kb)
            start = pico.seconds
            printed = pico.run("import compasscal; compasscal.calibrate()", _PATIENCE)
            result = "no gyro" if "left out" in printed else f"{pico.seconds - start:.0f} s"
            yield f"`calibrate()` with a gyro in {free_kb} KB, from the call to the verdict", result


def leave_free(pico: EmulatedPico, kilobytes: int) -> None:
    pico.run(f"import gc; gc.collect(); ballast = bytearray(gc.mem_free() - {kilobytes} * 1024)")


def completes(setup: Setup, install: Literal["mpy", "py"], free_kb: int) -> bool:
    """Whether calibrate() saves a result, with this much heap free before `import compasscal`."""
    board, arguments = _calibrating_pico(setup, 15, install)
    with board as pico:
        leave_free(pico, free_kb)
        try:
            return "Saved" in pico.run(f"import compasscal; compasscal.calibrate({arguments})", _PATIENCE)
        except PicoError as error:
            if "MemoryError" not in error.traceback:
                raise
            return False


def small_heaps() -> Iterator[Row]:
    for install, size in LEAST_HEAP_KB.items():
        for setup in SETUPS:
            result = "completes" if completes(setup, install, size) else "MemoryError"
            yield f"`calibrate()` from .{install} in {size} KB: {setup}", result

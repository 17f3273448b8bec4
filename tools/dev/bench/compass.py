"""Time, allocation and heap of Compass, on the emulated Pico from .mpy."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compasscal import Calibration, memory
from compasscal.sensors.opening import connect
from compasscal.storage.record import encode
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.clock import virtual_time
from compasscal_tools.sim.gyro import rates
from compasscal_tools.sim.motion import tumble
from compasscal_tools.sim.truth import Truth, gravity
from compasscal_tools.sim.world import World

from .speed import Row, evaluate, load

READINGS = 1000  # enough to fill the heap, which changes what an allocation costs
_PERIOD = 0.02  # seconds between two readings with a gyro
_PATIENCE = 600.0  # seconds of the host's CPU
_HELD = "Heap held after import, `Compass()` and a heading"
PICO_BUS = {"board": "Raspberry Pi Pico with RP2040", "bus": 0, "sda": 4, "scl": 5}  # as calibrate() saves it


@dataclass(frozen=True)
class Costs:
    heap: int  # bytes held after the import, Compass() and a heading
    modules: list[str]  # loaded by then
    plain: tuple[float, int]  # a heading's microseconds and bytes
    full: tuple[float, int]  # the same with mounting, swing, declination and smoothing
    reads_with_heap_locked: bool
    tilt_compensated: bool


def _board(tilt: bool, gyro: bool) -> EmulatedPico:
    """With a QMC5883L, alone or with an MPU-6050, and a saved calibration."""
    rng = np.random.default_rng(0)
    truth, attitudes = Truth.random(rng), tumble(rng, 2500, 2) if gyro else tumble(rng, 100)
    world = World(truth.read(attitudes, rng), gravity(attitudes), loop=True, rates=rates(attitudes, _PERIOD))
    parts = [chips.QMC5883L, chips.MPU6050] if tilt else [chips.QMC5883L]
    with virtual_time():
        identity = memory.run(connect(SimulatedI2C(*(part(world) for part in parts))))[0].identity
    cal = Calibration(
        truth.offset.tolist(),
        np.linalg.inv(truth.distortion).tolist(),
        truth.field,
        heading_error=0.2,
        scatter=0.004,
        sensor=identity | PICO_BUS,
    )
    if tilt:
        cal = cal.replace(mapping="x,y,z", dip=truth.dip, dip_scatter=0.3)
    if gyro:
        cal = cal.replace(gyro_bias=[0.001, 0.0, -0.001], gyro_matrix=np.eye(3).tolist(), gyro_lead=0.002)
    return EmulatedPico([part(world) for part in parts], files={"compasscal.cal": encode(cal)})


def costs(*, tilt: bool, gyro: bool = False, readings: int = 3) -> Costs:
    with _board(tilt, gyro) as pico:
        load(pico, "compass_heap", "compass_costs")
        return Costs(*ast.literal_eval(pico.run(f"main(c, held, {readings})", _PATIENCE)))


@dataclass(frozen=True)
class FusedCosts:
    heap: int
    mean: float  # microseconds of a heading at 50 Hz
    longest: int
    baseline: float  # the mean of Madgwick's


def fused_costs(*, track: bool, readings: int = READINGS) -> FusedCosts:
    with _board(tilt=True, gyro=True) as pico:
        pico.run(f"track = {track}")
        load(pico, "compass_heap", "compass_costs", "madgwick")
        timing = f"held, at_50_hz(c, {readings}), c.turn_rate, at_50_hz(Madgwick(c), {readings // 2})"
        held, (mean, longest), turn_rate, (baseline, _) = evaluate(pico, f"({timing})")
    if turn_rate is None:
        raise RuntimeError("the Compass did without its gyro, so the wrong code was timed")
    return FusedCosts(held, mean, longest, baseline)


def fused() -> Iterator[Row]:
    plain, tracking = fused_costs(track=False), fused_costs(track=True)
    yield "Baseline: a plain Madgwick update, with the same reads", f"{plain.baseline / 1000:.2f} ms"
    for name, cost in ("with a gyro", plain), ("with a gyro and tracking", tracking):
        time = f"{cost.mean / 1000:.2f} ms, {cost.mean / plain.baseline:.2f}× the baseline"
        yield f"`heading()` at 50 Hz, {name}", f"{time} (longest {cost.longest / 1000:.1f} ms)"
        yield f"{_HELD}, {name}", f"{cost.heap / 1024:.1f} KB"


def measure() -> Iterator[Row]:
    level, tilted = costs(tilt=False, readings=READINGS), costs(tilt=True, readings=READINGS)
    for name, cost in ("level", level), ("with tilt", tilted):
        for options, (time, allocated) in (("", cost.plain), (", mounting, swing and smoothing", cost.full)):
            yield f"`heading()`, {name}{options}", f"{time / 1000:.2f} ms, {allocated} bytes"
    yield f"{_HELD}, level", f"{level.heap / 1024:.1f} KB"
    yield f"{_HELD}, with tilt", f"{tilted.heap / 1024:.1f} KB"
    yield "A driver's raw read, heap locked", "no allocation" if level.reads_with_heap_locked else "allocates"

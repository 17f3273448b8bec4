"""The fit in single precision, with machine code and without."""

import numpy as np
import pytest

import compasscal
from bad_input import BAD
from compasscal.fitting.records import CAPACITY
from compasscal_tools.sim import motion, scenes
from compasscal_tools.sim.truth import Truth
from dev.bench.accuracy import trials
from dev.bench.speed import LEAST_HEAP_KB, completes, evaluate, fitting_pico
from suite import smoke_first

pytestmark = [pytest.mark.pico, pytest.mark.long]

NAMES = ("offset of 1000 µT", "±30° of tilt", "5% spikes", "40 samples", "half sphere, 1.2 µT noise")
TRIALS = {f"scene{i}": next(trials(scenes.SCENES[name], 1, seed=i)) for i, name in enumerate(NAMES)}
TRIALS["long"] = next(trials(lambda rng: scenes.hand_tumble(rng, 600), 1))
TRIALS["flat"] = next(trials(scenes.flat_turn, 1))
REFUSED = ("zeros", "at rest, coarse", "line", "stuck x", "half NaN")
EXACT = Truth(np.array([600.0, -700, 400]), np.array([[1.2, 0.1, 0], [0.1, 0.9, 0], [0, 0, 1]]))
LOGS = {name: trial.samples for name, trial in TRIALS.items()}
LOGS |= {name: BAD[name][1](np.random.default_rng(0))[:60] for name in REFUSED}
LOGS["full"] = LOGS["long"][:CAPACITY]
LOGS["exact tumble"] = EXACT.read(motion.any_attitude(np.random.default_rng(0), 30))
LOGS["exact ellipse"] = EXACT.read(motion.attitude(np.arange(0, 360, 10)))


@pytest.fixture(scope="module")
def pico():
    with fitting_pico(LOGS) as board:
        yield board


@pytest.mark.parametrize("name", smoke_first(TRIALS))
def test_single_precision_gives_what_double_does(pico, name):
    truth = TRIALS[name].truth
    host = compasscal.fit(LOGS[name].tolist())
    offset, matrix, bound, model, rejected = evaluate(pico, f"outcome(Rows({name!r}))")
    assert truth.heading_error(offset, matrix) == pytest.approx(
        truth.heading_error(host.offset, host.matrix), abs=0.01
    )
    assert bound == pytest.approx(host.heading_error, rel=0.03)
    assert (model, rejected) == (host.model, host.rejected)


@pytest.mark.parametrize("name", ["exact tumble", "exact ellipse"])
def test_exact_data_far_from_the_origin(pico, name):
    offset, matrix, *_ = evaluate(pico, f"outcome(Rows({name!r}))")
    assert EXACT.heading_error(offset, matrix) < 0.02


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(pico, name):
    assert evaluate(pico, f"outcome(Rows({name!r}))") == BAD[name][0]


def test_bytecode_takes_over_and_agrees_exactly(pico):
    which = "__import__('sys').modules['compasscal.fitting.loops'].kernels.__name__"
    with fitting_pico(LOGS, viper=False) as portable:
        assert evaluate(portable, "outcome(Rows('scene2'))") == evaluate(pico, "outcome(Rows('scene2'))")
        assert evaluate(portable, which) == "compasscal.fitting.kernels"
    assert evaluate(pico, which) == "compasscal.fitting.kernels_viper"


def test_a_longer_log_needs_no_more_heap(pico):
    for name in ("full", "long"):
        evaluate(pico, f"outcome(Rows({name!r}))")  # loads the code
    short, long = (evaluate(pico, f"peak_heap(Rows({name!r}))") for name in ("full", "long"))
    assert long < short + 2048


@pytest.mark.parametrize("install", ["mpy", pytest.param("py", marks=pytest.mark.release)])
def test_calibrate_pages_its_code_in_a_small_heap(install):
    assert completes("tumble with accelerometer", install, LEAST_HEAP_KB[install])


@pytest.mark.release
def test_a_plain_tumble_from_mpy_fits_in_105_kb():
    assert completes("tumble", "mpy", 105)


@pytest.mark.release
def test_a_flat_turn_fits_a_small_heap():
    assert completes("flat turn", "mpy", LEAST_HEAP_KB["mpy"])

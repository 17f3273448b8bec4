import numpy as np
import pytest

import compasscal
from dev.bench.recordings import disagreement
from real_logs import FLAT_TURNS, TUMBLES, rows


@pytest.mark.parametrize("name", TUMBLES)
def test_tumble_matches_the_reference(recordings, name):
    offset, field, scatter = TUMBLES[name]
    samples = rows(recordings, name)
    cal = compasscal.fit(samples)
    strengths = np.linalg.norm([cal.apply(row) for row in samples], axis=1)
    assert not cal.flat
    assert np.linalg.norm(np.subtract(cal.offset, offset)) <= 0.03 * field
    assert 100 * np.median(np.abs(strengths / cal.field - 1)) <= 1.15 * scatter


@pytest.mark.parametrize("name", FLAT_TURNS)
def test_flat_turn_becomes_a_circle(recordings, name):
    samples = rows(recordings, name)
    cal = compasscal.fit(samples)
    x, y, _ = np.transpose([cal.apply(row) for row in samples])
    assert cal.flat
    assert np.median(np.abs(np.hypot(x, y) / cal.field - 1)) < 0.02


# Half of the cave's 24 shots are too few to fit.
@pytest.mark.parametrize("name", [name for name in (*TUMBLES, *FLAT_TURNS) if not name.startswith("cave")])
def test_halves_agree_within_their_bounds(recordings, name):
    samples = rows(recordings, name)
    first, second = compasscal.fit(samples[: len(samples) // 2]), compasscal.fit(samples[len(samples) // 2 :])
    assert disagreement(first, second) <= np.hypot(first.heading_error, second.heading_error)

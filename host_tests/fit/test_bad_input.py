import numpy as np
import pytest

import compasscal
from bad_input import BAD, two_circles
from compasscal_tools.sim import scenes


@pytest.mark.parametrize("name", BAD)
@pytest.mark.parametrize("seed", range(4))
def test_refused_with_its_own_reason(name, seed):
    reason, make = BAD[name]
    with pytest.raises(compasscal.CalibrationError) as caught:
        compasscal.fit(make(np.random.default_rng(seed)).tolist())
    assert caught.value.reason == reason
    assert str(caught.value).count(". ") >= 1  # the cause, then the remedy


@pytest.mark.parametrize("seed", range(8))
def test_two_circles_leave_the_shape_open_and_the_bound_says_so(seed):
    samples, truth = two_circles(np.random.default_rng(seed))
    try:
        cal = compasscal.fit(samples.tolist())
    except compasscal.CalibrationError as error:
        assert error.reason == "poor_coverage"
    else:
        assert truth.heading_error(cal.offset, cal.matrix) < 2 * cal.heading_error
        assert cal.heading_error > 3


@pytest.mark.parametrize("count", [300, 1200])
@pytest.mark.parametrize("bad", [[np.nan, 1, 2], [1, np.inf, 2], [1e30, 0, 0], [None, None, None], None])
def test_a_few_bad_readings_are_skipped_and_counted(count, bad):
    trial = scenes.full_sphere(np.random.default_rng(0), count)
    rows = trial.samples.tolist()
    rows[0] = rows[77] = rows[-1] = bad
    cal = compasscal.fit(rows)
    assert 3 <= cal.rejected <= 5
    assert trial.truth.heading_error(cal.offset, cal.matrix) < 0.3


@pytest.mark.parametrize("row", [[1, 2], [1, 2, 3, 4], ["1", "2", "3"], "abc", 5])
def test_a_malformed_row_is_named(row):
    rows = scenes.full_sphere(np.random.default_rng(0)).samples.tolist()
    rows[41] = row
    with pytest.raises(compasscal.CalibrationError, match="Row 42 ") as caught:
        compasscal.fit(rows)
    assert caught.value.reason == "bad_samples"


@pytest.mark.parametrize("arguments", [(None,), (7,), ([[1, 2, 3]] * 20, [[0, 0, 1]] * 19)])
def test_what_is_no_list_of_rows(arguments):
    with pytest.raises(compasscal.CalibrationError) as caught:
        compasscal.fit(*arguments)
    assert caught.value.reason == "bad_samples"


@pytest.mark.parametrize("option", [{"hemisphere": "N"}, {"motion": "spin"}, {"mounting": "x,y,-z"}])
def test_a_wrong_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        compasscal.fit([], **option)


def test_degenerate_clouds_raise_nothing_else():
    """Few distinct values, wild scales and exact planes are where a division or a root goes wrong."""
    rng = np.random.default_rng(0)
    accepted = 0
    for _ in range(400):
        count = int(rng.choice([12, 15, 30, 100, 450]))
        rows = rng.normal(size=(count, 3))
        if rng.random() < 0.5:
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        if rng.random() < 0.4:
            rows = np.round(rows * rng.choice([1, 2, 5]))
        if rng.random() < 0.3:
            rows = np.cumsum(rows, axis=0)
        if rng.random() < 0.3:
            rows = rows[rng.integers(0, rng.integers(2, 12), count)]
        rows = rows * rng.choice([0, 1e-6, 1, 1, 1, 1, 1e6], 3) + rng.choice([0, 3, 1e4])
        rows[rng.random(count) < rng.choice([0, 0.05, 0.4])] *= rng.choice([0, 10, 1e15])
        try:
            cal = compasscal.fit(rows.tolist())
        except compasscal.CalibrationError:
            continue
        accepted += 1
        assert np.isfinite([*cal.offset, *np.ravel(cal.matrix), cal.field, cal.heading_error]).all()
    assert accepted > 5

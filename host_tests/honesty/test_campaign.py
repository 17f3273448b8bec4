"""The gate of `make honesty`: where it fails, what it reports, and which trials it draws."""

from dataclasses import replace

import numpy as np
import pytest

from compasscal_tools import firmware
from dev.bench import honesty, vehicles

HONEST = honesty.Outcome(0, "tumble", "none", error=1, bound=2)


def outcomes(trials, count, **change):
    return [replace(HONEST, **change)] * count + [HONEST] * (trials - count)


@pytest.mark.parametrize(
    ("trials", "most", "change", "complaint"),
    [
        (5600, 23, {"error": 20}, "too many are confidently wrong"),
        (1280, 9, {"error": 20}, "too many are confidently wrong"),
        (1000, 50, {"error": 2.5}, "the bound holds too seldom"),
        (800, 60, {"refusal": "disturbed"}, "too many good trials are refused"),
        (200, 122, {"bound": 9}, "the bound is too cautious"),
    ],
)
def test_each_promise_fails_past_its_limit(trials, most, change, complaint):
    assert honesty.shortfalls(outcomes(trials, most, **change)) == []
    assert honesty.shortfalls(outcomes(trials, most + 1, **change)) == [complaint]


@pytest.mark.parametrize(("wrong", "fails"), [(2, False), (3, True)])
def test_a_vehicles_row_can_fail(wrong, fails):
    results = np.array([(20, 2)] * wrong + [(1, 2)] * (30 - wrong))
    assert ("confidently wrong" in vehicles.Row("one heading", 30, results).shortfall()) == fails


def test_the_wrong_are_a_share_of_all_and_of_the_accepted():
    mixed = outcomes(40, 2, error=20) + outcomes(60, 60, refusal="disturbed")
    assert [*honesty.report(mixed)][-1] == "| **all** | 100 | 40.0% | 2 | 2.00% | 5.00% | 95.0% | 2.0 |"


def test_any_change_to_the_firmware_draws_other_trials(monkeypatch):
    seed, sources = honesty.unseen_seed(), firmware.sources()
    assert honesty.unseen_seed() == seed
    sources["compasscal/fitting/checks/checklist.py"] += b"_LIMIT = 2\n"
    monkeypatch.setattr(firmware, "sources", lambda: sources)
    assert honesty.unseen_seed() != seed

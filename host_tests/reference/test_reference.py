"""`make reference`: it is silent about results that stand, and names those that move."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import compasscal
from dev.reference import __main__ as reference
from dev.reference import cases, results

RECORDED = {
    "logs: a": {"bound": 2.0, "offset": [100.0, 0.001, -50.0], "mapping": "x,y,z"},
    "logs: b": {"bound": 4.0},
    "scenes: a": {"refused": "disturbed"},
}


def moves(now, most=10):
    lines = results.report(RECORDED, RECORDED | now, most)
    return [line for line in lines if not line.startswith("|")]


@pytest.mark.parametrize(
    ("name", "figures", "expected"),
    [
        ("logs: b", {"bound": 4.01}, "bound 4.0 → 4.01"),
        ("logs: b", {"bound": 4.0, "dip": 60.0}, "dip None → 60.0"),
        ("logs: b", {"bound": float("nan")}, "bound 4.0 → nan"),
        ("logs: b", {"refused": "disturbed"}, "bound 4.0 → refused disturbed"),
        ("logs: a", RECORDED["logs: a"] | {"mapping": "y,x,-z"}, "mapping x,y,z → y,x,-z"),
        ("scenes: a", {"error": 1.0, "bound": 2.0}, "refused disturbed → error 1.0, bound 2.0"),
        ("scenes: a", {"refused": "stuck_axis"}, "refused disturbed → refused stuck_axis"),
        ("scenes: b", {"error": 1.0}, "not recorded → error 1.0"),
    ],
)
def test_a_move_is_named(name, figures, expected):
    assert moves({name: figures}) == [f"{name}: {expected}"]


def test_last_digits_are_no_move():
    assert moves({"logs: a": {"bound": 2.0001, "offset": [100.0, 0.002, -50.0], "mapping": "x,y,z"}}) == []


def test_the_largest_moves_come_first_and_the_table_counts_them_all():
    now = {"logs: a": RECORDED["logs: a"] | {"bound": 2.2}, "logs: b": {"bound": 8.0}}
    assert moves(now, most=1) == ["logs: b: bound 4.0 → 8.0", "logs: and 1 more"]
    *_, row, absent = results.report(RECORDED, now, 1)
    assert row == "| logs | 2 | 2 | 0 | none | 3.00° → 5.10° |"
    assert absent == "Not measured: 1 recorded cases of scenes."


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.delenv("COMPASSCAL_RECORDINGS", raising=False)
    monkeypatch.setattr(reference, "ProcessPoolExecutor", lambda: ThreadPoolExecutor(1))

    def run(*options):
        reference.main(["--file", "results.json", *options])
        return capsys.readouterr().out

    return run


def test_a_change_to_the_fit_shows_until_it_is_recorded(run, monkeypatch):
    run("--record", "--only", "scenes: 40 samples", "scenes: full sphere")
    first = Path("results.json").read_text()
    assert "| scenes | 5 | 0 |" in run("--only", "scenes: 40 samples")

    monkeypatch.setattr(compasscal, "fit", lambda rows, fit=compasscal.fit: fit(rows[1:]))
    printed = run("--only", "scenes: 40 samples")
    assert "| scenes | 5 | 5 |" in printed and "used 40 → 39" in printed
    assert Path("results.json").read_text() == first

    run("--record", "--only", "scenes: 40 samples")
    assert "| scenes | 10 | 5 |" in run("--only", "scenes: 40 samples", "scenes: full sphere")


@pytest.mark.parametrize(("options", "remedy"), [((), "add --record"), (("--only", "?"), "no case has")])
def test_mistakes_are_named(run, options, remedy, capsys):
    with pytest.raises(SystemExit):
        run(*options)
    assert remedy in capsys.readouterr().err


def test_every_simulated_case_has_been_recorded_under_a_name_of_its_own():
    names = [name for name, _ in cases.simulated()]
    assert len(names) == len(results.read(reference.RECORDED).keys() & names)

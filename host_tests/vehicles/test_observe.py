"""Compass.observe(): the deviation and the yaw from a GPS's courses."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import compasscal
from compass_rig import TRUTH, exact, feed, take, worst
from compasscal import saving
from compasscal.fitting.courses import Courses
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.vehicles import drive, gps_courses
from dev.bench.vehicles import after_courses

HEADINGS = np.arange(0, 360, 30)
SQUARE = np.repeat([0, 90, 180, 270, 45, 225, 135, 315, 0], 20)
RNG = np.random.default_rng


def askew(**details):
    """8° of yaw, and 8° from an offset that has moved."""
    cal = exact(replace(TRUTH, offset=np.add(TRUTH.offset, [2.5, -2.5, 0])), **details)
    return cal.replace(mounting=attitude(8).as_matrix().tolist())


def error(cal, headings, courses):
    return after_courses(TRUTH, cal, np.asarray(headings), np.asarray(courses), RNG(0))


def follow(headings, courses, options=None, pause=lambda: None, **observing):
    compass = compasscal.Compass(
        feed(TRUTH.read(attitude(np.r_[headings, HEADINGS]), RNG(0))), **options or {}
    )
    for course in courses:
        compass.observe(course, **observing)
        pause()
    return compass


def saved_error(declination=0, **options):
    compass = compasscal.Compass(feed(TRUTH.read(attitude(HEADINGS))), **options)
    return worst(take(compass, 12), HEADINGS + declination)


@pytest.mark.parametrize(("seed", "rate"), [(0, 1), (1, 1), (2, 1), (3, 5), (4, 10)])
def test_ten_minutes_take_ten_degrees_under_one_and_a_half(seed, rate):
    headings = drive(RNG(seed), 600, rate)
    assert error(askew(), [0], [np.nan]) > 9.5
    assert error(askew(), headings, gps_courses(RNG(seed), headings, rate)) < 1.5


@pytest.mark.parametrize(
    "legs",
    [[(70, 5)], [(70, 5), (160, 0)], [(70, 5), (250, -5)], [(45, 5), (315, -5), (180, 0)] * 3],
    ids=["one way", "and a corner", "there and back", "tacking"],
)
def test_leeway_does_not_spoil_a_good_compass(legs):
    headings, drift = np.repeat([*legs, (100, 0)], 300, axis=0).T
    assert error(exact(), headings, gps_courses(RNG(1), headings + drift)) < 0.5


def test_circling_with_a_late_course_teaches_nothing():
    headings = 3.0 * np.arange(600)
    assert error(exact(), headings, headings - 6) < 0.05


def test_reversing_and_missing_courses_are_ignored():
    courses = np.r_[SQUARE + 180, SQUARE, SQUARE + 180] % 360.0
    courses[::9] = np.nan
    assert error(askew(), np.tile(SQUARE, 3), courses) < 1


def test_there_and_back_gives_the_yaw_alone():
    headings = np.repeat([30, 210, 30, 210, 100], 30)
    cal = exact(mounting=attitude(7).as_matrix().tolist())
    deviation = follow(headings, headings, {"calibration": cal}).calibration.deviation
    assert (abs(deviation[0]), deviation[1:]) == (pytest.approx(7, abs=0.3), [0] * 4)


def test_memory_is_bounded():
    courses, headings, sizes = Courses([0.0] * 5), np.r_[drive(RNG(2), 5000), np.zeros(5000)], []
    for index, heading in enumerate(headings.tolist()):
        courses.add(heading, heading + 3)
        if index % 100 == 0:
            sizes.append(len(pickle.dumps(courses)))
    assert max(sizes[30:]) < 2000


def test_nothing_is_saved_unless_asked():
    askew().save()
    assert worst(take(follow(SQUARE, SQUARE), 12), HEADINGS) < 2
    assert compasscal.load().deviation is None


def test_saves_are_spaced_and_hold_the_yaw_in_the_mounting(clock, monkeypatch):
    askew(declination=12.0).save()
    times, save = [], saving.save_steps
    monkeypatch.setattr(saving, "save_steps", lambda *given: times.append(clock.now) or save(*given))
    headings = np.tile(SQUARE, 4)
    follow(headings, (headings + 12) % 360, pause=lambda: clock.sleep(1), save_every=100)
    assert 2 <= len(times) <= 4
    assert np.diff(times).min() >= 100
    cal = compasscal.load()
    assert (cal.deviation[0], abs(cal.swing_yaw)) == (0, pytest.approx(8, abs=0.5))
    assert saved_error(12) < 1


def test_a_program_with_its_own_mounting_can_start_again(clock):
    exact().save()
    follow(SQUARE, SQUARE, {"mounting": (0, 0, 9)}, lambda: clock.sleep(1), save_every=60)
    assert saved_error(mounting=(0, 0, 9)) < 1


def test_a_failed_save_does_not_stop_the_program(capsys):
    compass = follow(SQUARE, SQUARE, {"calibration": askew(), "path": "no/folder"}, save_every=60)
    assert compass.calibration.deviation
    assert capsys.readouterr().out.count("compasscal:") == 1


def test_a_tracker_keeps_what_was_learnt():
    cal = exact(mounting=attitude(7).as_matrix().tolist())
    compass = follow(SQUARE, SQUARE, {"calibration": cal, "track": True})
    assert worst(take(compass, 12), HEADINGS) < 2


@pytest.mark.parametrize(
    ("course", "options", "words"),
    [
        ("90", {}, "number of degrees"),
        ([90], {}, "number of degrees"),
        (90, {"save_every": 5}, "spare the flash"),
    ],
)
def test_wrong_arguments(course, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        follow([0], [course], {"calibration": exact()}, **options)

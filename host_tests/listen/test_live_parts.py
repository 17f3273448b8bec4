"""What `listen` does as time passes, on a virtual clock; and its window, drawn without a screen."""

from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from board_rig import in_this_process
from compasscal.fitting.samples.directions import cell
from compasscal.routines.progress import Progress
from compasscal_tools.errors import CommandError
from compasscal_tools.listening import readings
from compasscal_tools.listening.capture import Capture
from compasscal_tools.listening.window import Window
from compasscal_tools.logs.log import Choices
from compasscal_tools.sim import gyro
from compasscal_tools.sim.clock import VirtualClock
from compasscal_tools.sim.motion import tumble
from compasscal_tools.sim.truth import Truth

RNG = np.random.default_rng(7)
TRUTH = Truth.random(RNG)
MOVES = gyro.record(RNG, TRUTH, tumble(RNG, 2000))
NINE = [",".join(map(str, row)) + "\n" for row in np.hstack([MOVES.field, MOVES.accel, MOVES.gyro]).round(3)]
HEADER = "mx,my,mz,ax,ay,az,gx,gy,gz\n"


@pytest.fixture
def follow(monkeypatch):
    clock = VirtualClock()
    monkeypatch.setattr(readings, "time", clock)

    def run(printed_by, seconds, baud=115200, choices=None):
        """`printed_by` gives all the text up to a time."""
        capture = Capture("the port", baud, None)
        last = SimpleNamespace(text="", arrived=0.0)

        def so_far():
            if (text := printed_by(clock.now)) != last.text:
                last.text, last.arrived = text, clock.now
            return text.encode(), last.arrived

        capture.so_far = so_far
        followed, remarks = readings.Readings(capture, choices or Choices(), lambda log: log), []
        for _ in followed.follow(remarks.append):
            if clock.now > seconds:
                break
        return SimpleNamespace(readings=followed, remarks=remarks, trouble=capture.trouble, now=clock.now)

    return run


def test_lines_without_times_are_dated_by_their_arrival(follow):
    """After a restart of two seconds, and in bursts."""
    ran = follow(lambda now: HEADER + "".join(NINE[: 4 * int(max(0, now - 2) * 50 / 4)]), 7)
    assert np.diff(ran.readings.log.times) == pytest.approx(0.02, rel=0.02)
    assert "as with --rate" in ran.readings.log.notes[-1]


def test_a_sketch_that_prints_once_a_second_is_waited_for(follow):
    ran = follow(lambda now: "".join(f"{x:.1f} {y:.1f}\n" for x, y, _ in MOVES.field[: 9 * int(now) : 9]), 40)
    assert not ran.trouble
    assert len(ran.readings.log.magnetic) >= 39


def test_a_silent_pipe_gets_advice_and_more_time_than_a_port(follow):
    ran = follow(lambda _: "", 100, baud=None)
    assert len(ran.remarks) == 1 and "python -u" in ran.remarks[0]
    assert ran.now == pytest.approx(readings.LONG_PATIENCE, abs=1)


def test_a_wrong_column_is_named_while_the_lines_keep_coming(follow):
    ran = follow(lambda now: HEADER + "".join(NINE[: int(5 * now)]), 100, choices=Choices("a,b,c"))
    assert ran.now < readings.LONG_PATIENCE + 1
    with pytest.raises(CommandError, match='column "a" does not exist'):
        ran.readings.at_end()


def test_the_window_shades_what_is_missing_and_puts_the_samples_elsewhere():
    field = TRUTH.offset + TRUTH.body_field(tumble(np.random.default_rng(1), 400))
    progress, figure = Progress(), Figure()
    for row in field - TRUTH.offset:
        progress.directions[cell(*row)] = 1
    Window(figure).draw(field, progress)
    axes = figure.axes[1]
    seen = axes.images[0].get_array()
    assert 0.2 < seen.mean() < 0.8
    longitude, height = axes.lines[0].get_data()
    rows, columns = ((height + 1) / 2 * 119).round(), ((longitude + 180) / 360 * 239).round()
    assert seen[rows.astype(int), columns.astype(int)].mean() > 0.97
    assert progress.hint in figure.get_suptitle()


def test_without_a_screen_the_directions_are_drawn_as_text():
    matplotlib.use("agg")
    result = in_this_process(["listen", "-", "--plot"], HEADER + "".join(NINE))
    assert result.returncode == 0
    assert "No window can be opened" in result.stderr and "not yet" in result.stderr
    assert "Excellent" in result.stdout or "Good" in result.stdout

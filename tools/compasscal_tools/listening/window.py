"""The samples so far, and the directions that are still missing, in a window."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from compasscal.fitting.samples.directions import cell
from compasscal.fitting.start.sphere import sphere_through
from compasscal.routines.progress import Progress

from ..logs.log import Array
from ..plot import draw_directions, draw_views
from .routine import Routine

_MOST_POINTS = 1500
_REST = 2  # times as long as drawing took, in which the routine catches up
_MISSING = "#f5cfa0"


def _cells() -> Array:
    """The routine's cell at each point of Lambert's map, from its lower left corner."""
    longitude, z = np.meshgrid(np.linspace(-np.pi, np.pi, 240), np.linspace(-1, 1, 120))
    level = np.sqrt(1 - z**2)
    return np.asarray(np.vectorize(cell)(level * np.cos(longitude), level * np.sin(longitude), z))


class Window:
    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._samples, self._directions = figure.subplots(1, 2, width_ratios=[2, 3])
        self._cells = _cells().astype(int)

    def follow(self, routine: Routine, steps: Iterator[None]) -> Iterator[None]:
        """If the user closes the window, the routine goes on without it."""
        due = 0.0
        for step in steps:
            started = time.monotonic()
            if started >= due and plt.fignum_exists(self._figure.number):
                self.draw(routine.samples, routine.progress)
                self._figure.canvas.draw()
                self._figure.canvas.flush_events()
                due = time.monotonic() + _REST * (time.monotonic() - started)
            yield step

    def draw(self, samples: Array, progress: Progress) -> None:
        self._figure.suptitle(f"{progress.coverage:.0%}: {progress.hint}", fontsize=16, fontweight="bold")
        if not len(samples):
            return
        points = samples[:: -1 - len(samples) // _MOST_POINTS]  # the latest first
        self._samples.clear()
        draw_views(self._samples, points, np.ones(len(points), bool), "Three views of the raw samples")
        self._samples.legend(loc="upper right", frameon=False, fontsize="small")
        axes = self._directions
        axes.clear()
        seen = np.array(progress.directions, bool)[self._cells]
        colours = ListedColormap([_MISSING, "white"])
        axes.imshow(seen, colours, vmin=0, vmax=1, aspect="auto", origin="lower", extent=(-180, 180, -1, 1))
        centred = points - sphere_through(points.tolist())[0]
        draw_directions(axes, centred, "Directions of the field")
        draw_directions(axes, centred[:1], "Directions of the field")
        axes.lines[-1].set(marker="o", markersize=12, color="black")
        axes.set_xlabel("turn the board, so that the black dot visits the shaded areas")


@contextmanager
def open_window() -> Iterator[Window | None]:
    """None where there is no screen."""
    try:
        figure = plt.figure("compasscal listen", figsize=(11, 4.8), layout="constrained")
    except ImportError:  # of a backend that the user has named
        yield None
        return
    try:
        if figure.canvas.required_interactive_framework:
            figure.show()
            yield Window(figure)
        else:
            yield None
    finally:
        plt.close(figure)

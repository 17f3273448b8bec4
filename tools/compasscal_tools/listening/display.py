"""A routine's progress while it runs, on standard error. Each function runs `steps` to their end."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout

from rich.console import Console

from compasscal.routines.progress import Line

from ..board.direction_map import DirectionMap, show_maps
from ..errors import printable
from .routine import Routine


class Display:
    def __init__(self, routine: Routine) -> None:
        self._routine = routine
        self._line = Line()
        self._logged: object = None

    def remark(self, text: str) -> None:
        with redirect_stdout(sys.stderr):
            self._line.end()
            print(printable(text), flush=True)

    def bar(self, steps: Iterator[None]) -> None:
        try:
            for _ in steps:
                self._show_bar()
        finally:
            with redirect_stdout(sys.stderr):
                self._line.end()

    def plot(self, steps: Iterator[None]) -> None:
        from .window import open_window  # matplotlib takes a second to load

        with open_window() as window:
            if window:
                self.bar(window.follow(self._routine, steps))
                return
        self.remark("No window can be opened, for want of a screen or of Tk. The directions are drawn here.")
        show_maps((self._map() for _ in steps), Console(stderr=True, highlight=False, markup=False))

    def _show_bar(self) -> None:
        progress = self._routine.progress
        if not progress.samples:
            return
        if sys.stderr.isatty():
            with redirect_stdout(sys.stderr):
                self._line.show(str(progress))
            sys.stderr.flush()
        elif (news := (int(10 * progress.coverage), progress.hint)) != self._logged:  # it cannot be redrawn
            self._logged = news
            self.remark(str(progress))

    def _map(self) -> DirectionMap:
        now = self._routine.progress
        return DirectionMap(now.coverage, now.heading_error, now.samples, now.hint, bytes(now.directions))

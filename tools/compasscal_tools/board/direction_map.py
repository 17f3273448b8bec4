"""The picture of a calibration in progress."""

from collections.abc import Iterator
from dataclasses import dataclass

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

FACES = "+x", "-x", "+y", "-y", "+z", "-z"
_WELL_COVERED = 3  # samples in a cell
_NONE, _FEW, _ENOUGH = Text(" .", "dim"), Text(" o", "yellow"), Text(" #", "bold green")


@dataclass(frozen=True)
class DirectionMap:
    """The six faces of a cube around the sensor, each of nine cells, as the routine reports them."""

    coverage: float
    heading_error: float | None
    samples: int
    hint: str
    directions: bytes

    @property
    def status(self) -> str:
        """The bound is rounded up, as in the verdict."""
        error = "" if self.heading_error is None else f", heading error {self.heading_error + 0.05:.1f}°"
        return f"{self.coverage:.0%} of directions, {self.samples} samples{error}"

    def __rich__(self) -> Group:
        faces = Table.grid(padding=(0, 2))
        faces.add_row(*(f"  {face}" for face in FACES))
        for row in range(3):
            starts = range(3 * row, len(self.directions), 9)
            faces.add_row(*(Text.assemble(*map(_mark, self.directions[at : at + 3])) for at in starts))
        key = Text.assemble(_NONE, " not yet ", _FEW, " a few samples ", _ENOUGH, " covered")
        bar = Table.grid()
        bar.add_row(ProgressBar(total=1, completed=self.coverage, width=46))
        return Group(faces, key, bar, Text(self.status), Text(self.hint, "bold"))


def show_maps(maps: Iterator[DirectionMap], console: Console) -> None:
    (_draw if console.is_terminal else _log)(maps, console)


def _draw(maps: Iterator[DirectionMap], console: Console) -> None:
    with Live(next(maps), console=console, auto_refresh=False) as live:
        for shown in maps:
            live.update(shown, refresh=True)


def _log(maps: Iterator[DirectionMap], console: Console) -> None:
    """Where nothing can be redrawn: a line for each new hint, and the last map."""
    last = None
    for shown in maps:
        if not last or shown.hint != last.hint:
            console.print(f"{shown.status}: {shown.hint}", soft_wrap=True)
        last = shown
    console.print(last)


def _mark(samples: int) -> Text:
    return _ENOUGH if samples >= _WELL_COVERED else _FEW if samples else _NONE

"""What a routine tells the user while it runs."""

from ..fitting.samples.directions import CELLS


class Line:
    """One redrawn line. Thonny ignores the erase-line code, so old text is covered with spaces."""

    def __init__(self) -> None:
        self._text = ""

    def show(self, text: str) -> None:
        if text != self._text:
            print("\r" + text + " " * (len(self._text) - len(text)), end="")
            self._text = text

    def end(self) -> None:
        if self._text:
            print()
        self._text = ""


class Progress:
    """What a `progress` callback is given. The same object each time, so that none is allocated."""

    def __init__(self) -> None:
        self.coverage = 0.0  # 0 to 1
        self.heading_error: float | None = None  # degrees; None until there is a fit
        self.hint = "turn the board every way"
        self.samples = 0  # readings taken
        self.directions = bytearray(CELLS)  # not zero where seen
        self.done = False

    def __str__(self) -> str:
        bar = int(10 * self.coverage)
        # Both figures are rounded as in the verdict: a bound goes up.
        error = "  ? " if self.heading_error is None else "%4.1f" % (self.heading_error + 0.05)
        return "[%s%s] %3.0f%%  error %s deg  %s" % (
            "#" * bar,
            "." * (10 - bar),
            100 * self.coverage,
            error,
            self.hint,
        )

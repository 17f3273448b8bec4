"""Results as a file, and what has moved between two sets of them."""

import json
import math
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from .cases import Figures

Results = dict[str, Figures]

_DIGITS = 6  # significant, in the file
# Less is no move: reordered arithmetic and another maths library change the last digits.
_SHARE, _FLOOR = 1e-4, 1e-6


def rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: rounded(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def read(path: Path) -> Results:
    return dict(json.loads(path.read_text(encoding="utf-8")))


def write(path: Path, results: Results) -> None:
    """A line for each case, so that git shows which have moved."""
    lines = (json.dumps({name: results[name]}, ensure_ascii=False)[1:-1] for name in sorted(results))
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")


def _move(old: Any, new: Any) -> float:
    """As a share of the larger. Anything but a number that changes has moved without bound."""
    if old == new:
        return 0.0
    if not all(isinstance(value, int | float | list) for value in (old, new)):
        return math.inf
    step, size = np.abs(np.subtract(new, old)).max(), np.abs([old, new]).max()
    if not math.isfinite(step):
        return math.inf
    return 0.0 if step <= _SHARE * size + _FLOOR else float(step / size)


def _change(old: Figures, new: Figures) -> tuple[float, str]:
    """How far the figures of a case have moved, and how."""
    if "refused" in old.keys() | new.keys() or not old:
        return _move(old, new), f"{_brief(old)} → {_brief(new)}"
    moves = {name: move for name in old | new if (move := _move(old.get(name), new.get(name)))}
    words = "; ".join(f"{name} {old.get(name)} → {new.get(name)}" for name in moves)
    return max(moves.values(), default=0.0), words


def _brief(figures: Figures) -> str:
    shown = [f"{name} {figures[name]}" for name in ("refused", "error", "bound") if name in figures]
    return ", ".join(shown) or "not recorded"


def _summary(cases: list[Figures]) -> list[str]:
    def median(name: str) -> str:
        values = [case[name] for case in cases if case.get(name) is not None]
        return f"{np.median(values):.2f}°" if values else "none"

    return [str(sum("refused" in case for case in cases)), median("error"), median("bound")]


def _group_of(name: str) -> str:
    return name.partition(":")[0]


def report(recorded: Results, now: Results, most: int) -> Iterator[str]:
    """The `most` largest moves of each group, and then a table of the groups."""
    table = ["| Group | Cases | Moved | Refused | Median error | Median bound |", "|---|---|---|---|---|---|"]
    for group, members in groupby(sorted(now), _group_of):
        names = list(members)
        changes = {name: _change(recorded.get(name, {}), now[name]) for name in names}
        moved = sorted((name for name in names if changes[name][0]), key=lambda name: -changes[name][0])
        yield from (f"{name}: {changes[name][1]}" for name in moved[:most])
        if len(moved) > most:
            yield f"{group}: and {len(moved) - most} more"
        before, after = (_summary([results.get(name, {}) for name in names]) for results in (recorded, now))
        cells = [old if old == new else f"{old} → {new}" for old, new in zip(before, after, strict=True)]
        table.append(f"| {group} | {len(names)} | {len(moved)} | {' | '.join(cells)} |")
    yield from table
    if absent := recorded.keys() - now.keys():
        yield f"Not measured: {len(absent)} recorded cases of {', '.join(sorted({*map(_group_of, absent)}))}."

"""A sample of a log's columns, and how the user names them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import CommandError
from . import shapes, turning
from .log import Array
from .names import Name, named_triples
from .shapes import Shape

Triple = tuple[int, ...]  # positions from 0, in the order x, y, z; a magnetometer may lack z


@dataclass(frozen=True)
class Column:
    name: Name
    kind: int  # which kind of line holds it
    values: Array  # a sample of the log, in order; NaN where a cell is no number
    runs: Array  # for each value, a number that changes wherever the sample leaves lines out


class Survey:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self.names = [column.name for column in columns]
        self.triples: Sequence[Triple] = named_triples(self.names)  # titled as x, y and z
        self._shapes: dict[Triple, Shape] = {}
        self._explained: dict[tuple[Triple, Triple], float] = {}

    def given(self, text: str, flag: str, least: int = 3) -> Triple:
        """From "4,5,6" or "mx,my,mz"."""
        parts = [part.strip() for part in text.split(",")]
        if not least <= len(parts) <= 3:
            raise CommandError(f'{flag} takes three columns, such as 4,5,6 or mx,my,mz, not "{text}".')
        triple = tuple(self.find(part, flag) for part in parts)
        if len(set(triple)) < len(parts):
            raise CommandError(f"{flag} {text} names a column twice.")
        return triple

    def find(self, wanted: str, flag: str) -> int:
        if wanted.isdecimal():
            found = [i for i in range(len(self.columns)) if str(i + 1) == wanted.lstrip("0")]
        else:
            found = [i for i, name in enumerate(self.names) if name.answers_to(wanted)]
        if len(found) == 1 and self.is_numeric(found, 0):
            return found[0]
        problem = "holds no numbers" if len(found) == 1 else "is not unique" if found else "does not exist"
        raise CommandError(f'{flag}: column "{wanted}" {problem}. {self.listing()}')

    def titled(self, *titles: str) -> Triple:
        """The columns with exactly these titles, or () if one is missing."""
        places = {name.text: i for i, name in enumerate(self.names)}
        return tuple(places[title] for title in titles) if set(titles) <= set(places) else ()

    def describe(self, triple: Triple) -> str:
        names = [self.names[i].text for i in triple]
        return f"{numbered(triple)} ({', '.join(names)})" if all(names) else numbered(triple)

    def listing(self) -> str:
        entries = []
        for i, column in enumerate(self.columns[:30]):
            numbers = column.values[np.isfinite(column.values)]
            example = f"{numbers[0]:g}" if len(numbers) else "text"
            entries.append(f"{i + 1} {column.name.text[:30]}".strip() + f" = {example}")
        return "The columns, numbered from 1, begin: " + "; ".join(entries) + "."

    def sensor(self, triple: Triple) -> str | None:
        return next(filter(None, (self.names[i].sensor for i in triple)), None)

    def rows(self, triple: Triple) -> Array:
        """Those with a number in each column, or else one of zeros."""
        rows = self._with_runs(triple)[:, :-1]
        return rows if len(rows) else np.zeros((1, len(triple)))

    def shape(self, triple: Triple) -> Shape:
        if triple not in self._shapes:
            self._shapes[triple] = Shape(np.pad(self.rows(triple), ((0, 0), (0, 3 - len(triple)))))
        return self._shapes[triple]

    def explained(self, rates: Triple, vectors: Triple) -> float:
        """The share of the changes in `vectors` that a gyro in `rates` would account for."""
        if (rates, vectors) not in self._explained:
            rows = self._with_runs((*rates, *vectors))
            turned = np.pad(rows[:, 3:-1], ((0, 0), (0, 3 - len(vectors))))
            share = turning.explained(rows[:, :3], turned, rows[:, -1]) if len(rows) else 0.0
            self._explained[rates, vectors] = share
        return self._explained[rates, vectors]

    def is_copy(self, triple: Triple, original: Triple) -> bool:
        return shapes.is_copy(*np.hsplit(self.rows((*triple, *original)), [len(triple)]))

    def is_numeric(self, columns: Iterable[int], share: float = 0.05) -> bool:
        return all(np.isfinite(self.columns[i].values).mean() > share for i in columns)

    def is_clock(self, i: int) -> bool:
        return shapes.is_clock(self.columns[i].values)

    def fault(self, triple: Triple) -> str | None:
        """Why these columns can be of no use, as the end of a sentence about them."""
        if not self.is_numeric(triple, 0):
            some = any(self.is_numeric([i], 0) for i in triple)
            return "have an axis with no numbers" if some else "hold no numbers"
        return unchanging(self.rows(triple))

    def _with_runs(self, triple: Triple) -> Array:
        columns = [*(self.columns[i].values for i in triple), self.columns[triple[0]].runs]
        length = min(map(len, columns))
        rows = np.stack([values[:length] for values in columns], axis=1)
        return np.asarray(rows[np.isfinite(rows).all(axis=1)])


def unchanging(rows: Array) -> str | None:
    if np.ptp(rows, axis=0).any():
        return None
    return f"never change from {', '.join(f'{v:g}' for v in rows[0])}" if rows.any() else "hold only zeros"


def numbered(triple: Triple) -> str:
    return ",".join(str(i + 1) for i in triple)


def apart(*triples: Triple) -> bool:
    return len({i for triple in triples for i in triple}) == sum(map(len, triples))

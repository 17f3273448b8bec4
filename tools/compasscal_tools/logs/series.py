"""Whether the rows are one compass's, or those of several sensors in turn."""

import numpy as np
from numpy.typing import NDArray

from ..errors import CommandError
from .log import Array
from .shapes import lengths, spread
from .survey import Survey, Triple

_MOST_COMPASSES = 8
_INSTANCE_NAMES = "instance", "compass", "sensor", "sensor id", "device id"
_BEYOND_CHANCE = 8  # standard errors
_NOTABLE_SHIFT = 0.02  # of the cloud's radius, which is a degree of heading


def instance_column(survey: Survey, magnetic: Triple, wanted: int | None) -> tuple[int, ...]:
    """The column that must hold `wanted`, if the rows are of several compasses."""
    several = _instances(survey, magnetic)
    if not several:
        _check_one_series(survey.rows(magnetic))
        if wanted is not None:
            raise CommandError("No column of this log tells several compasses apart. Leave out --instance.")
        return ()
    column, values = several
    if wanted not in values:
        raise CommandError(
            f"The rows come from {len(values)} compasses, as column {survey.describe((column,))} shows. "
            f"Choose with {' or '.join(f'--instance {value}' for value in values)}."
        )
    return (column,)


def _instances(survey: Survey, magnetic: Triple) -> tuple[int, list[int]] | None:
    """A column that tells several compasses apart, and its values."""
    columns = survey.columns
    if len({columns[i].kind for i in magnetic}) > 1:
        return None
    rows = np.stack([columns[i].values for i in magnetic], axis=1)
    for i, column in enumerate(columns):
        if i in magnetic or column.kind != columns[magnetic[0]].kind:
            continue
        whole = np.isfinite(rows).all(axis=1) & np.isfinite(column.values)
        tags = column.values[whole]
        values, counts = np.unique(tags, return_counts=True)
        values = values[counts > 0.02 * len(tags)]  # the rest are damaged lines
        if not 2 <= len(values) <= _MOST_COMPASSES or (values % 1).any():
            continue
        in_turn = np.mean(np.diff(tags) != 0) > 0.25
        if any(map(column.name.answers_to, _INSTANCE_NAMES)) or (
            in_turn and any(_stand_apart(rows[whole], tags == value) for value in values)
        ):
            return i, [int(value) for value in values]
    return None


def _check_one_series(rows: Array) -> None:
    """Unlabelled lines of two sensors in turn: each row is far from the next, but near a later one."""
    if len(rows) < 30:
        return
    steps = [lengths(rows[lag:] - rows[:-lag]) for lag in (1, 2, 3)]
    far = np.percentile(steps[0], 25) > 3 * min(np.median(steps[1]), np.median(steps[2])) > 0
    if far or _stand_apart(rows, np.arange(len(rows)) % 2 == 0):
        raise CommandError(
            "The rows come from several sensors in turn, and nothing on a line says which. "
            'Label the magnetometer\'s lines, as in "Mag: 1, 2, 3", or keep only those.'
        )


def _stand_apart(rows: Array, chosen: NDArray[np.bool_]) -> bool:
    """Whether the chosen rows lie to one side of the path that their neighbours take."""
    bends = (rows[1:-1] - (rows[:-2] + rows[2:]) / 2)[chosen[1:-1]]
    if len(bends) < 15:
        return False
    shift = np.median(bends, axis=0)
    error = np.median(lengths(bends - shift)) / np.sqrt(len(bends))
    return bool(np.linalg.norm(shift) > max(_BEYOND_CHANCE * error, _NOTABLE_SHIFT * spread(rows)))

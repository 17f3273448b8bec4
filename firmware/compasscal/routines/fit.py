"""fit(): a calibration from rows of readings that the program already has."""

from .. import memory
from ..fitting.logs import fit_rows
from ..fitting.loops import try_machine_code
from ..fitting.options import checked_options
from ..memory import budget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    from ..calibration import Calibration
    from ..protocols import Mounting, Steps, Vector


def fit(
    samples: "Iterable[Vector]",
    accel: "Iterable[Vector] | None" = None,
    hemisphere: "str | None" = None,
    *,
    mounting: "Mounting | None" = None,
    previous: "Calibration | None" = None,
    motion: "str | None" = None,
    gyro: "Iterable[Vector] | None" = None,
    times: "Iterable[float] | None" = None,
    influences: "Mapping[str, Iterable[float]] | None" = None,
) -> "Calibration":
    """Fit raw x, y, z rows, in any unit and in the order they were taken. See docs/interface.md."""

    def steps() -> "Steps[Calibration]":
        options = yield from checked_options(hemisphere, mounting, previous, motion)
        yield from try_machine_code(budget.has_room_for_machine_code)
        return (yield from fit_rows(samples, accel, gyro, times, influences, options))

    return memory.run(steps())

"""Checks what the user says of a fit. docs/interface.md explains each option."""

from .records import Options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..protocols import Mounting, Steps


def checked_options(
    hemisphere: "str | None",
    mounting: "Mounting | None",
    previous: "Calibration | None",
    motion: "str | None",
) -> "Steps[Options]":
    if hemisphere not in (None, "north", "south"):
        raise ValueError('hemisphere must be "north" or "south"')
    if motion not in (None, "tumble", "flat"):
        raise ValueError('motion must be "tumble" or "flat"')
    if previous is not None and not hasattr(previous, "soft_iron"):
        raise TypeError("previous must be a Calibration")
    if mounting is None:
        return Options(hemisphere, None, previous and (yield from to_inherit(previous)), motion)
    yield "mounting"
    from ..mounting import parse

    return Options(hemisphere, parse(mounting), previous, motion)


def to_inherit(cal: "Calibration") -> "Steps[Calibration]":
    """With a mounting that suits a new fit. One that was migrated, unaligned, starts from the old axes."""
    if cal.mounting and not cal.mapping and cal.rotation[2][2] < 0 and "frame" in (cal.sensor or ()):
        yield "migration"
        from ..migration import turn_board

        cal = turn_board(cal)
    return cal

"""Stand-ins for the public names. Each is a phase, whose last module has the real one."""

from . import drop_the_table, held, let_go, load
from .heap import ON_BOARD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def function(name: str, guided: bool = True) -> "Any":
    """A `guided` one says that it has started, as its code takes seconds to load, and drops that code after.

    Any other may be called again at once. Its code stays until the room is needed.
    """

    def call(*arguments: object, **options: object) -> object:
        if guided and not options.get("progress"):  # which replaces all printing
            print("Starting. This takes a few seconds...")
        before = list(held)
        held.append(name)
        try:
            return getattr(load(name), name)(*arguments, **options)
        finally:
            held[:] = [phase for phase in before if phase in held]
            if guided:
                let_go()
            else:
                drop_the_table()

    return call if ON_BOARD else getattr(load(name), name)


def kind(name: str) -> "Any":
    """A class that takes over the methods of the real one when it is first called.

    It is a true class from the start, so that a program can import it, extend it and test for it.
    """

    def first_call(self: object, *arguments: object, **options: object) -> None:
        for key, value in getattr(load(name), name).__dict__.items():
            if key == "__init__" or not key.startswith("__"):
                setattr(stand_in, key, value)
        stand_in.__init__(self, *arguments, **options)

    if not ON_BOARD:
        return getattr(load(name), name)
    # MicroPython lets an extended class gain properties only if it has had one from the start.
    stand_in: Any = type(name, (), {"__init__": first_call, "_": property()})
    return stand_in

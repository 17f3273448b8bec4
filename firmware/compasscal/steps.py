"""Long computations are generators that yield often, so that a caller's loop can run between steps."""

from .linalg import finish

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import TypeVar

    T = TypeVar("T")
    Steps = Generator[None, None, T]

__all__ = ("finish",)

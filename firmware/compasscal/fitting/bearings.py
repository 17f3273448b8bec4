"""The level turn over which every heading error is reckoned."""

from math import cos, pi, sin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from ..protocols import Rows, Vector

BEARINGS = 5  # heading error has two harmonics, so these give its mean square exactly


def level_turn(body: "Rows", dip: float, strength: float = 1.0) -> "Iterator[tuple[Vector, Vector]]":
    """At each bearing: a field of this `strength`, and how the heading changes with that, in radians.

    `body` has forward, left and up as rows. `dip` is in radians.
    """
    level, down = strength * cos(dip), strength * sin(dip)
    ahead, left, up = body
    for bearing in range(BEARINGS):
        cosine, sine = cos(2 * pi / BEARINGS * bearing), sin(2 * pi / BEARINGS * bearing)
        yield (
            [level * (cosine * ahead[i] + sine * left[i]) - down * up[i] for i in range(3)],
            [(cosine * left[i] - sine * ahead[i]) / level for i in range(3)],
        )

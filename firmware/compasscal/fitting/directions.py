"""54 cells of direction: the faces +x, -x, +y, -y, +z, -z of a cube, each cut three by three.

cell = 9 * face + 3 * row + column. Row and column follow the next two axes cyclically, from negative
to positive.
"""

from math import sqrt

CELLS = 54


def cell(x: float, y: float, z: float) -> int:
    """The cell of a vector, or CELLS if it is not finite."""
    a, b, c = abs(x), abs(y), abs(z)
    if not a + b + c < 1e18:
        return CELLS
    face = 0
    if a < b or a < c:
        face, a, x, y, z = (18, b, y, z, x) if b >= c else (36, c, z, x, y)
    edge = a * 0.26667  # tan 15°
    row = 6 if y > edge else 0 if -y > edge else 3
    return face + (9 if x < 0 else 0) + row + (2 if z > edge else 0 if -z > edge else 1)


def centre(cell: int) -> "tuple[float, float, float]":
    """The unit vector through the middle of a cell."""
    face = cell // 9
    a, b, c = 1 - 2 * (face & 1), 0.6 * (cell // 3 % 3 - 1), 0.6 * (cell % 3 - 1)
    size = sqrt(1 + b * b + c * c)
    turned = (a / size, b / size, c / size)
    axis = face >> 1
    return turned[-axis], turned[1 - axis], turned[2 - axis]


def coverage(cells: "bytes | bytearray") -> float:
    return sum(1 for count in cells if count) / len(cells)

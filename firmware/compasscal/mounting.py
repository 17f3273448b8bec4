"""How the board sits in the vehicle, as the matrix that turns the board's axes into forward, left, up."""

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def parse(mounting: "Any") -> "list[list[float]]":
    """From the board's axes that point forward, left and up ("y,-x,z"); from the board's (roll, pitch, yaw)
    in degrees, right side down, nose up and clockwise being positive; or from a 3×3 rotation.
    """
    try:
        rows = _rows(mounting)
        (a, b, c), (d, e, f), (g, h, i) = rows
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            'give mounting as the axes that point forward, left and up, such as "y,-x,z", '
            "or as (roll, pitch, yaw) in degrees"
        )
    # A rotation's first two rows are orthogonal and of length 1, and the third is their cross product.
    flaw = abs(a * a + b * b + c * c - 1) + abs(d * d + e * e + f * f - 1) + abs(a * d + b * e + c * f)
    flaw += abs(b * f - c * e - g) + abs(c * d - a * f - h) + abs(a * e - b * d - i)
    if not flaw < 0.01:
        raise ValueError(
            "no board can be turned to mounting %r: it is mirrored, skewed or repeats an axis; "
            "check the sign of each axis" % (mounting,)
        )
    return rows


def _rows(mounting: "Any") -> "list[list[float]]":
    if isinstance(mounting, str):
        rows = []
        for name in mounting.lower().replace(",", " ").split():
            sign, axis = divmod(("x", "y", "z", "+x", "+y", "+z", "-x", "-y", "-z").index(name), 3)
            rows.append([0.0, 0.0, 0.0])
            rows[-1][axis] = -1.0 if sign == 2 else 1.0
        return rows
    try:
        roll, pitch, yaw = (float(angle) * 0.017453292519943295 for angle in mounting)
    except TypeError:
        return [[float(value) for value in row] for row in mounting]
    from .linalg.euler import from_euler

    return from_euler(roll, -pitch, -yaw)

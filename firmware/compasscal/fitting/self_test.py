"""A known answer for the machine code, since a compiler can get it wrong without a word.

Every kernel runs on a dozen points of both signs, and all that it writes or returns goes into one CRC.
No kernel is given an index that another has computed, so a wrong value cannot become a wild store.
"""

from array import array
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

KNOWN_ANSWER = 0x17264CD3  # what kernels.py gives: host_tests/fit/test_self_test.py computes it
_COUNT = 12  # points
_RESTING = 20  # more points at one place, of which skip_rest() keeps 16
_WORDS = 256  # in the largest table that a kernel fills
_STATES = b"\1\1\0\1\1\2\1\0\1\1\1\1"
# In a ball of radius 8191. The last repeats the second.
_POINTS = (
    (5000, -3100, 2200),
    (-4700, 3900, -1300),
    (610, 7000, -2900),
    (-90, -6500, 4100),
    (2500, 1700, 7300),
    (-3300, -800, -6900),
    (7700, 450, -1150),
    (-7600, -2050, 310),
    (1, -2, 3),
    (4400, 4500, -4600),
    (-1900, 5200, 5300),
    (-4700, 3900, -1300),
)


def passes(kernels: "Any") -> bool:
    return checksum(kernels) == KNOWN_ANSWER


def checksum(kernels: "Any") -> int:
    out = array("i", bytes(4 * _WORDS))
    crc = 0

    def note(result: "int | None", *written: "Any") -> None:
        nonlocal crc
        for buffer in (str(result).encode(), out) + written:
            crc = crc32(buffer, crc)

    order = array("i", range(_COUNT))
    values, states = array("f", bytes(12 * _COUNT)), bytearray(_COUNT)
    note(kernels.flatten(_POINTS, order, values), values)
    points = array("i", [value for point in _POINTS for value in point])
    # Too large, no number, too small, and large enough to be shifted up.
    values[6], values[13], values[24], values[27] = 1e12, float("inf"), 1e-12, -3e6
    note(kernels.to_fixed(values, order, 0, _COUNT, 3, out, states), states)
    note(kernels.to_ball(out, states, _COUNT, points, 9000), states)
    states = bytearray(_COUNT)
    note(kernels.skip_duplicates(points, states, _COUNT, out), states)
    states = bytearray(_COUNT + _RESTING)
    note(kernels.skip_rest(points + array("i", bytes(12 * _RESTING)), states, len(states)), states)

    states = bytearray(_STATES)
    note(kernels.tally(states, _COUNT, 1))
    note(kernels.extremes(points, states, _COUNT, 0, out))
    note(kernels.median_size(points, states, _COUNT, out))
    lengths = array("i", bytes(4 * _COUNT))
    for ring in 1, 0:
        weights = array("i", (9000, -700, 300, 55, 800, 30000, -400, -90, -200, 600, 7000, 400, 13, ring))
        note(kernels.correct(points, _COUNT, weights, out, lengths), lengths)
    cells = bytearray(54)
    note(kernels.count_directions(points, states, _COUNT, array("i", (100, -200, 300)), cells), cells)
    note(kernels.sectors(points, order, _COUNT, cells), cells)
    note(kernels.switch(points, states, _COUNT, 3500, 0, out), states)

    note(kernels.terms(points, order, 1, _COUNT, out))
    note(kernels.set_last(points, order, 1, _COUNT, out))
    note(kernels.add_sums(points, 4, 3, -1, out))
    note(kernels.multiply(points, 4, 3, 6, out))
    note(kernels.add_block(points, 3, 0, -1, out))
    note(kernels.evaluate(points, _COUNT, points, out))
    return crc

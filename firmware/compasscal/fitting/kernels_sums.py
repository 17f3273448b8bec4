"""The loops of kernels.py that sum a quadric's terms, and evaluate one."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    ptr32 = array[int]
else:
    ptr32 = None


def terms(points: ptr32, queue: ptr32, start: int, stop: int, out: ptr32) -> None:
    """Nine terms a queued point, each within ±8192: x, y, z, five shape terms, and the radius squared."""
    j = 0
    for k in range(start, stop):
        i = 3 * queue[k]
        x = points[i]
        y = points[i + 1]
        z = points[i + 2]
        xx = x * x
        yy = y * y
        zz = z * z
        out[j] = x
        out[j + 1] = y
        out[j + 2] = z
        out[j + 3] = (xx - yy + 4096) >> 13
        out[j + 4] = (xx + yy - zz - zz + 8192) >> 14
        out[j + 5] = (x * y + 2048) >> 12
        out[j + 6] = (x * z + 2048) >> 12
        out[j + 7] = (y * z + 2048) >> 12
        out[j + 8] = (xx + yy + zz + 4096) >> 13
        j += 9


def set_last(residuals: ptr32, queue: ptr32, start: int, stop: int, out: ptr32) -> None:
    """Puts each queued point's residual in place of its ninth term."""
    for k in range(start, stop):
        out[9 * (k - start) + 8] = residuals[queue[k]]


def add_sums(table: ptr32, count: int, row: int, sign: int, gram: ptr32) -> None:
    """Three terms times the constant term, into the first column of the 10x10 `gram`."""
    a = b = c = 0
    for i in range(row, 9 * count, 9):
        a += table[i]
        b += table[i + 1]
        c += table[i + 2]
    j = 10 * row + 10
    gram[j] = gram[j] + sign * (a << 7)
    gram[j + 10] = gram[j + 10] + sign * (b << 7)
    gram[j + 20] = gram[j + 20] + sign * (c << 7)


def multiply(table: ptr32, count: int, row: int, column: int, out: ptr32) -> None:
    """The nine sums of three terms times three others. 30 points * 2^26 stay under 2^31."""
    ad = ae = af = bd = be = bf = cd = ce = cf = 0
    j = column
    for i in range(row, 9 * count, 9):
        d = table[j]
        e = table[j + 1]
        f = table[j + 2]
        j += 9
        a = table[i]
        ad += a * d
        ae += a * e
        af += a * f
        a = table[i + 1]
        bd += a * d
        be += a * e
        bf += a * f
        a = table[i + 2]
        cd += a * d
        ce += a * e
        cf += a * f
    j = 0  # MicroPython 1.25.0 on Xtensa stores the wrong register at a constant index above 0
    out[j] = ad
    out[j + 1] = ae
    out[j + 2] = af
    out[j + 3] = bd
    out[j + 4] = be
    out[j + 5] = bf
    out[j + 6] = cd
    out[j + 7] = ce
    out[j + 8] = cf


def add_block(block: ptr32, row: int, column: int, sign: int, gram: ptr32) -> None:
    """`gram` counts in 64ths, so 1000 points * 2^20 stay under 2^30."""
    j = 10 * row + column + 11
    for i in range(0, 9, 3):
        gram[j] = gram[j] + sign * ((block[i] + 32) >> 6)
        gram[j + 1] = gram[j + 1] + sign * ((block[i + 1] + 32) >> 6)
        gram[j + 2] = gram[j + 2] + sign * ((block[i + 2] + 32) >> 6)
        j += 10


def evaluate(points: ptr32, count: int, quadric: ptr32, out: ptr32) -> None:
    """Four times xx, yy, zz, xy, xz, yz, x, y, z, 1 weighted by `quadric`, each weight within ±2^15.

    A bracket is under (14188 + 8192) * 2^15 before its shift, and the sum under 14188 * 44761 + 2^27.
    """
    xx = quadric[0]
    yy = quadric[1]
    zz = quadric[2]
    xy = quadric[3]
    xz = quadric[4]
    yz = quadric[5]
    x1 = (quadric[6] + 1) << 13  # the added half step makes each shift round
    y1 = (quadric[7] + 1) << 13
    z1 = (quadric[8] + 1) << 13
    constant = (quadric[9] << 12) + 512
    j = 0
    for i in range(count):
        x = points[j]
        y = points[j + 1]
        z = points[j + 2]
        j += 3
        total = x * ((xx * x + xy * y + xz * z + x1) >> 14) + y * ((yy * y + yz * z + y1) >> 14)
        out[i] = (total + z * ((zz * z + z1) >> 14) + constant) >> 10

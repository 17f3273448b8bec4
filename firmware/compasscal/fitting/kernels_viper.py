# Generated from kernels.py and kernels_sums.py by `make kernels`: edit those.
# ruff: noqa: ANN001, ANN201, F821

import micropython
from micropython import const

REJECTED = const(0)
FITTED = const(1)
OUTSIDE = const(2)
REPEAT = const(3)
INVALID = const(4)
EXCLUDED = const(5)
_LARGEST = const(0x3FFFFFFF)
_RADIUS = const(8191)
_WILD = const(18000)
_AT_REST = const(500)
_KEPT_OF_REST = const(16)
_SLOTS = const(256)
_REMEMBERED = const(192)


@micropython.native
def flatten(rows: "Sequence[Sequence[float]]", picks: "Sequence[int]", values: "array[float]") -> None:
    j = 0
    for i in picks:
        values[j], values[j + 1], values[j + 2] = rows[i]
        j += 3


@micropython.viper
def to_fixed(values: ptr32, slots, start: int, stop: int, bits: int, points: ptr32, states: ptr8):
    for i in range(start, stop):
        j = 3 * int(slots[i])
        for axis in range(3):
            word = values[j + axis]
            exponent = (word >> 23) & 255
            shift = exponent - 150 + bits
            if exponent == 255:
                states[i] = INVALID
            elif shift > 6 and exponent > 0:
                if states[i] != INVALID:
                    states[i] = OUTSIDE
            else:
                size = (word & 0x7FFFFF) | 0x800000
                if exponent == 0 or shift < -24:
                    size = 0
                elif shift < 0:
                    size >>= 0 - shift
                else:
                    size <<= shift
                points[3 * i + axis] = 0 - size if word < 0 else size


@micropython.viper
def to_ball(points: ptr32, states: ptr8, count: int, origin: ptr32, gain: int):
    for i in range(count):
        if states[i] == REJECTED:
            squared = 0
            for axis in range(3):
                value = points[3 * i + axis] - origin[axis]
                value = (value * gain + 32768) >> 16 if value < 65536 and value > -65536 else _RADIUS + 1
                points[3 * i + axis] = value
                squared += value * value
            if squared > _RADIUS * _RADIUS:
                states[i] = OUTSIDE
        if states[i] != REJECTED:
            for axis in range(3):
                points[3 * i + axis] = 0


@micropython.viper
def skip_duplicates(points: ptr32, states: ptr8, count: int, seen: ptr32):
    for i in range(_SLOTS):
        seen[i] = 0
    room = _REMEMBERED
    previous = 0
    for i in range(count):
        if states[i] == REJECTED:
            key = (points[3 * i] * 60013 + points[3 * i + 1] * 3677 + points[3 * i + 2] * 227) & 0x1FFFFFFF
            key += 1
            j = key & (_SLOTS - 1)
            while seen[j] != 0 and seen[j] != key:
                j = (j + 1) & (_SLOTS - 1)
            if key == previous or seen[j] == key:
                states[i] = REPEAT
            elif room > 0:
                seen[j] = key
                room -= 1
            previous = key


@micropython.viper
def skip_rest(points: ptr32, states: ptr8, count: int):
    ax = ay = az = 20000
    stayed = 0
    for i in range(count):
        if states[i] == REJECTED:
            x = points[3 * i] - ax
            y = points[3 * i + 1] - ay
            z = points[3 * i + 2] - az
            stayed += 1
            if x * x + y * y + z * z > _AT_REST * _AT_REST:
                ax += x
                ay += y
                az += z
                stayed = 0
            elif stayed >= _KEPT_OF_REST:
                states[i] = REPEAT


@micropython.viper
def tally(states: ptr8, count: int, state: int) -> int:
    total = 0
    for i in range(count):
        if states[i] == state:
            total += 1
    return total


@micropython.viper
def extremes(points: ptr32, states: ptr8, count: int, axis: int, out: ptr32):
    low = 8192
    high = -8192
    for i in range(count):
        if states[i] <= FITTED:
            value = points[3 * i + axis]
            if value < low:
                low = value
            if value > high:
                high = value
    near = (high - low) >> 4
    for i in range(5):
        out[i] = 0
    out[0] = high - low
    for i in range(count):
        if states[i] <= FITTED:
            value = points[3 * i + axis]
            if value - low <= near:
                j = 1 if value == low else 2
                out[j] = out[j] + 1
            elif high - value <= near:
                j = 3 if value == high else 4
                out[j] = out[j] + 1


@micropython.viper
def median_size(residuals: ptr32, states: ptr8, count: int, bins: ptr32) -> int:
    for i in range(144):
        bins[i] = 0
    total = 0
    for i in range(count):
        if states[i] <= FITTED:
            size = residuals[i]
            if size < 0:
                size = 0 - size
            j = 0
            while size > 127:
                size >>= 4
                j += 32
            while size > 15:
                size >>= 1
                j += 8
            bins[j + size] = bins[j + size] + 1
            total += 1
    left = (total + 1) >> 1
    j = 0
    while bins[j] < left:
        left -= bins[j]
        j += 1
    if j < 16:
        return j
    return (((j & 7) * 16 + 128 + (16 * left - 8) // bins[j]) << (j >> 3)) >> 5


@micropython.viper
def switch(residuals: ptr32, states: ptr8, count: int, limit: int, state: int, queue: ptr32) -> int:
    queued = 0
    low = 0 - limit
    other = 1 - state
    for i in range(count):
        if states[i] == other:
            residual = residuals[i]
            inside = 1 if low <= residual and residual <= limit else 0
            if inside == state:
                states[i] = state
                queue[queued] = i
                queued += 1
    return queued


@micropython.viper
def correct(points: ptr32, count: int, weights: ptr32, directions: ptr32, residuals: ptr32):
    shift = weights[12]
    half = (1 << shift) >> 1
    ring = weights[13]
    for i in range(count):
        j = 3 * i
        a = points[j]
        b = points[j + 1]
        c = points[j + 2]
        x = ((weights[0] * a + weights[1] * b + weights[2] * c + half) >> shift) + weights[3]
        y = ((weights[4] * a + weights[5] * b + weights[6] * c + half) >> shift) + weights[7]
        c = ((weights[8] * a + weights[9] * b + weights[10] * c + half) >> shift) + weights[11]
        z = 0 if ring else c
        if x > _WILD or x + _WILD < 0 or y > _WILD or y + _WILD < 0 or z > _WILD or z + _WILD < 0:
            x = y = z = _WILD
        a = x * x + y * y + z * z
        length = (a >> 14) + 4096 if a < 0x10000000 else 32000
        while length * length > a + length:
            length = (length + a // length) >> 1
        residuals[i] = length - 8192
        b = (_RADIUS << 13) // (length + 1)
        directions[j] = (x * b + 4096) >> 13
        directions[j + 1] = (y * b + 4096) >> 13
        directions[j + 2] = (z * b + 4096) >> 13
        if ring:
            directions[j + 2] = 4095 if c > 4095 else -4095 if c + 4095 < 0 else c


@micropython.viper
def sectors(directions: ptr32, queue: ptr32, count: int, out: ptr8):
    for k in range(count):
        x = directions[3 * queue[k]]
        y = directions[3 * queue[k] + 1]
        size = y if y > 0 else 0 - y
        sector = 0 if size < 2120 else 1 if size < 4096 else 2 if size < 5792 else 3
        if size > 7094:
            sector = 4 if size < 7912 else 5
        if x < 0:
            sector = 11 - sector
        out[k] = sector if y >= 0 else 23 - sector


@micropython.viper
def count_directions(points: ptr32, states: ptr8, count: int, centre: ptr32, cells: ptr8):
    for i in range(count):
        if states[i] == FITTED:
            a = points[3 * i] - centre[0]
            b = points[3 * i + 1] - centre[1]
            c = points[3 * i + 2] - centre[2]
            cell = 4
            while True:
                size = a if a > 0 else 0 - a
                if size >= b and size >= c and size + b >= 0 and size + c >= 0:
                    break
                size = a
                a = b
                b = c
                c = size
                cell += 18
            if a < 0:
                cell += 9
            size *= 4
            cell += 3 if 15 * b > size else -3 if 15 * b + size < 0 else 0
            cell += 1 if 15 * c > size else -1 if 15 * c + size < 0 else 0
            if cells[cell] < 255:
                cells[cell] = cells[cell] + 1


@micropython.viper
def terms(points: ptr32, queue: ptr32, start: int, stop: int, out: ptr32):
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


@micropython.viper
def set_last(residuals: ptr32, queue: ptr32, start: int, stop: int, out: ptr32):
    for k in range(start, stop):
        out[9 * (k - start) + 8] = residuals[queue[k]]


@micropython.viper
def add_sums(table: ptr32, count: int, row: int, sign: int, gram: ptr32):
    a = b = c = 0
    for i in range(row, 9 * count, 9):
        a += table[i]
        b += table[i + 1]
        c += table[i + 2]
    j = 10 * row + 10
    gram[j] = gram[j] + sign * (a << 7)
    gram[j + 10] = gram[j + 10] + sign * (b << 7)
    gram[j + 20] = gram[j + 20] + sign * (c << 7)


@micropython.viper
def multiply(table: ptr32, count: int, row: int, column: int, out: ptr32):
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
    j = 0
    out[j] = ad
    out[j + 1] = ae
    out[j + 2] = af
    out[j + 3] = bd
    out[j + 4] = be
    out[j + 5] = bf
    out[j + 6] = cd
    out[j + 7] = ce
    out[j + 8] = cf


@micropython.viper
def add_block(block: ptr32, row: int, column: int, sign: int, gram: ptr32):
    j = 10 * row + column + 11
    for i in range(0, 9, 3):
        gram[j] = gram[j] + sign * ((block[i] + 32) >> 6)
        gram[j + 1] = gram[j + 1] + sign * ((block[i + 1] + 32) >> 6)
        gram[j + 2] = gram[j + 2] + sign * ((block[i + 2] + 32) >> 6)
        j += 10


@micropython.viper
def evaluate(points: ptr32, count: int, quadric: ptr32, out: ptr32):
    xx = quadric[0]
    yy = quadric[1]
    zz = quadric[2]
    xy = quadric[3]
    xz = quadric[4]
    yz = quadric[5]
    x1 = (quadric[6] + 1) << 13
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

"""The inverse of a square matrix, by Gauss-Jordan elimination with full pivoting."""

from . import EPSILON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Matrix


def invert(a: "Matrix") -> "Matrix":
    """Replaces `a` by its inverse and returns it. If it is singular, raises ValueError and leaves it."""
    n = len(a)
    for row in a:
        if len(row) != n or sum(row) * 0:
            raise ValueError("only a square matrix of finite numbers has an inverse")
    # With every row and column scaled to 1, "too small a pivot" does not depend on their units.
    row_sizes = [max(map(abs, row)) or 1.0 for row in a]
    work = [[value / size for value in row] for row, size in zip(a, row_sizes)]
    column_sizes = [max([abs(row[j]) for row in work]) or 1.0 for j in range(n)]
    for row in work:
        for j in range(n):
            row[j] /= column_sizes[j]
    rows, columns = list(range(n)), list(range(n))
    pivots = []
    while rows:
        p, q = _pivot(work, rows, columns)
        rows.remove(p)
        columns.remove(q)
        pivots.append((p, q))
        _eliminate(work, p, q)
    # No row was swapped on the way, so the inverse lies in `work` in the order of the pivots.
    for p, q in pivots:
        for i, j in pivots:
            a[q][i] = work[p][j] / column_sizes[q] / row_sizes[i]
    return a


def _pivot(work: "Matrix", rows: "list[int]", columns: "list[int]") -> "tuple[int, int]":
    largest = 4 * len(work) * EPSILON
    place = None
    for i in rows:
        for j in columns:
            if abs(work[i][j]) > largest:
                largest, place = abs(work[i][j]), (i, j)
    if not place:
        raise ValueError("the matrix is singular")
    return place


def _eliminate(work: "Matrix", p: int, q: int) -> None:
    """Clears column q, and keeps a column of the inverse in its place."""
    source = work[p]
    pivot, source[q] = source[q], 1.0
    for j in range(len(source)):
        source[j] /= pivot
    for row in work:
        if row is not source:
            factor, row[q] = row[q], 0.0
            for j in range(len(row)):
                row[j] -= factor * source[j]

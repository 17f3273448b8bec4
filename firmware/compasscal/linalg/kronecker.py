"""Matrices as vectors. With vec = stack_columns, vec(A X B) = (Bᵀ ⊗ A) vec(X)."""

from .matrix import identity, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import Matrix, Rows, Vector


def stack_rows(a: "Rows") -> "list[float]":
    return [value for row in a for value in row]


def stack_columns(a: "Rows") -> "list[float]":
    return stack_rows(transpose(a))


def unstack_rows(v: "Vector", rows: int) -> "Matrix":
    if rows < 1 or len(v) % rows:
        raise ValueError("%d numbers do not divide into %d equal parts" % (len(v), rows))
    width = len(v) // rows
    return [list(v[i * width : (i + 1) * width]) for i in range(rows)]


def unstack_columns(v: "Vector", columns: int) -> "Matrix":
    return transpose(unstack_rows(v, columns))


def kronecker(a: "Rows", b: "Rows") -> "Matrix":
    """A ⊗ B."""
    return [[x * y for x in left for y in right] for left in a for right in b]


def identity_kronecker(n: int, a: "Rows") -> "Matrix":
    """I ⊗ A, where I is n×n."""
    return kronecker(identity(n), a)


def kronecker_identity(a: "Rows", n: int) -> "Matrix":
    """A ⊗ I, where I is n×n."""
    return kronecker(a, identity(n))

"""Both eigensolvers and the symmetric square root, against numpy and scipy."""

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

from compasscal.linalg.eigen import jacobi, symmetric_sqrt
from compasscal.linalg.kaiser import kaiser

solvers = pytest.mark.parametrize("solve", [jacobi, kaiser])


def with_eigenvalues(rng, values):
    axes = np.linalg.qr(rng.normal(size=(len(values),) * 2))[0]
    a = axes @ np.diag(values) @ axes.T
    return (a + a.T) / 2


def assert_first_vector(vectors, expected):
    first = np.array(vectors)[:, 0]
    assert_allclose(first * np.sign(first @ expected), expected, atol=1e-6)


@solvers
def test_reference_three_by_three(solve):
    values, vectors = solve([[1, 0.1, 0.05], [0.1, 1, 0.2], [0.05, 0.2, 1]])
    assert_allclose(values, [1.24622, 0.96075, 0.79303], atol=5e-6)
    assert_first_vector(vectors, [0.399264, 0.670284, 0.625545])


@solvers
def test_reference_from_an_ellipse_fit(solve):
    upper = [
        [0, 0, 0.055735, -0.182271, -1.362358, 1.544174],
        [-0.029843, 0.016174, -0.047248, 2.517891, -2.782243],
        [-0.112859, -2.046633, -15.374392, 32.096392],
        [14.592118, 108.775746, -171.281981],
        [534.644957, -971.581651],
        [1515.448501],
    ]
    values, vectors = solve([[upper[min(i, j)][abs(i - j)] for j in range(6)] for i in range(6)])
    assert_allclose([values[0], *values[4:]], [2133.40657, -5.21727, -63.64643], atol=1e-5)
    assert_allclose(values[1:4], 0, atol=1e-6)
    assert_first_vector(vectors, [0.000955, -0.001719, 0.016602, -0.095320, -0.521741, 0.847597])


@solvers
@pytest.mark.parametrize(
    "spectrum",
    [
        [-3],
        [1, -1],
        [2, 2, 2],
        [5, 5, 1, -5, -5],
        [3, 1, 0, 0],
        [0, 0, 0],
        [1, 1 + 1e-12, -2],
        [1, 1e-3, 1e-6, 1e-9],
        np.linspace(-4, 5, 10),
        np.linspace(1, 9, 14),
    ],
    ids=lambda values: " ".join(f"{value:g}" for value in values),
)
def test_awkward_spectra_at_any_scale(solve, spectrum):
    rng = np.random.default_rng(len(spectrum))
    for size in 1e-100, 1e-9, 1, 1e9, 1e100:
        a = with_eigenvalues(rng, spectrum)
        rows = (a * size).tolist()
        values, vectors = map(np.array, solve(rows))
        assert rows == (a * size).tolist()
        assert_allclose(values / size, np.linalg.eigvalsh(a)[::-1], atol=1e-12)
        assert_allclose(a @ vectors, vectors * values / size, atol=1e-12)
        # Kaiser's method gives no vector for a zero eigenvalue.
        lengths = [solve is jacobi or value != 0 for value in sorted(spectrum, reverse=True)]
        assert_allclose(vectors.T @ vectors, np.diag(lengths), atol=1e-12)


@solvers
def test_opposite_eigenvalues_are_told_apart(solve):
    values, vectors = solve([[0, 1], [1, 0]])
    assert_allclose(values, [1, -1])
    assert_first_vector(vectors, [0.5**0.5] * 2)


@solvers
def test_an_orthogonal_first_pair_does_not_end_the_sweep(solve):
    a = [[1, 0, 0, 1], [0, 2, 0, 0], [0, 0, 3, 0], [1, 0, 0, 4]]
    assert_allclose(solve(a)[0], np.linalg.eigvalsh(a)[::-1])


@pytest.mark.parametrize("coupling", [1e-13, -1e-13])
def test_a_very_small_rotation_has_the_right_sign(coupling):
    (x, _), (y, _) = jacobi([[2, coupling], [coupling, 1]])[1]
    assert y / x == pytest.approx(coupling, rel=1e-9, abs=0)


@solvers
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_non_finite_entries_are_refused(solve, bad):
    with pytest.raises(ValueError, match="NaN or infinity"):
        solve([[1, bad], [bad, 1]])


@pytest.mark.parametrize("seed", range(10))
def test_square_root(seed):
    rng = np.random.default_rng(seed)
    a = with_eigenvalues(rng, rng.uniform(0.01, 9, seed + 1))
    root = np.array(symmetric_sqrt(a.tolist()))
    assert_allclose(root, scipy.linalg.sqrtm(a), atol=1e-12)
    assert (root == root.T).all()

    singular = with_eigenvalues(rng, [4, 1, 0, 0])
    root = np.array(symmetric_sqrt(singular.tolist()))
    assert_allclose(root @ root, singular, atol=1e-13)
    with pytest.raises(ValueError, match="negative eigenvalue"):
        symmetric_sqrt(with_eigenvalues(rng, [4, 1, -1e-9]).tolist())

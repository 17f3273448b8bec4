"""The ellipse, the ellipsoid, its refinement and the twist, against scipy."""

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from compasscal.linalg import finish
from compasscal.linalg.ellipse import direct_ellipse
from compasscal.linalg.ellipsoid import fit_ellipsoid
from compasscal.linalg.refine import refine_steps
from compasscal.linalg.twist import twist_steps
from compasscal_tools.sim.motion import any_attitude
from compasscal_tools.sim.truth import Truth, random_direction

T = np.linspace(-1, 1, 30)


@pytest.fixture(params=range(8))
def rng(request):
    return np.random.default_rng(request.param)


def terms(x, y):
    return np.column_stack([x * x, x * y, y * y, x, y, np.ones_like(x)])


def ellipse_points(rng, arc):
    angles = np.linspace(0, arc, 40)
    shape = np.diag(rng.uniform(0.5, 2, 2)) @ np.linalg.qr(rng.normal(size=(2, 2)))[0]
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ shape + rng.normal(size=2)


@pytest.mark.parametrize("arc", [1.5, 6.2])
@pytest.mark.parametrize("unit", [1e-4, 1, 3000])
def test_ellipse_solves_fitzgibbons_generalised_eigenproblem(rng, arc, unit):
    points = ellipse_points(rng, arc) + rng.normal(0, 0.03, (40, 2))
    constraint = np.zeros((6, 6))
    constraint[:3, :3] = [[0, 0, 2], [0, -1, 0], [2, 0, 0]]
    design = terms(*points.T)
    expected = scipy.linalg.eigh(constraint, design.T @ design)[1][:, -1]
    expected *= np.sign(expected[0]) / np.sqrt(expected @ constraint @ expected)
    design = terms(*(unit * points).T)
    conic = direct_ellipse([row[: i + 1] for i, row in enumerate((design.T @ design).tolist())])
    assert_allclose(np.divide(conic, [1, 1, 1, unit, unit, unit**2]), expected, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("count", [5, 40])
def test_an_exact_ellipse_is_recovered(rng, count):
    design = terms(*ellipse_points(rng, 6).T)
    chosen = design[:: 40 // count]
    a, b, c, *_ = conic = direct_ellipse((chosen.T @ chosen).tolist())
    assert_allclose(design @ conic, 0, atol=1e-6)
    assert 4 * a * c - b * b == pytest.approx(1)


@pytest.mark.parametrize(
    ("x", "y"),
    [(np.cosh(T), np.sinh(T)), (T, T * T), (T, 2 * T), (T, 0 * T), (T, np.sign(T)), (0 * T + 1, 0 * T)],
    ids=["hyperbola", "parabola", "line", "axis", "two lines", "point"],
)
def test_marginal_data_still_gives_an_ellipse(x, y):
    a, b, c, *_ = direct_ellipse((terms(x, y).T @ terms(x, y)).tolist())
    assert a > 0
    assert 4 * a * c - b * b == pytest.approx(1, rel=1e-3)


def test_a_scatter_of_nan_is_refused():
    with pytest.raises(ValueError, match="NaN"):
        direct_ellipse(np.full((6, 6), np.nan).tolist())


def distorted(rng, model, noise):
    """A truth whose errors the model can hold, and its correction of determinant 1."""
    full = Truth.random(rng, offset=1000).distortion
    distortion = {4: np.eye(3), 7: np.diag(np.diag(full)), 10: full}[model]
    distortion = distortion / np.cbrt(np.linalg.det(distortion))
    return Truth(1000 * random_direction(rng), distortion, noise=noise), np.linalg.inv(distortion)


@pytest.mark.parametrize(("model", "count"), [(4, 4), (4, 30), (7, 6), (7, 30), (10, 9), (10, 30)])
def test_exact_ellipsoids_are_recovered_from_the_fewest_points(rng, model, count):
    truth, correction = distorted(rng, model, 0)
    centre, shape, radius = fit_ellipsoid(truth.read(any_attitude(rng, count)).tolist(), model)
    assert_allclose(centre, truth.offset, atol=1e-5)
    assert_allclose(shape, correction, atol=1e-7)
    assert radius == pytest.approx(50)


@pytest.mark.parametrize(
    ("points", "model", "message"),
    [
        (np.eye(3), 4, "at least 4 points"),
        (np.eye(3), 5, "4, 7 or 10"),
        (np.ones((20, 3)), 4, "many surfaces"),
        (np.c_[np.cos(3 * T), np.sin(3 * T), 0 * T], 10, "many surfaces"),
        (np.c_[np.cosh(T) * np.cos(40 * T), np.cosh(T) * np.sin(40 * T), np.sinh(T)], 10, "no ellipsoid"),
        (np.c_[T, np.sin(9 * T), 0 * T], 4, "no ellipsoid"),
    ],
)
def test_points_that_give_no_ellipsoid_are_refused(points, model, message):
    with pytest.raises(ValueError, match=message):
        fit_ellipsoid(points.tolist(), model)


@pytest.mark.parametrize("model", [4, 7, 10])
@pytest.mark.parametrize("lowest", [-50, 0], ids=["sphere", "half"])
def test_refinement_reaches_scipys_minimum_from_a_rough_start(rng, model, lowest):
    truth, _ = distorted(rng, model, 0.5)
    attitudes = any_attitude(rng, 150)
    points = truth.read(attitudes, rng)[truth.body_field(attitudes)[:, 2] > lowest]

    def residuals(p):
        xx, yy, xy, xz, yz = np.pad(p[4:], (0, 9 - len(p)))
        shape = np.eye(3) + np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, 0]])
        return np.linalg.norm((points - p[:3]) @ shape, axis=1) / np.cbrt(np.linalg.det(shape)) - p[3]

    best = scipy.optimize.least_squares(residuals, np.r_[truth.offset, 50, np.zeros(max(model - 5, 0))])
    start = (truth.offset + 10 * random_direction(rng)).tolist()
    offset, shape, field = finish(refine_steps(points.tolist(), start, np.eye(3).tolist(), 40, model))
    squares = np.sum((np.linalg.norm((points - offset) @ np.array(shape), axis=1) - field) ** 2)
    assert squares == pytest.approx(2 * best.cost, rel=1e-4)
    assert_allclose(offset, best.x[:3], atol=0.03)
    assert np.linalg.det(shape) == pytest.approx(1)
    assert shape == np.transpose(shape).tolist()


def test_refinement_refuses_nan():
    with pytest.raises(ValueError, match="finite points"):
        finish(refine_steps([[np.nan, 0, 0]] * 9, [0, 0, 0], np.eye(3).tolist(), 1, 4))


def test_twist_minimises_the_variance_of_the_dot_product(rng):
    attitudes, turn = any_attitude(rng, 50), any_attitude(rng, 1)[0]
    a = attitudes.apply([0, 0, 1]) + rng.normal(0, 0.02, (50, 3))
    m = turn.inv().apply(attitudes.apply([0.6, 0, -0.8]))

    def dots(vector):
        return np.sum(a * Rotation.from_rotvec(vector).apply(m), axis=1)

    best = scipy.optimize.least_squares(lambda v: dots(v) - dots(v).mean(), turn.as_rotvec()).x
    variance, mean, rotation = finish(twist_steps(zip(a.tolist(), m.tolist(), strict=True)))[0]
    assert_allclose(rotation, Rotation.from_rotvec(best).as_matrix(), atol=1e-3)
    assert variance == pytest.approx(dots(best).var(), rel=0.02)
    assert mean == pytest.approx(dots(best).mean(), abs=1e-4)

"""The integer loops against numpy, and the ranges of their integers."""

import ast
import runpy
from array import array
from pathlib import Path

import numpy as np
import pytest

from compasscal.fitting import kernels, kernels_sums
from compasscal.fitting.records import CAPACITY
from compasscal.fitting.samples import Samples, directions
from compasscal.fitting.samples.collector import Collector
from compasscal.fitting.start.cloud import Cloud
from compasscal.fitting.sums import GRAM_ONE
from compasscal.fitting.workspace import Workspace
from compasscal.linalg import finish
from compasscal_tools.sim import motion
from compasscal_tools.sim.truth import Truth, angle_difference, random_direction

ROOT = Path(__file__).parents[2]


def ints(values):
    return array("i", np.ravel(values).astype(int).tolist())


def test_the_viper_file_is_current():
    generate = runpy.run_path(str(ROOT / "tools/dev/generate_viper.py"))["generate"]
    written = Path(kernels.__file__).with_name("kernels_viper.py").read_text(encoding="utf-8")
    assert written == generate(), "run `make kernels`"


def test_sums_follow_the_selection():
    rows = np.random.default_rng(0).normal(size=(CAPACITY, 3))
    cloud = Cloud(Samples(array("d", rows.ravel()), None, range(CAPACITY)), Workspace(CAPACITY))
    finish(cloud.load(6.0))
    for plane in ((1, 0, 0), (0, 1, 1)):  # the second moves points both in and out
        cloud.measure((0, 0, 0, 0, 0, 0, *plane, 0))
        finish(cloud.select(0.15))
    points = np.reshape(cloud.points, (-1, 3)) / 8192
    chosen = np.array(cloud.states) == 1
    assert np.array_equal(chosen, np.abs(points[:, 1] + points[:, 2]) <= 0.15)
    x, y, z = points[chosen].T
    shape = [x * x - y * y, (x * x + y * y) / 2 - z * z, 2 * x * y, 2 * x * z, 2 * y * z]
    terms = np.array([np.ones_like(x), x, y, z, *shape, x * x + y * y + z * z])
    for row, expected in zip(cloud.sums(), terms @ terms.T, strict=True):
        np.testing.assert_allclose(np.divide(row, GRAM_ONE), expected[: len(row)], atol=2e-3)


@pytest.mark.parametrize("scale", [3, 100, 5000, 200000])
def test_median(scale):
    residuals = np.random.default_rng(scale).normal(0, scale, 301).round()
    median = kernels.median_size(ints(residuals), bytearray(301), 301, ints([0] * 144))
    assert median == pytest.approx(np.median(np.abs(residuals)), rel=0.04)


@pytest.mark.parametrize("ring", [0, 1])
def test_corrected_directions_lengths_and_sectors(ring):
    rng = np.random.default_rng(ring)
    points = np.round(random_direction(rng, 500) * rng.uniform(1500, 4000, (500, 1)))
    matrix, shift = 3 * np.eye(3) + rng.normal(0, 0.2, (3, 3)), rng.integers(-500, 500, 3)
    weights = ints([*np.c_[np.round(matrix * 2**13), shift].ravel(), 13, ring])
    found, residuals, sectors = ints(points), ints([0] * 500), bytearray(500)
    kernels.correct(ints(points), 500, weights, found, residuals)
    corrected = (points @ matrix.T + shift)[:, : 3 - ring]
    lengths = np.linalg.norm(corrected, axis=1)
    np.testing.assert_allclose(residuals, lengths - 8192, atol=2)
    far = lengths > 3000
    expected = 8191 * corrected / lengths[:, None]
    np.testing.assert_allclose(np.reshape(found, (-1, 3))[far, : 3 - ring], expected[far], atol=7)
    if ring:
        kernels.sectors(found, ints(range(500)), 500, sectors)
        angles = np.degrees(np.arctan2(corrected[:, 1], corrected[:, 0])) % 360
        assert np.abs(angle_difference(angles, 15 * np.array(sectors, int) + 7.5))[far].max() < 7.9


def test_both_ways_of_finding_a_cell_agree():
    assert [directions.cell(*directions.centre(cell)) for cell in range(54)] == list(range(54))
    points = np.round(8000 * random_direction(np.random.default_rng(0), 2000))
    cells = bytearray(54)
    kernels.count_directions(ints(points), bytearray([1] * 2000), 2000, ints([0, 0, 0]), cells)
    assert list(cells) == np.bincount([directions.cell(*point) for point in points]).tolist()


@pytest.fixture(scope="module")
def watched():
    """The kernels, rewritten to check that the result of every operation fits in 32 bits."""

    def check(value):
        assert -(2**31) <= value < 2**31
        return value

    class Watch(ast.NodeTransformer):
        def visit_BinOp(self, node):
            return ast.Call(ast.Name("check", ast.Load()), [self.generic_visit(node)], [])

        def visit_AugAssign(self, node):
            after = ast.parse(f"check({ast.unparse(node.target)})").body[0]
            return [self.generic_visit(node), after]

    source = "".join(Path(module.__file__).read_text(encoding="utf-8") for module in (kernels, kernels_sums))
    tree = Watch().visit(ast.parse(source))
    names = {"check": check, "__package__": kernels.__package__}
    exec(ast.unparse(ast.fix_missing_locations(tree)), names)
    return names


# Each sum is largest when all points are the same, on an axis or a diagonal of the ball.
EXTREMES = [
    (8191, 0, 0),
    (0, -8191, 0),
    (0, 0, 8191),
    (5791, 5791, 0),
    (4729, 4729, 4729),
    (-4729, -4729, -4729),
]


@pytest.mark.parametrize("point", EXTREMES)
@pytest.mark.parametrize("sign", [1, -1])
def test_no_integer_overflows_at_the_extremes(watched, point, sign):
    count = CAPACITY
    points, fitted = ints([point] * count), bytearray([1] * count)
    out, table, block, gram = ints([0] * count), ints([0] * 270), ints([0] * 10), ints([0] * 100)
    watched["skip_rest"](ints([point, np.negative(point)]), bytearray(2), 2)
    watched["skip_duplicates"](points, bytearray(count), count, table)
    watched["terms"](points, ints(range(count)), 0, 30, table)
    assert np.abs(table).max() <= 8192
    for _ in range(0, count, 30):
        for row in (0, 3, 6):
            watched["add_sums"](table, 30, row, sign, gram)
            for column in range(0, row + 1, 3):
                watched["multiply"](table, 30, row, column, block)
                watched["add_block"](block, row, column, sign, gram)
    assert np.abs(gram).max() < 2**30  # a small integer, also in bytecode
    watched["evaluate"](points, count, ints([sign * 32767] * 10), out)
    assert np.abs(out).max() < 2**20
    assert watched["median_size"](out, fitted, count, table) == pytest.approx(abs(out[0]), rel=0.07)
    for shift in 0, 13, 15:
        for ring in 0, 1:
            weights, corrected = (
                ints([*([sign * 32767] * 3 + [2**20 * (not shift)]) * 3, shift, ring]),
                ints(points),
            )
            watched["correct"](points, count, weights, corrected, out)
            watched["terms"](corrected, ints(range(count)), 0, 30, table)
            assert np.abs(table[:8]).max() <= 8192
    watched["count_directions"](points, fitted, count, ints([sign * 2**25] * 3), bytearray(54))


def test_the_overflow_watch_can_fail(watched):
    with pytest.raises(AssertionError):
        watched["multiply"](ints([8192] * 9 * 32), 32, 0, 0, ints([0] * 9))


def test_the_collector_spreads_its_samples_and_keeps_their_order():
    rng = np.random.default_rng(1)
    truth = Truth.random(rng)
    fidgeting = truth.read(motion.attitude(*rng.normal(0, 3, (3, 3000))), rng)
    rows = [*fidgeting.tolist(), *truth.read(motion.tumble(rng, 2000, 8), rng).tolist(), *fidgeting.tolist()]
    collector = Collector(CAPACITY)
    finish(collector.aim(truth.offset.tolist(), 50))
    for row in rows:
        collector.add(*row)
    kept = [list(row) for row in collector.samples()]
    cells = np.bincount([directions.cell(*(row - truth.offset)) for row in np.array(kept)], minlength=54)
    assert len(kept) == CAPACITY
    assert cells.min() > 0
    assert cells.max() < 0.03 * CAPACITY
    tumbled = [rows.index(row) for row in kept if row not in rows[:3000]]
    assert tumbled == sorted(tumbled)


def test_before_it_is_aimed_the_collector_sheds_rest():
    rng = np.random.default_rng(2)
    truth, moving = Truth.random(rng), motion.tumble(rng, 300, 8)
    rows = truth.read(moving[[0] * 2000 + list(range(300)) + [299] * 2000], rng).tolist()
    collector = Collector(CAPACITY)
    for row in rows:
        collector.add(*row)
        if collector.jammed:
            finish(collector.thin())
    kept = [rows.index(list(row)) for row in collector.samples()]
    assert kept == sorted(kept)
    assert sum(2000 <= index < 2300 for index in kept) > 280

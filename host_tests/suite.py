"""A pytest plugin: the tiers and order of the suite, and CI's rule against skipping."""

import pytest

TIERS = "quick", "ci", "release"


def smoke_first(cases):
    """Parameters of a test on the emulated Pico, of which only the first runs in `make test`."""
    first, *others = cases
    return [pytest.param(first, marks=pytest.mark.smoke), *others]


def tier_of(item):
    """Each test has exactly one, so that none is left out or run twice."""
    marks = {mark.name for mark in item.iter_markers()}
    if "release" in marks:
        return "release"
    return "ci" if marks & {"ci", "pico"} and "smoke" not in marks else "quick"


def pytest_addoption(parser):
    parser.addoption("--tier", choices=TIERS, help="run only this tier's tests")
    parser.addoption("--no-skips", action="store_true", help="a skipped test fails")


def pytest_collection_modifyitems(config, items):
    if tier := config.getoption("--tier"):
        config.hook.pytest_deselected(items=[item for item in items if tier_of(item) != tier])
        items[:] = [item for item in items if tier_of(item) == tier]
    # The slowest files start first, so that the workers finish together.
    weights = {}
    for item in items:
        weight = 2 if item.get_closest_marker("long") else 1 if item.get_closest_marker("pico") else 0
        weights[item.path] = max(weight, weights.get(item.path, 0))
    items.sort(key=lambda item: -weights[item.path])


def _refuse_skip(report, config):
    if report.skipped and config.getoption("--no-skips") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"--no-skips: {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item):
    return _refuse_skip((yield), item.config)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report(collector):
    return _refuse_skip((yield), collector.config)

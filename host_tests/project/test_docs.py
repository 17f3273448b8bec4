"""The manual names what exists."""

import argparse
import inspect
import re
from importlib import import_module

import pytest

import compasscal
from compasscal_tools.cli import COMMANDS
from manual_rig.pages import PAGES, ROOT, name_of


def text(path):
    return path.read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", text(page))
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_contents_name_every_page():
    linked = {
        (ROOT / "docs" / name).resolve()
        for name in re.findall(r"\]\(([^)#]+)", text(ROOT / "docs/README.md"))
    }
    assert {page.resolve() for page in PAGES if page.name != "README.md"} <= linked


def test_the_pages_that_the_code_names_exist():
    sources = [
        path
        for folder in ("firmware", "tools", "boards", "host_tests")
        for path in (ROOT / folder).rglob("*.py")
    ]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.(?:md|png)", text(path))}
    assert [name for name in named if not (ROOT / name).exists()] == []


def table(page, first_title):
    """The cells of each row, by the first."""
    block = re.search(rf"(?ms)^\| {first_title} \|.*?\n\n", text(ROOT / page))[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.strip().splitlines()[2:]]
    return {row[0]: row[1:] for row in rows}


def test_the_readme_sums_up_the_figures_on_real_motion():
    runs = [[float(cell) for cell in row[:4]] for row in table("docs/gyro.md", "Run").values()]
    groups = [runs[:4], runs[4:8], *[[run] for run in runs[8:]]]
    spans = [
        ["–".join(map(str, sorted({min(errors), max(errors)}))) for errors in zip(*group, strict=True)]
        for group in groups
    ]
    assert list(table("README.md", "Recordings").values()) == spans


def test_the_readme_sums_up_the_cars_the_uncalibrated_walks_and_the_flash():
    def span(page, first_title, column):
        figures = [float(row[column]) for row in table(page, first_title).values()]
        return f"{min(figures)}–{max(figures)}°"

    readme = text(ROOT / "README.md")
    assert f"{span('docs/vehicles.md', 'Drive', 0)} off with their GPS" in readme
    assert f"{span('docs/vehicles.md', 'Drive', 2)} without it" in readme
    assert f"{span('docs/gyro.md', 'Walk', 0)} off" in readme
    least = table("docs/install.md", "Way to install")["`compasscal install --small`"][1]
    assert f"from {least} of flash" in readme


def test_every_reason_has_its_entry():
    source = "".join(map(text, (ROOT / "firmware").rglob("*.py")))
    raised = set(re.findall(r'CalibrationError\(\s*"(\w+)"', source))
    assert raised == set(re.findall(r"(?m)^### `(\w+)`", text(ROOT / "docs/troubleshooting.md")))


@pytest.mark.parametrize(
    "name", ["Calibrator", "Compass", "Tracker", "calibrate_accel", "check", "fit", "swing"]
)
def test_every_option_is_described(name):
    manual = text(ROOT / "docs" / ("compass.md" if name == "Compass" else "interface.md"))
    for option in set(inspect.signature(getattr(compasscal, name)).parameters) - {"calibration"}:
        assert re.search(rf"`{option}\b", manual), option


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_named(name):
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"compasscal_tools.commands.{name.replace('-', '_')}").add_arguments(parser)
    manual = "".join(text(page) for page in PAGES if page.parent.name != "maintainers")
    flags = [action.option_strings[0] for action in parser._actions if action.option_strings]
    assert [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", manual)] == []


def test_every_attribute_of_a_calibration_is_described():
    manual = text(ROOT / "docs/interface.md")
    cal = compasscal.Calibration([0, 0, 0], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], 50)
    assert [name for name in dir(cal) if name[0] != "_" and f"`{name}" not in manual] == []

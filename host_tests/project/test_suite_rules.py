import os
import re
import subprocess
import sys
from itertools import chain
from pathlib import Path

import pytest


def run_pytest(*options):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTEST_ADDOPTS": ""}
    command = [sys.executable, "-m", "pytest", "-p", "suite", "-q", *options]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    "source",
    [
        "def test_skipped(): pytest.skip('no tool')",
        "@pytest.mark.skipif(True, reason='no tool')\ndef test_skipped(): pass",
        "pytest.skip('no tool', allow_module_level=True)",
    ],
)
def test_a_skip_fails_in_ci(source):
    Path("test_other.py").write_text("def test_passes(): pass")
    Path("test_skipped.py").write_text(f"import pytest\n{source}")
    result = run_pytest("--no-skips")
    assert result.returncode
    assert "--no-skips: Skipped: no tool" in result.stdout


def test_long_files_start_first_and_stay_together():
    Path("test_a.py").write_text("def test_quick(): pass")
    Path("test_b.py").write_text(
        "import pytest\ndef test_one(): pass\n@pytest.mark.long\ndef test_two(): pass"
    )
    order = run_pytest("--collect-only").stdout.split()[:3]
    assert order == ["test_b.py::test_one", "test_b.py::test_two", "test_a.py::test_quick"]


def test_each_test_is_in_one_tier():
    tiers = {
        "quick": ["plain", "pico_smoke"],
        "ci": ["pico", "ci"],
        "release": ["pico_release", "pico_smoke_release"],
    }
    source = ["import pytest"]
    for name in chain(*tiers.values()):
        source += [*(f"@pytest.mark.{mark}" for mark in name.split("_")), f"def test_{name}(): pass"]
    Path("test_a.py").write_text("\n".join(source))
    for tier, names in tiers.items():
        listed = run_pytest("--collect-only", "--tier", tier, "--disable-warnings").stdout
        assert re.findall(r"::test_(\w+)", listed) == names

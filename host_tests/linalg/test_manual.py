"""docs/linalg.md is complete, and its examples print what their comments say."""

import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import pytest

from compasscal import linalg

MANUAL = (Path(__file__).parents[2] / "docs/linalg.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL), ids=lambda _: "")
def test_examples(example, capsys):
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"  # (.*)", example)


def test_every_public_function_is_listed_with_its_arguments():
    for entry in pkgutil.iter_modules(linalg.__path__):
        module = import_module(f"compasscal.linalg.{entry.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not name.startswith("_"):
                arguments = ".*".join(inspect.signature(function).parameters)
                assert re.search(rf"`{name}\({arguments}", MANUAL), name

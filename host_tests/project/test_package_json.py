import json
from pathlib import Path

import pytest

from compasscal import __version__

ROOT = Path(__file__).parents[2]


@pytest.mark.ci
def test_package_json_lists_exactly_the_firmware():
    package = json.loads((ROOT / "firmware/package.json").read_text())
    modules = {path.relative_to(ROOT / "firmware").as_posix() for path in (ROOT / "firmware").rglob("*.py")}
    host_only = {"compasscal/host_clock.py", "compasscal/protocols.py"}
    expected = [[name, name] for name in sorted(modules - host_only)]
    assert package == {"version": __version__, "urls": expected}, "run `make package`"

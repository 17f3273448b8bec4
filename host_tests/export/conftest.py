from pathlib import Path

import pytest

from compasscal_tools.calibration_json import to_json
from compasscal_tools.cli import main


@pytest.fixture
def export(capsys):
    def run(target, cal, *flags, status=0, **remarks):
        Path("cal.json").write_text(to_json(cal, **remarks))
        assert main(["export", target, "cal.json", *flags]) == status
        return capsys.readouterr()

    return run

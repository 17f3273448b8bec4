import os
from pathlib import Path

import pytest

from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.clock import virtual_time
from stand_in import StandIn

collect_ignore = ["cores"]  # they need cross-compilers, so they run only when named, as by `make test-cores`


@pytest.fixture(scope="session")
def recordings():
    """The folder of real sensor logs, which are other people's and not part of the project."""
    folder = os.environ.get("COMPASSCAL_RECORDINGS")
    if not folder:
        pytest.skip("set COMPASSCAL_RECORDINGS to a folder of real recordings")
    assert Path(folder).is_dir(), f"COMPASSCAL_RECORDINGS is {folder}, which is no folder"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def motions(recordings):
    """The folder of real recordings of motion, beside the logs."""
    if not (recordings.parent / "motion").is_dir():
        pytest.skip("there is no folder `motion` beside COMPASSCAL_RECORDINGS")
    return recordings.parent / "motion"


@pytest.fixture(params=[StandIn, pytest.param(EmulatedPico, marks=[pytest.mark.pico, pytest.mark.release])])
def any_pico(request):
    """For a command's wording and options. Before a release, the emulator shows that the stand-in is true."""
    return request.param


@pytest.fixture
def clock():
    with virtual_time() as virtual:
        yield virtual


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Under CPython the default calibration lives in the current folder: give each test its own."""
    monkeypatch.chdir(tmp_path)

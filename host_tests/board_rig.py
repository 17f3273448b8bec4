"""What the tests of the board commands share."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import numpy as np

from compasscal import Calibration
from compasscal.storage.record import encode
from compasscal_tools import cli
from compasscal_tools.sim.motion import tumble
from compasscal_tools.sim.truth import Truth
from stand_in import StandIn

TRUTH = Truth.random(np.random.default_rng(5))
COMMAND = [sys.executable, "-m", "compasscal_tools"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("FORCE_COLOR", "NO_COLOR")}


def true_calibration(**details):
    matrix = np.linalg.inv(TRUTH.distortion)
    return Calibration(TRUTH.offset.tolist(), ((matrix + matrix.T) / 2).tolist(), TRUTH.field, **details)


def saved(cal):
    """The files of a board that holds `cal`."""
    return dict.fromkeys(["/compasscal.cal", "/compasscal.cal.bak"], encode(cal))


def tumbling():
    rng = np.random.default_rng(6)
    return TRUTH.read(tumble(rng, 3000, speed=12), rng)


def in_this_process(arguments, piped=""):
    output, errors = io.StringIO(), io.StringIO()
    with (
        patch.dict(os.environ, ENVIRONMENT, clear=True),
        patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode()))),
        redirect_stdout(output),
        redirect_stderr(errors),
    ):
        status = cli.main(arguments)
    return subprocess.CompletedProcess(arguments, status, output.getvalue(), errors.getvalue())


def command(pico, *arguments, program=COMMAND, piped=""):
    """Runs the command on the board's port. With the emulated Pico, it gets a process of its own."""
    with pico.serial_port() as port:
        words = [*map(str, arguments), "--port", port]
        if isinstance(pico, StandIn):
            return in_this_process(words, piped)
        options = {"capture_output": True, "encoding": "utf-8", "timeout": 600, "env": ENVIRONMENT}
        return subprocess.run([*program, *words], input=piped, **options)


def succeeds(pico, *arguments, **options):
    result = command(pico, *arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def fails(pico, *arguments):
    """The one message of an expected failure."""
    result = command(pico, *arguments)
    assert result.returncode == 1, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    assert result.stderr.count("compasscal: ") == 1
    return result.stderr.partition("compasscal: ")[2]


def package(pico):
    return {path: content for path, content in pico.files().items() if path.startswith("/lib/compasscal/")}

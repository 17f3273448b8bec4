"""Axes, and a way to run C, for the tests of the exports."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

AXES = {
    "x,y,z": np.eye(3),
    "-y,z,-x": np.array([[0, -1, 0], [0, 0, 1], [-1, 0, 0]]),
    "y,x,z": np.array([[0, 1, 0], [1, 0, 0], [0, 0, 1]]),  # mirrored
}
needs_compiler = pytest.mark.skipif(
    not (shutil.which("cc") and shutil.which("c++")), reason="needs cc and c++"
)


def compiled_output(compiler, source):
    Path("main.c").write_text(source)
    language = ["-xc++"] if compiler == "c++" else ["-std=c99"]
    flags = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run([compiler, *language, *flags, "main.c", "-o", "main", "-lm"], check=True)
    return np.loadtxt(subprocess.check_output(["./main"], text=True).splitlines())


def c_rows(rows):
    return ", ".join("{" + ", ".join(f"{value:f}f" for value in row) + "}" for row in rows)

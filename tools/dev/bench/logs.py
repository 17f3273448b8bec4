"""Time and memory of the whole `compasscal fit` command on long logs. Needs Linux or macOS.

python -m dev.bench.logs [--rows N]
python -m dev.bench.logs --example > example.csv    the log behind docs/fit.png
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.table import Table

from compasscal_tools.sim.motion import tumble
from compasscal_tools.sim.truth import Array, Truth, gravity, random_direction

# A header, and a row made from: time, accelerometer 1-3, gyroscope 4-6, magnetometer 7-9.
FORMS = {
    "x,y,z": ("x,y,z\n", "{7:.2f},{8:.2f},{9:.2f}\n"),
    "ten columns, no header": ("", " ".join(f"{{{i}:.3f}}" for i in range(10)) + "\n"),
    "semicolons, decimal commas": (
        "t;ax;ay;az;mx;my;mz\n",
        "{0:.2f};{1:.3f};{2:.3f};{3:.3f};{7:.2f};{8:.2f};{9:.2f}\n",
    ),
    "serial monitor, X: Y: Z:": ("", "12:34:56.789 -> X: {7:.2f} Y: {8:.2f} Z: {9:.2f} uT\n"),
}
_LOOP = 20_000  # rows of motion, repeated with fresh noise


def write_log(path: Path, form: str, rows: int, truth: Truth) -> None:
    rng = np.random.default_rng(1)
    attitudes = tumble(rng, _LOOP)
    header, row = FORMS[form]
    with path.open("w") as file:
        file.write(header)
        for start in range(0, rows, _LOOP):
            seconds = (start + np.arange(_LOOP)) / 100
            accel = gravity(attitudes) + rng.normal(0, 0.1, (_LOOP, 3))
            table = np.column_stack(
                [seconds, accel, rng.normal(0, 50, (_LOOP, 3)), truth.read(attitudes, rng)]
            )
            text = "".join(row.format(*values) for values in table[: rows - start].tolist())
            file.write(text.replace(".", ",") if ";" in row else text)


def measure(path: Path, *options: str) -> tuple[float, float, float, dict[str, Array]]:
    """Seconds, CPU seconds and peak MB of one command, and what it printed."""
    command = [sys.executable, "-m", "compasscal_tools", "fit", str(path), "--json", *options]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        output, errors = process.communicate()
    if status:
        raise SystemExit(errors.decode())
    megabytes = usage.ru_maxrss / 1e6 * (1 if sys.platform == "darwin" else 1024)
    return seconds, usage.ru_utime + usage.ru_stime, megabytes, json.loads(output)


def example() -> Array:
    """A tumble by hand, past a magnet, with a few spikes."""
    rng = np.random.default_rng(3)
    raw = Truth.random(rng, offset=60).read(tumble(rng, 1500, speed=7), rng)
    raw[900:1000] += np.outer(np.hanning(100), [25, -20, 15])
    raw[rng.choice(len(raw), 10)] += 30 * random_direction(rng, 10)
    return raw


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--example", action="store_true")
    args = parser.parse_args()
    if args.example:
        np.savetxt(sys.stdout, example(), "%.2f", ",", header="mx (uT),my (uT),mz (uT)", comments="")
        return
    truth = Truth.random(np.random.default_rng(0))
    table = Table("Log", "Rows", "File, MB", "Seconds", "CPU seconds", "Peak MB", "True error, °")
    with tempfile.TemporaryDirectory() as folder:
        path, plot = Path(folder, "log.txt"), ("--plot", str(Path(folder, "plot.png")))
        cases = [("x,y,z", args.rows // 10, ()), *((form, args.rows, ()) for form in FORMS)]
        for form, rows, options in [*cases, ("ten columns, no header", args.rows, plot)]:
            write_log(path, form, rows, truth)
            seconds, cpu, megabytes, result = measure(path, *options)
            error = truth.heading_error(result["offset"], result["matrix"])
            figures = f"{path.stat().st_size / 1e6:.0f} {seconds:.1f} {cpu:.1f} {megabytes:.0f} {error:.2f}"
            table.add_row(" ".join([form, *options[:1]]), str(rows), *figures.split())
    Console().print(table)


if __name__ == "__main__":
    main()

"""Type-checks all that runs on a board against each port's stubs, and compiles it for each CPU."""

import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compasscal_tools import firmware
from compasscal_tools.errors import CommandError

ROOT = Path(__file__).resolve().parents[2]
PORTS = "rp2", "esp32"
CPUS = "armv6m", "xtensawin", "rv32imc"
STUBS = Path(sys.prefix, "stubs")  # one folder a port: installed normally, they would hide CPython's own
STUBS_VERSION = "1.29.0.post1"
STDLIB_STUBS_VERSION = "1.29.0.post2"

MYPY_SETTINGS = """
[mypy]
strict = True
no_site_packages = True
follow_imports = silent
follow_imports_for_stubs = True
mypy_path = {stubs},{root}/firmware
custom_typeshed_dir = {stubs}
cache_dir = {root}/.mypy_cache/{port}

# Viper's types and pointers are not Python's.
[mypy-compasscal.fitting.kernels_viper]
ignore_errors = True

# These return what they have the loader run, and a `yield` has no type.
[mypy-compasscal.fitting.pipeline,compasscal.fitting.logs,compasscal.sensors.opening,compasscal.routines.*]
warn_return_any = False
"""


def install_stubs(port: str) -> None:
    if not (STUBS / port / f"micropython_{port}_stubs-{STUBS_VERSION}.dist-info").is_dir():
        wanted = (
            f"micropython-{port}-stubs=={STUBS_VERSION}",
            f"micropython-stdlib-stubs=={STDLIB_STUBS_VERSION}",
        )
        options = "--quiet", "--upgrade", "--target", str(STUBS / port)
        subprocess.run([sys.executable, "-m", "pip", "install", *options, *wanted], check=True)


def scripts() -> list[Path]:
    """The examples, and the programs of the command and the benchmarks. A manifest runs on the host."""
    folders = ROOT / "boards", *ROOT.glob("tools/**/on_board")
    return sorted(path for folder in folders for path in folder.rglob("*.py") if path.name != "manifest.py")


def type_errors(port: str) -> list[str]:
    # mypy takes one module of a name in a run, and each board has a main.py.
    runs: defaultdict[int, list[Path]] = defaultdict(list, {0: [ROOT / "firmware/compasscal"]})
    names: list[str] = []
    for path in scripts():
        runs[names.count(path.name)].append(path)
        names.append(path.name)
    errors = []
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "mypy.ini")
        settings.write_text(MYPY_SETTINGS.format(stubs=STUBS / port, root=ROOT, port=port))
        for paths in runs.values():
            command = [sys.executable, "-m", "mypy", "--config-file", str(settings), *map(str, paths)]
            shared = {"MYPYPATH": os.pathsep.join(sorted({str(path.parent) for path in scripts()}))}
            result = subprocess.run(
                command, cwd=ROOT, env=os.environ | shared, capture_output=True, text=True
            )
            if result.returncode:
                errors.append(f"With the {port} stubs:\n{result.stdout}{result.stderr}")
    return errors


def compile_errors(cpu: str) -> list[str]:
    modules = firmware.sources() | {
        path.relative_to(ROOT).as_posix(): path.read_bytes() for path in scripts()
    }
    errors = []
    for name, source in modules.items():
        try:
            firmware.cross_compile(name, source, firmware.Target(cpu))
        except CommandError as error:
            errors.append(str(error))
    return errors


def main() -> None:
    for port in PORTS:
        install_stubs(port)
    with ThreadPoolExecutor(2) as pool:
        results = [*pool.map(type_errors, PORTS), *pool.map(compile_errors, CPUS)]
    if errors := [error for result in results for error in result]:
        sys.exit("\n".join(errors))
    print(f"The firmware type-checks for {' and '.join(PORTS)}, and compiles for {', '.join(CPUS)}.")


if __name__ == "__main__":
    main()

"""Recompiles rp2040py's core for this Python, inside this environment.

Its wheel is built for Python's stable ABI, which makes each emulated instruction several times dearer.
The wheel also holds the C source, and Python prefers a module built for its own version. Emulated
times and results are the same either way, so without a C compiler the emulator is only slower.
"""

import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import distribution
from pathlib import Path

NATIVE = Path(str(distribution("rp2040py").locate_file("rp2040py/native")))
SUFFIX = sysconfig.get_config_var("EXT_SUFFIX")


def is_due(source: Path) -> bool:
    built = source.with_suffix(SUFFIX)
    up_to_date = built.exists() and built.stat().st_mtime >= source.stat().st_mtime
    return source.with_suffix(".abi3.so").exists() and not up_to_date


def build(source: Path, folder: str) -> Path:
    built = Path(folder, source.stem + SUFFIX)
    compiler = shlex.split(sysconfig.get_config_var("LDSHARED"))
    options = "-O2", "-DNDEBUG", "-fwrapv", "-fPIC", "-I", sysconfig.get_path("include")
    subprocess.run([*compiler, *options, source, "-o", built], check=True, capture_output=True)
    return built


def main() -> None:
    sources = list(filter(is_due, NATIVE.glob("*.c")))
    if not sources:
        return
    print("Compiling a faster core for the emulator (once)...", flush=True)
    try:
        with tempfile.TemporaryDirectory(dir=NATIVE) as folder, ThreadPoolExecutor() as pool:
            for built in list(pool.map(build, sources, [folder] * len(sources))):  # all or none
                built.replace(NATIVE / built.name)
    except (OSError, subprocess.CalledProcessError):
        print("That needs a C compiler and Python's headers. Going on with the slower core.", file=sys.stderr)


if __name__ == "__main__":
    main()

"""The files that go on a board, as source or precompiled."""

import os
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mpy_cross

import compasscal

from .errors import CommandError
from .shrinking import bases_in, keywords_in, shrunk

FOLDER = Path(compasscal.__file__).parent
HOST_ONLY = ("compasscal/host_clock.py", "compasscal/protocols.py")
NATIVE = "compasscal/fitting/kernels_viper.py"  # optional: the firmware falls back on bytecode without it

# The values of bits 10-13 of sys.implementation._mpy, in order.
CPUS = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
MPY_VERSION = 6
MPY_SUB_VERSION = 3  # of MicroPython 1.23 and later; only machine code depends on it


@dataclass(frozen=True)
class Target:
    """What mpy-cross must write for one board."""

    cpu: str | None  # None: bytecode only
    sub_version: int = MPY_SUB_VERSION
    line_numbers: bool = True  # for tracebacks

    @classmethod
    def from_mpy(cls, word: int) -> "Target | None":
        """From a board's sys.implementation._mpy. None if it can load none of our .mpy files."""
        if word & 0xFF != MPY_VERSION:
            return None
        sub_version, cpu = word >> 8 & 3, word >> 10 & 15
        if cpu >= len(CPUS) or sub_version < 2:
            return cls(None)
        return cls(CPUS[cpu], sub_version)

    @property
    def compiler(self) -> Path:
        current = Path(mpy_cross.mpy_cross)
        if self.sub_version == MPY_SUB_VERSION:
            return current
        return current.parent / "archive" / "v1.22.0" / current.name


def sources() -> dict[str, bytes]:
    """Each module of the firmware, by its path below /lib."""
    found = {f"compasscal/{path.relative_to(FOLDER).as_posix()}": path for path in FOLDER.rglob("*.py")}
    return {name: found[name].read_bytes() for name in sorted(found) if name not in HOST_ONLY}


def compiled(target: Target) -> dict[str, bytes]:
    """Each module as .mpy, by its path below /lib."""
    return {
        name.removesuffix(".py") + ".mpy": cross_compile(name, source, target)
        for name, source in sources().items()
        if name != NATIVE or target.cpu
    }


@cache
def _keywords() -> set[str]:
    return set().union(*map(keywords_in, sources().values()))


@cache
def _bases() -> set[str]:
    return set().union(*map(bases_in, sources().values()))


@cache
def cross_compile(name: str, source: bytes, target: Target) -> bytes:
    """Tracebacks show the dotted form of `name`, which is in the board's RAM anyway."""
    dotted = name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    with tempfile.TemporaryDirectory() as folder:
        original, output = Path(folder, "module.py"), Path(folder, "module.mpy")
        # Without line numbers, a traceback has only the functions' names to go by.
        original.write_bytes(shrunk(name, source, _keywords(), _bases() if target.line_numbers else None))
        cpu = [f"-march={target.cpu}"] if target.cpu else []
        level = [] if target.line_numbers else ["-O3"]
        command = [str(target.compiler), *cpu, *level, "-s", dotted, "-o", str(output), str(original)]
        try:
            if not os.access(target.compiler, os.X_OK):  # its wheel ships the older compilers so
                target.compiler.chmod(0o755)
            result = subprocess.run(command, capture_output=True, text=True)
        except OSError as error:
            raise CommandError(f"Cannot run mpy-cross: {error}. Try `compasscal install --source`.") from None
        if result.returncode:
            problem = result.stderr.replace(str(original), name).strip()
            raise CommandError(f"mpy-cross cannot compile {name} for {target.cpu or 'bytecode'}:\n{problem}")
        return output.read_bytes()

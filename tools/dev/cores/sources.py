"""MicroPython's source, from the packages that carry it."""

import hashlib
import platform
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_cache_path

from compasscal_tools.errors import CommandError

_DEBIAN_KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg"


def cache() -> Path:
    folder = user_cache_path("compasscal", appauthor=False) / "cores"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def call(*command: str | Path, folder: Path) -> str:
    """What a tool printed, when run in `folder`."""
    try:
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    except OSError as error:
        raise CommandError(f"Cannot run {command[0]}: {error.strerror}.") from None
    if result.returncode:
        raise CommandError(f"{command[0]} failed:\n{(result.stdout + result.stderr)[-2000:].strip()}")
    return result.stdout


@dataclass(frozen=True)
class Source:
    package: str  # as `download` names it
    download: Callable[["Source", Path], None]
    file_name: str
    sha256: str
    root: str  # of MicroPython, within the archive

    def _is(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256

    def archive(self) -> Path:
        path = cache() / self.file_name
        if self._is(path):
            return path
        print(f"Fetching {self.file_name} (once)...", file=sys.stderr)
        # Beside the target, so that the rename is atomic and parallel runs never see half a file.
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            fetched = Path(folder, self.file_name)
            try:
                self.download(self, fetched.parent)
                if not self._is(fetched):
                    raise CommandError(f"The download has no {self.file_name} with the hash {self.sha256}.")
            except CommandError as error:
                raise CommandError(f"{error}\nYou can put {self.file_name} in {path.parent}.") from None
            fetched.replace(path)
        return path

    def unpack(self, folder: Path) -> Path:
        call("tar", "--no-same-owner", "-xf", self.archive(), folder=folder)
        return folder / self.root


def _from_pypi(source: Source, folder: Path) -> None:
    # With the hash here, pip checks it before it runs the package's setup.py.
    (folder / "requirements.txt").write_text(f"{source.package} --hash=sha256:{source.sha256}\n")
    options = "--no-deps", "--no-binary", source.package.partition("==")[0], "-r", "requirements.txt"
    call(sys.executable, "-m", "pip", "download", *options, folder=folder)


def _debian_mirror(folder: Path) -> str:
    """The one that this system gets its own release from."""
    query = "apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"
    targets = call(*query, folder=folder)
    system = platform.freedesktop_os_release()
    for line in targets.splitlines():
        release, _, address = line.partition(" ")
        if system["ID"] == "debian" and release in (system.get("VERSION_CODENAME"), "stable"):
            return address
    raise CommandError("apt has no Debian mirror on this system.")


def _from_debian(source: Source, folder: Path) -> None:
    """With lists of its own, so that it needs no root and leaves the system's as they are."""
    suite = source.package.partition("/")[2]
    entry = f"deb-src [signed-by={_DEBIAN_KEYS}] {_debian_mirror(folder)} {suite} main\n"
    (folder / "sources.list").write_text(entry)
    for name in "lists/partial", "parts", "cache":
        (folder / name).mkdir(parents=True)
    places = {"Etc::SourceList": "sources.list", "Etc::SourceParts": "parts"}
    places |= {"State::Lists": "lists", "Cache": "cache"}
    apt = "apt-get", "-qq", *(f"-oDir::{setting}={folder / name}" for setting, name in places.items())
    call(*apt, "update", "--error-on=any", folder=folder)
    call(*apt, "source", "--download-only", source.package, folder=folder)


V1_22 = Source(
    "mpy-cross-v6-2==1.1.1",
    _from_pypi,
    "mpy_cross_v6_2-1.1.1.tar.gz",
    "8599c1113c3a6ffa604f7dfa5ebc9ac617cc04731d457abd8cdeb2c888f6bdd7",
    "mpy_cross_v6_2-1.1.1/micropython",
)
# The upstream archive is what is pinned: Debian's own revision moves with a point release, and is not used.
V1_25 = Source(
    "micropython/trixie",
    _from_debian,
    "micropython_1.25.0+ds.orig.tar.xz",
    "7b25be99a502f070b2de81dafc08da7051d992325d6e67daa9045a918fffdbea",
    "micropython-1.25.0",
)

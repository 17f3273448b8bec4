"""The package as pip installs it, away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest

from board_rig import TRUTH, package, succeeds, tumbling
from compasscal_tools import firmware
from compasscal_tools.cli import COMMANDS
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.sim.chips import QMC5883L
from compasscal_tools.sim.motion import attitude
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.ci

ROOT = Path(__file__).parents[2]


def run(*command):
    result = subprocess.run([*map(str, command)], capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def pip_install(requirement, folder):
    """Into a new environment, which borrows this one's libraries but not its link to the checkout."""
    venv.create(folder, symlinks=True)
    (site,) = folder.glob("lib/python*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    options = "--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--ignore-installed"
    run(folder / "bin/python", "-m", "pip", "install", *options, requirement)
    return site


def programs(site):
    return {path.relative_to(site): path.read_bytes() for path in site.glob("compasscal*/**/*.py")}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # by way of the sdist
    return folder / "env/bin", pip_install(next(folder.glob("*.whl")), folder / "env")


def test_the_wheel_carries_every_module_and_no_developers_tool(from_wheel):
    scripts, site = from_wheel
    assert programs(site) == programs(ROOT / "firmware") | programs(ROOT / "tools")
    assert not (site / "dev").exists()
    imports = "; ".join(f"import compasscal_tools.commands.{name.replace('-', '_')}" for name in COMMANDS)
    found = run(scripts / "python", "-c", f"{imports}; print(compasscal_tools.firmware.FOLDER)")
    assert Path(found.strip()) == site / "compasscal"


def test_a_git_url_gives_the_same(from_wheel, tmp_path):
    repository = tmp_path / "repository"
    for name in "firmware", "tools":
        shutil.copytree(ROOT / name, repository / name)
    for name in "pyproject.toml", "README.md", "LICENSE", ".gitignore":
        shutil.copy(ROOT / name, repository)
    git = "git", "-C", repository, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"
    for step in ["init"], ["add", "."], ["commit", "-m", "test"]:
        run(*git, *step)
    assert programs(pip_install(f"git+{repository.as_uri()}", tmp_path / "env")) == programs(from_wheel[1])
    assert run(tmp_path / "env/bin/compasscal", "--version").startswith("compasscal ")


@pytest.mark.pico
@pytest.mark.release
def test_the_installed_command_takes_a_log_to_a_heading(from_wheel):
    program = [from_wheel[0] / "compasscal"]
    np.savetxt("log.csv", tumbling(), delimiter=",")
    Path("cal.json").write_text(run(*program, "fit", "log.csv", "--json"))
    with EmulatedPico([QMC5883L(World(TRUTH.read(attitude(70))))], install=None) as pico:
        succeeds(pico, "push", "cal.json", program=program)
        heading = succeeds(pico, "heading", "--count", 1, program=program)
        installed = package(pico)
    assert float(heading.partition("°")[0]) == pytest.approx(70, abs=1)
    compiled = firmware.compiled(firmware.Target("armv6m"))
    assert installed == {f"/lib/{name}": content for name, content in compiled.items()}

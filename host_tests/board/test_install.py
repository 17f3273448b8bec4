import pytest

from board_rig import command, fails, package, saved, succeeds, true_calibration
from compasscal import __version__
from compasscal_tools import firmware
from compasscal_tools.emulator import EmulatedPico, flash

pytestmark = pytest.mark.pico

INIT = "/lib/compasscal/__init__"


def in_lib(files):
    return {f"/lib/{name}": content for name, content in files.items()}


def precompiled():
    return in_lib(firmware.compiled(firmware.Target("armv6m")))


def test_install_mends_the_package_and_keeps_everything_else():
    users = saved(true_calibration()) | {
        "/main.py": b"import time\nwhile True:\n    time.sleep_ms(50)\n",
        "/lib/other.py": b"pass",
        "/lib/compasscal/boat.cal": b"theirs",
    }
    errors = precompiled()["/lib/compasscal/errors.mpy"]
    faults = {
        "/lib/compasscal/storage.py": "raise RuntimeError('an old source file hides the new .mpy')",
        "/lib/compasscal/retired/module.mpy": b"M",
        "/lib/compasscal/clock.mpy": None,
        "/lib/compasscal/errors.mpy": errors[:-1] + bytes([errors[-1] ^ 1]),
    }
    with EmulatedPico(files=users | faults) as pico:
        report = succeeds(pico, "install")
        assert "precompiled for armv6m" in report
        assert "copied: 3, removed: 2" in report
        assert pico.files() == precompiled() | users
        assert "retired" not in pico.run("import os; print(os.listdir('/lib/compasscal'))")
        assert "already on" in succeeds(pico, "install")
        assert float(pico.run("import compasscal; print(compasscal.load().field)")) == 50


def test_source_install_replaces_precompiled_files():
    sources = in_lib(firmware.sources())
    leftovers = {INIT + ".py": None, INIT + ".mpy": precompiled()[INIT + ".mpy"]}
    with EmulatedPico(install="py", files=leftovers) as pico:
        assert "as source" in succeeds(pico, "install", "--source")
        assert package(pico) == sources


@pytest.mark.parametrize(
    "change",
    [
        {"/lib/compasscal/clock.mpy": None},
        {INIT + ".py": "__version__ = '0.0.1'"},
        {INIT + ".py": "def cut_off("},
    ],
    ids=["incomplete", "older", "broken"],
)
def test_other_commands_install_when_needed(change):
    with EmulatedPico(files=change) as pico:
        result = command(pico, "heading")
        assert f"Installed compasscal {__version__}" in result.stderr
        assert "No calibration is saved" in result.stderr
        assert package(pico) == precompiled()


def test_other_commands_leave_an_install_from_source_alone():
    with EmulatedPico(install="py") as pico:
        assert "No calibration is saved" in fails(pico, "heading")
        assert package(pico) == in_lib(firmware.sources())


def test_a_newer_release_is_not_replaced_unasked():
    with EmulatedPico(install=None, files={INIT + ".py": "__version__ = '99.0.0'"}) as pico:
        assert "has compasscal 99.0.0" in fails(pico, "heading")
        assert list(pico.files()) == [INIT + ".py"]


def test_a_copy_that_would_hide_the_install_is_named():
    with EmulatedPico(install=None, files={"/compasscal/__init__.py": "__version__ = '0.0.1'"}) as pico:
        assert "mpremote rm -r :compasscal`" in fails(pico, "install")
        assert not package(pico)


def test_a_full_disk_is_refused_before_anything_changes():
    files = {
        "/log.bin": bytes((flash.BLOCKS - 20) * flash.BLOCK_SIZE),
        INIT + ".py": b"__version__ = '0.0.1'",
    }
    with EmulatedPico(install=None, files=files) as pico:
        assert "too full" in fails(pico, "install")
        assert pico.files() == files


@pytest.mark.parametrize(
    ("word", "cpu", "header"),
    [
        (0x1306, "armv6m", b"M\x06\x13"),  # Pico, 1.23 and later
        (0x1206, "armv6m", b"M\x06\x12"),  # Pico, 1.22
        (0x1F06, "armv7emsp", b"M\x06\x1f"),  # Pico 2
        (0x2B06, "xtensawin", b"M\x06\x2b"),  # ESP32
        (0x2F06, "rv32imc", b"M\x06\x2f"),  # ESP32-C3
        (0x12F06, "rv32imc", b"M\x06\x2f"),  # the same, with flags for its extensions
    ],
)
def test_machine_code_is_for_the_boards_cpu_and_version(word, cpu, header):
    target = firmware.Target.from_mpy(word)
    assert target.cpu == cpu
    assert firmware.compiled(target)[firmware.NATIVE.replace(".py", ".mpy")][:3] == header


@pytest.mark.parametrize("word", [0x0306, 0x0206, 0x3F06], ids=["no emitter", "1.22", "unknown CPU"])
def test_other_boards_get_bytecode_alone(word):
    files = firmware.compiled(firmware.Target.from_mpy(word))
    assert len(files) == len(firmware.sources()) - 1
    assert {content[:3] for content in files.values()} == {b"M\x06\x00"}


@pytest.mark.parametrize("word", [0, 0x1307])
def test_an_unknown_mpy_format_gets_source(word):
    assert firmware.Target.from_mpy(word) is None

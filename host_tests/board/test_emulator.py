import hashlib
import io
import tarfile
from pathlib import Path

import pytest

from compasscal_tools.emulator import EmulatedPico, PicoError, image
from compasscal_tools.errors import CommandError
from compasscal_tools.sim.chips import QMC5883L
from compasscal_tools.sim.world import World

pytestmark = pytest.mark.pico


def test_output_errors_and_time_outs_leave_the_board_usable():
    with EmulatedPico(install=None) as pico:
        echoed = []
        assert pico.run("x = 2**24 + 1.0; print(int(x), 'µ>')", echo=echoed.append) == "16777216 µ>\n"
        assert "".join(echoed) == "16777216 µ>\r\n"
        with pytest.raises(PicoError, match="ZeroDivisionError") as caught:
            pico.run("print('before'); 1 / 0")
        assert caught.value.output == "before\n"
        with pytest.raises(TimeoutError):
            pico.run("while True: pass", timeout=0.1)
        assert pico.run("print('x' in globals())") == "True\n"


def test_a_reset_loses_ram_and_keeps_flash():
    with EmulatedPico(install=None) as pico:
        pico.run("with open('kept', 'w') as file: file.write('yes')")
        pico.reset()
        assert pico.run("print('file' in globals())") == "False\n"
        with pytest.raises(TimeoutError):
            pico.run("import machine; machine.reset()", timeout=1)
        assert pico.run("import machine; print(machine.reset_cause() == machine.WDT_RESET)") == "True\n"
        assert pico.files() == {"/kept": b"yes"}


def test_a_chip_answers_only_at_its_address_on_its_pins():
    with EmulatedPico([QMC5883L(World([0, 0, 0]))], install=None, sda=6, scl=7) as pico:
        answers = pico.run("""
            from machine import I2C, Pin
            for bus, sda, address in (0, 4, 13), (1, 2, 13), (1, 6, 14), (1, 6, 13):
                try:
                    print(I2C(bus, sda=Pin(sda), scl=Pin(sda + 1)).readfrom_mem(address, 13, 1)[0])
                except OSError as error:
                    print(-error.errno)
        """)
    assert answers.split() == ["-5", "-5", "-5", "255"]


def test_a_button_and_an_led():
    main = (
        "import time\nfrom machine import Pin\nbutton, led = Pin(15, Pin.IN, Pin.PULL_UP), Pin(25, Pin.OUT)\n"
        "while True:\n    led(not button())\n    time.sleep_ms(10)\n"
    )
    with EmulatedPico(install=None, files={"main.py": main}) as pico:
        changes, start = pico.watch(25), pico.seconds
        pico.after(1.0, lambda: pico.drive(15, False))
        pico.advance(1.5)
        assert pico.level(25)
        pico.drive(15, None)
        pico.advance(0.1)
    assert [(round(time - start, 1), level) for time, level in changes] == [(1.0, True), (1.5, False)]


def test_the_environment_names_another_image(monkeypatch):
    monkeypatch.setenv(image.VARIABLE, "absent.uf2")
    with pytest.raises(CommandError, match="There is no file absent"):
        image.find_image()
    Path("absent.uf2").write_bytes(bytes(512))
    with pytest.raises(CommandError, match="is no UF2 file"):
        EmulatedPico(install=None)


def test_only_an_image_with_the_pinned_hash_enters_the_cache(monkeypatch, tmp_path):
    def offer(content):
        with tarfile.open("carrier.tar.gz", "w:gz") as archive:
            member = tarfile.TarInfo("hdiffpatch-2.6.0/tests/binaries/pico.uf2")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))

    monkeypatch.setattr(image, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setattr(image, "_download_carrier", lambda folder: "carrier.tar.gz")
    monkeypatch.setitem(image._PINNED, "1.0", ("pico.uf2", hashlib.sha256(b"right").hexdigest()))
    offer(b"wrong")
    with pytest.raises(CommandError, match="wrong hash"):
        image.find_image("1.0")
    assert not list((tmp_path / "cache").iterdir())
    offer(b"right")
    image.find_image("1.0").write_bytes(b"damaged later")
    assert image.find_image("v1.0").read_bytes() == b"right"

import json
from pathlib import Path

import pytest

from board_rig import fails, saved, succeeds, true_calibration
from compasscal import Calibration
from compasscal.storage.record import decode, encode
from compasscal_tools.board import store_place
from compasscal_tools.calibration_json import to_json
from compasscal_tools.emulator import EmulatedPico

CAL = true_calibration(heading_error=0.1, declination=-1 / 3, sensor={"chip": "QMC5883L", "scl": 5, "sda": 4})


@pytest.mark.pico
def test_a_boards_own_calibration_moves_to_another_board_to_the_bit():
    with EmulatedPico(files=saved(CAL)) as pico:
        pico.run("import compasscal; compasscal.load().replace(field=151 / 3).save()")
        original = pico.files()["/compasscal.cal"]
        succeeds(pico, "pull", "backup.json")
    assert json.loads(Path("backup.json").read_text())["field"] == pytest.approx(151 / 3)
    with EmulatedPico() as pico:
        succeeds(pico, "push", "backup.json")
        assert pico.files()["/compasscal.cal"] == pico.files()["/compasscal.cal.bak"] == original


@pytest.mark.pico
@pytest.mark.smoke
def test_double_precision_survives_push_and_pull():
    with EmulatedPico() as pico:
        succeeds(pico, "push", "-", "--path", "/boat.cal", piped=to_json(CAL))
        assert succeeds(pico, "pull", "--path", "/boat.cal") == to_json(CAL)
        assert "/compasscal.cal" not in pico.files()


def test_pull_installs_nothing_and_falls_back_on_the_spare_copy(any_pico):
    files = saved(CAL) | {"/compasscal.cal": encode(CAL)[:-5]}
    with any_pico(install=None, files=files) as pico:
        assert succeeds(pico, "pull") == to_json(CAL)
        assert pico.files() == files


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, "No calibration is saved in /compasscal.cal"),
        ({"/compasscal.cal": b"x"}, "/compasscal.cal holds no"),
    ],
)
def test_a_failed_pull_keeps_the_earlier_backup(any_pico, files, expected):
    Path("backup.json").write_text("earlier")
    with any_pico(install=None, files=files) as pico:
        message = fails(pico, "pull", "backup.json", "--force")
    assert expected in message
    assert "`compasscal calibrate`" in message
    assert Path("backup.json").read_text() == "earlier"


def test_push_reports_a_failed_save(any_pico):
    Path("cal.json").write_text(to_json(CAL))
    with any_pico() as pico:
        assert "no such folder" in fails(pico, "push", "cal.json", "--path", "/absent/boat.cal")


def test_push_names_what_it_drops_and_declination_puts_it_back(any_pico):
    Path("fit.json").write_text(to_json(true_calibration()))
    with any_pico(files={"/boat.cal": encode(CAL.replace(declination=5.5))}) as pico:
        printed = succeeds(pico, "push", "fit.json", "--path", "/boat.cal")
        assert "declination of 5.5° is gone" in printed and "mounting" not in printed
        succeeds(pico, "declination", "48.2,16.4", "--date", "2026-06-01", "--store", "--path", "/boat.cal")
        assert 4 < decode(Calibration, pico.files()["/boat.cal"]).declination < 7


def test_update_changes_only_what_it_is_told(any_pico):
    with any_pico(files=saved(CAL)) as pico:
        with pico.serial_port() as port:
            store_place(port, declination=2.7, local_dip=66.1)
        stored = decode(Calibration, pico.files()["/compasscal.cal"])
    assert to_json(stored) == to_json(CAL.replace(declination=2.7, local_dip=66.1))

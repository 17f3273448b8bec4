import math
from datetime import date

import pytest

from compasscal import Calibration
from compasscal.storage.record import encode
from compasscal_tools.cli import main
from compasscal_tools.earth import earth_field


# NOAA's published test values for WMM2025, at 2025.0: km, degrees, and north, east and down in nT.
@pytest.mark.parametrize(
    ("height", "latitude", "longitude", "vector", "dip", "declination"),
    [
        (0, 80, 0, (6521.6, 145.9, 54791.5), 83.21, 1.28),
        (0, 0, 120, (39677.8, -109.6, -10580.2), -14.93, -0.16),
        (100, -80, -120, (5907.6, 14780.3, -49540.7), -72.19, 68.21),
    ],
)
def test_published_values(height, latitude, longitude, vector, dip, declination):
    field = earth_field(latitude, longitude, date(2025, 1, 1), 1000 * height)
    assert (field.dip, field.declination) == pytest.approx((dip, declination), abs=0.01)
    assert field.strength == pytest.approx(math.hypot(*vector) / 1000, abs=0.001)
    assert not field.warnings


@pytest.mark.parametrize(
    "place",
    [("-80", "-120"), ("80S", "120w"), ("-80,0", "240"), ("−80.0,", "−120"), ("S80", "119°59'59.9\"W")],
)
def test_ways_to_write_a_place(capsys, place):
    assert main(["declination", *place, "--date", "2025-01-01"]) == 0
    output = capsys.readouterr().out
    assert "+68.78° (east)" in output
    assert "-72.00° (magnetic hemisphere: south)" in output


def test_the_date_is_today_unless_given(capsys):
    assert main(["declination", "47.6", "-122.3"]) == 0
    assert f"47.6°N 122.3°W on {date.today()}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("50 0 --date 2099-01-01", 0, "expired"),
        ("86 150 --date 2025-01-01", 0, "magnetic pole"),
        ("151.2 -33.9", 1, "latitude first"),
        ("33E 151", 1, "no latitude"),
        ("-33S 151", 1, "no latitude"),
        ("33 nan", 1, "no longitude"),
        ("50 0 --date 1/2/2026", 1, "year-month-day"),
        ("50 0 --date 1970-01-01", 1, "Check the date"),
        ("50 0 --altitude nan", 1, "altitudes"),
    ],
)
def test_warnings_and_refusals(capsys, arguments, status, words):
    assert main(["declination", *arguments.split()]) == status
    assert words in capsys.readouterr().err


def test_an_earlier_date_takes_the_model_of_its_time():
    assert earth_field(50, 0, date(2022, 6, 1)).model == "WMM-2020"


def test_store_changes_only_the_local_field(any_pico):
    cal = Calibration([1.0, 2.0, 3.0], [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], 50.0)
    with any_pico(files={"compasscal.cal": encode(cal)}) as pico:
        with pico.serial_port() as port:
            assert (
                main(["declination", "-80", "-120", "--date", "2025-01-01", "--store", "--port", port]) == 0
            )
        stored = pico.run(
            "import compasscal; c = compasscal.load()\n"
            "print(c.declination, c.local_dip, c.local_field, *c.offset)"
        )
    assert list(map(float, stored.split())) == pytest.approx([68.78, -72.0, 54.70, 1, 2, 3], abs=0.01)

"""fit(influences=...): gains from a moving log, and what is said when the log cannot show them."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import compasscal
from compasscal.storage.record import encode, format_of
from compasscal_tools.calibration_json import from_json, to_json
from compasscal_tools.emulator import EmulatedPico
from compasscal_tools.errors import CommandError
from compasscal_tools.sim import motion
from compasscal_tools.sim.truth import Truth, gravity, random_direction
from compasscal_tools.sim.vehicles import load, offset_at, warming

SAMPLE = Path(__file__).parents[1] / "storage" / "format3_influences.cal"
# What that committed sample holds. Neither may ever change.
SAVED = {
    "current": {"gain": [0.25, -0.5, 0.125], "reference": 0.0, "range": [0.5, 25.0]},
    "temperature": {"gain": [0.0, 0.25, 0.0], "reference": 21.5, "range": [20.0, 40.0], "thermometer": True},
}


class Flight:
    """0.5 µT/A over 0-25 A, and 0.3 µT/°C over 20 °C."""

    def __init__(self, seed, count=1500, move=motion.tumble, offset=None):
        self.rng = rng = np.random.default_rng(seed)
        self.truth, self.attitudes = Truth.random(rng, offset), move(rng, count)
        self.amps, self.celsius = 25 * load(rng, count), 20 + 20 * warming(rng, count)
        self.per_amp, self.per_degree = 0.5 * random_direction(rng), 0.3 * random_direction(rng)

    def rows(self, amps=None):
        amps = self.amps if amps is None else amps
        shift = np.outer(amps, self.per_amp) + np.outer(self.celsius - 20, self.per_degree)
        return self.truth.read(self.attitudes, self.rng) + shift

    def fit(self, rows=None, **influences):
        influences = {"current": self.amps, "temperature": self.celsius} | influences
        return compasscal.fit(self.rows() if rows is None else rows, influences=influences)

    def error(self, cal, amps=25, celsius=40):
        truth = self.truth
        loaded = replace(truth, offset=truth.offset + amps * self.per_amp + (celsius - 20) * self.per_degree)
        return loaded.heading_error(offset_at(cal, current=amps, temperature=celsius), cal.matrix)


def refusal(call, *arguments, **options):
    with pytest.raises(compasscal.CalibrationError) as caught:
        call(*arguments, **options)
    return caught.value.reason, str(caught.value)


@pytest.mark.parametrize("seed", range(4))
def test_two_influences_in_a_hand_tumble(seed):
    flight = Flight(seed)
    cal = flight.fit()
    assert max(flight.error(cal), flight.error(cal, 0, 20)) < min(1, cal.heading_error)
    assert cal.influences["current"]["gain"] == pytest.approx(flight.per_amp, abs=0.02)
    assert cal.influences["current"]["reference"] == 0
    assert cal.influences["temperature"]["reference"] == pytest.approx(30, abs=0.1)


def test_with_an_accelerometer_spikes_gaps_and_a_long_rest():
    flight = Flight(4, 4000, lambda rng, count: motion.tumble(rng, 1500)[np.r_[[0] * 2500, :1500]])
    flight.celsius[:] = 20
    rows, amps = flight.rows(), flight.amps.tolist()
    rows[::23] += 200 * random_direction(flight.rng, len(rows[::23]))
    amps[5::31], amps[3000] = [None] * len(amps[5::31]), 65535
    cal = compasscal.fit(rows, gravity(flight.attitudes), influences={"current": iter(amps)})
    assert cal.mapping == "x,y,z"
    assert flight.error(cal, celsius=20) < 1


@pytest.mark.parametrize("axes", [2, 3])
def test_a_vehicle_that_drives_in_circles(axes):
    flight = Flight(5, move=lambda rng, count: motion.flat_turn(rng, count, 0.3, 1800))
    cal = flight.fit(flight.rows()[:, :axes])
    assert cal.flat
    assert flight.error(cal) < min(1, cal.heading_error)


@pytest.mark.parametrize(("noise", "words"), [(0, "never changed"), (0.05, "no clear effect")])
def test_a_quantity_that_hardly_varied_is_left_out(noise, words):
    flight = Flight(6)
    flight.celsius = flight.rng.normal(20, noise, 1500)
    cal = flight.fit()
    assert list(cal.influences) == ["current"]
    assert [note for note in cal.notes if "temperature" in note and words in note]


def test_two_that_varied_together_are_refused():
    flight = Flight(7)
    flight.celsius = 20 + 0.8 * flight.amps + flight.rng.normal(0, 0.5, 1500)
    reason, message = refusal(flight.fit)
    assert (reason, "current and temperature varied together" in message) == ("bad_influence", True)


def test_one_that_follows_the_heading_is_refused():
    flight = Flight(8)
    flight.amps = 12 + flight.truth.body_field(flight.attitudes)[:, 0] / 4
    reason, message = refusal(flight.fit)
    assert (reason, "current follows the heading" in message) == ("bad_influence", True)


@pytest.mark.parametrize(
    "response", [lambda a: a * a / 25, lambda a: np.minimum(a, 18)], ids=["square", "cap"]
)
def test_a_curved_response_is_never_confident(response):
    flight = Flight(9)
    flight.amps = 12.5 - 12.5 * np.cos(np.arange(1500) / 30)
    try:
        cal = flight.fit(flight.rows(response(flight.amps)))
    except compasscal.CalibrationError as error:
        assert "in proportion to current" in str(error)
    else:
        assert "in proportion to current" in " ".join(cal.notes)
        assert cal.heading_error > 2


@pytest.mark.parametrize("values", [[1.0] * 7, 3.5, ["5 A"] * 300, [None] * 300, [(1, 2)] * 300])
def test_bad_values_name_their_influence(values):
    reason, message = refusal(Flight(0, 300).fit, current=values)
    assert (reason, '"current"' in message) == ("bad_samples", True)


@pytest.mark.parametrize("influences", [[1, 2], {3: [1]}, dict.fromkeys("abcde", ())])
def test_wrong_options(influences):
    with pytest.raises((TypeError, ValueError), match="influence"):
        compasscal.fit(Flight(0, 100).rows(), influences=influences)


@pytest.mark.parametrize("count", [0, 5, 300])
@pytest.mark.parametrize("row", [[0, 0, 0], [np.nan] * 3])
def test_no_motion_is_refused(row, count):
    refusal(compasscal.fit, [row] * count, influences={"current": range(count)})


def test_a_vehicle_that_stood_still_is_refused():
    flight = Flight(1, 600, lambda rng, count: motion.attitude(np.zeros(count)))
    assert refusal(flight.fit)[0] != "bad_influence"


def test_format_3_still_loads_and_makes_the_round_trip_through_json():
    cal = compasscal.load(str(SAMPLE))
    assert (cal.influences, cal.offset, format_of(cal)) == (SAVED, [10.0, -20.0, 30.0], 3)
    assert encode(from_json(to_json(cal))) == SAMPLE.read_bytes()
    plain = cal.replace(influences=None)
    assert (format_of(plain), "influences" in to_json(plain)) == (1, False)


@pytest.mark.parametrize("influence", [{"gain": [1, 2], "reference": 0}, {"gain": [1, 2, 3]}, 5])
def test_a_misshapen_influence_is_neither_saved_nor_read(influence):
    cal = compasscal.load(str(SAMPLE)).replace(influences={"current": influence})
    assert refusal(cal.save)[0] == "storage_failed"
    with pytest.raises(CommandError, match="influences"):
        from_json(to_json(cal))


@pytest.mark.pico
@pytest.mark.release
def test_single_precision_with_an_offset_of_twenty_fields():
    flight = Flight(2, 90, motion.any_attitude, offset=1000)
    flight.celsius[:] = 20
    rows, amps = flight.rows().round(2).tolist(), (1000 * flight.amps).round().tolist()
    host = compasscal.fit(rows, influences={"mA": amps})
    with EmulatedPico() as pico:
        output = pico.run(f"""
            import compasscal
            cal = compasscal.fit({rows}, influences={{"mA": {amps}}})
            print((cal.influences["mA"]["gain"], cal.offset, cal.heading_error))
        """)
    gain, offset, bound = ast.literal_eval(output)
    assert gain == pytest.approx(host.influences["mA"]["gain"], abs=1e-6)
    assert offset == pytest.approx(host.offset, abs=0.03)
    assert bound == pytest.approx(host.heading_error, rel=0.05)

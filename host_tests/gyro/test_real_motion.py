"""Other people's walks and trials, against motion capture."""

import numpy as np
import pytest

from compasscal_tools.sim.recording import rms
from dev.bench.motion import RUNS, UNDISTURBED, WALKS, Trial, covered

pytestmark = pytest.mark.ci


def test_headings_match_the_peers_and_wrong_ones_are_flagged(motions):
    ours, fusion, flagged_when_wrong = [], [], []
    for name in RUNS:
        trial = Trial(motions, name)
        track, peers = trial.run.track(trial.calibration()), trial.peers()
        errors = trial.run.errors(track.attitudes)
        assert rms(errors) <= max(1.25 * rms(peers["VQF"]), rms(peers["VQF"]) + 1), name
        assert name not in UNDISTURBED or track.disturbed.mean() < 0.1, name
        assert covered(errors, track) > 0.8, name
        assert name not in WALKS or np.nanmedian(track.bounds) < 8, name
        ours.append(rms(errors))
        fusion.append(rms(peers["Fusion"]))
        flagged_when_wrong += list(track.disturbed[np.abs(errors) > 20])
    assert np.median(np.divide(ours, fusion)) < 1
    assert sum(flagged_when_wrong) >= 0.7 * len(flagged_when_wrong)


@pytest.mark.parametrize("name", WALKS)
def test_a_minute_of_walking_is_as_good_as_a_tumble(motions, name):
    cal, own, tumbled = Trial(motions, name).from_a_minute()
    assert own < min(tumbled + 2, cal.heading_error)


@pytest.mark.parametrize("name", WALKS)
def test_new_iron_is_followed_within_a_minute(motions, name):
    tracked, untracked, usual = Trial(motions, name).after_a_step()
    assert max(tracked, untracked) < usual + 2


def test_walks_need_no_calibration(motions):
    found = [Trial(motions, name).from_nothing() for name in WALKS]
    assert np.mean([rms(errors) for errors, _ in found]) < 4
    assert np.mean([covered(*pair) for pair in found]) > 0.9

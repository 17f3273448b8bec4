"""A simulated board whose true calibration is known, for the tests of Compass and the examples."""

import numpy as np

from compasscal import Calibration
from compasscal_tools.sim.truth import Truth, angle_difference, gravity

TRUTH = Truth.random(np.random.default_rng(11))
ALIGNED = {"mapping": "x,y,z", "dip": TRUTH.dip, "dip_scatter": 0.3}
MOST_BYTES = 768  # that a heading without a gyro may allocate on the Pico


def exact(truth=TRUTH, **details):
    """The calibration that a perfect fit would give."""
    details.setdefault("scatter", 0.6745 * truth.noise / truth.field)
    return Calibration(
        truth.offset.tolist(), np.linalg.inv(truth.distortion).tolist(), truth.field, **details
    )


def raw(fields, truth=TRUTH):
    """What the magnetometer reads of fields in the body's axes."""
    return np.asarray(fields) @ truth.distortion.T + truth.offset


def feed(rows):
    """A sensor function that gives each row once."""
    return iter(np.asarray(rows).tolist()).__next__


def sensors(attitudes, truth=TRUTH):
    """Compass's arguments for two noiseless sensors that go through `attitudes`."""
    return {"sensor": feed(truth.read(attitudes)), "accel": feed(gravity(attitudes))}


def take(compass, count, *attributes):
    """Headings, or with attributes a row for each: the headings, then those."""
    rows = [(compass.heading(), *(getattr(compass, name) for name in attributes)) for _ in range(count)]
    return np.array(rows).T if attributes else np.array(rows)[:, 0]


def worst(measured, true):
    return np.abs(angle_difference(measured, true)).max()

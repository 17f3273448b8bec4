"""The buffers that a fit works in, and the evidence that it leaves there."""

from array import array


class Workspace:
    """The kernels' large buffers. Made once, since a used heap may have no block this large."""

    def __init__(self, capacity: int) -> None:
        # Any content will do. To fill one with zeros would make as much garbage again.
        self.points = array("i", range(3 * max(capacity, 90)))
        self.directions = self.points[:]  # of the corrected points
        self.residuals = self.points[:capacity]
        self.queue = self.residuals[:]  # of the points to sum
        self.scratch = self.points[:270]  # the nine terms of thirty points


class Evidence:
    """What the strength's residuals show. Until the next fit, `workspace` has them, and the inliers."""

    allowance = run = drift = 1.0  # as in estimator.py. `drift` is the run of their pull on the offset
    noise = 0.0  # their standard deviation
    cells = b""  # the fitted samples by direction

    def __init__(self, workspace: Workspace, gram: "array[int]", states: bytes) -> None:
        self.workspace = workspace
        self.gram = gram  # of sums.py
        self.states = states

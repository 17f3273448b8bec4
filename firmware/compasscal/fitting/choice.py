"""Decides what a cloud supports: an ellipsoid, a flat turn's ring, or neither."""

from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import dot
from .cloud import FITTED, INVALID, OUTSIDE
from .limits import MAX_REJECTED, MAX_RING_SCATTER, MAX_SCATTER, MIN_SAMPLES
from .loops import kernels
from .tumble import fit_ellipsoid

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..steps import Steps
    from .cloud import Cloud, Matrix
    from .ellipsoid import Ellipsoid
    from .plane import Plane


class Request:
    """What the caller knows and wants."""

    def __init__(
        self, body: "Matrix", dip: float, motion: "str | None", thorough: bool, limit: float
    ) -> None:
        self.body = body  # forward, left and up in the sensor's axes
        self.dip = dip  # degrees
        self.motion = motion
        self.thorough = thorough  # False for a quick look, which may miss a long disturbance
        self.limit = limit  # the largest acceptable heading error, degrees


class Choice:
    """An accepted fit. `ellipsoid` is None for a flat turn."""

    def __init__(self, cloud: "Cloud", calibration: "Calibration", ellipsoid: "Ellipsoid | None") -> None:
        self.calibration = calibration
        self.ellipsoid = ellipsoid
        self.states = bytes(cloud.states)
        calibration.used, calibration.rejected = cloud.fitted, cloud.rejected()

    def rows(self) -> "list[int]":
        """Indices of the samples that were fitted."""
        return [i for i, state in enumerate(self.states) if state == FITTED]


def _faulty_axes(cloud: "Cloud") -> "tuple[int | None, int | None]":
    """An axis that is stuck, and one whose readings pile up at an end as clipped ones do."""
    stuck = clipped = None
    for axis in range(3):
        kernels.extremes(cloud.points, cloud.states, cloud.count, axis, cloud.small)
        span, low, near_low, high, near_high = cloud.small[:5]
        if 10 * max(low, high) > 9 * cloud.usable:
            stuck = axis
        elif span > 1000:
            for pile, near in ((low, near_low), (high, near_high)):
                if pile >= 8 and 20 * pile > cloud.usable and pile > 2 * near > 0:
                    clipped = axis
    return stuck, clipped


def _mostly_fitted(cloud: "Cloud") -> bool:
    return (
        cloud.rejected() - cloud.tally(INVALID) <= MAX_REJECTED * cloud.count
        and cloud.fitted >= (1 - MAX_REJECTED) * cloud.usable
        and cloud.is_varied()
    )


def _ring(cloud: "Cloud", plane: "Plane", request: Request, stuck: "int | None") -> "Steps[Choice | None]":
    if cloud.median > 0.17 * plane.sizes[1] or abs(dot(plane.axes[2], request.body[2])) < 0.5:
        return None  # too thick; or on edge, which is no turn about the vertical
    from .flat import Ring

    yield
    ring = Ring(cloud, plane)
    yield from ring.solve(request.thorough)
    # With one axis stuck, a tumble looks like a flat turn whose ring is smeared inwards.
    if not ring.across or ring.scatter > (MAX_RING_SCATTER if stuck is None else 0.025):
        return None
    if ring.gap > 90 or sum(ring.sectors) < 10 or not _mostly_fitted(cloud):
        return None
    calibration = yield from ring.calibration(request.body)
    return Choice(cloud, calibration, None) if (calibration.heading_error or 0) <= request.limit else None


def _choose_within(cloud: "Cloud", reach: float, request: Request) -> "Steps[Choice]":
    yield from cloud.load(reach)
    missing = cloud.tally(INVALID)
    if 4 * missing > cloud.count or cloud.count - missing < MIN_SAMPLES:
        from . import refusals

        raise refusals.invalid(missing, cloud.count) if missing else refusals.too_few(cloud.count)
    yield
    stuck, clipped = _faulty_axes(cloud)
    ellipsoid = yield from fit_ellipsoid(cloud, request.thorough)
    choice = None
    if ellipsoid.shape and ellipsoid.scatter <= MAX_SCATTER and _mostly_fitted(cloud):
        calibration = yield from ellipsoid.calibration(cloud, request.body, request.dip)
        if (calibration.heading_error or 0) <= request.limit:
            choice = Choice(cloud, calibration, ellipsoid)
    selection = cloud.selection()
    if not (choice and ellipsoid.coverage > 0.65):
        from .plane import fit_plane

        unfitted = cloud.usable - cloud.fitted
        plane = yield from fit_plane(cloud)
        if choice and ellipsoid.shape and cloud.median < 0.035 * ellipsoid.shape.radius:
            # Many ellipsoids pass through one ring, and one of them through a few strays as well. So
            # the samples off the plane must be many, agree, and be spread out.
            spread = ellipsoid.coverage > 0.45 or ellipsoid.looseness < 0.008
            off_plane = cloud.usable - cloud.fitted
            if off_plane < min(20, cloud.usable // 5) or 3 * unfitted > off_plane or not spread:
                choice = None
        if request.motion != "tumble" and not (choice and ellipsoid.looseness < 0.03):
            choice = (yield from _ring(cloud, plane, request, stuck)) or choice
    if choice and (clipped is None or choice.calibration.scatter < 0.001):  # exact data may pile up
        return choice
    from . import refusals

    if clipped is not None:
        raise refusals.saturated(clipped)
    yield from cloud.restore(selection)
    raise (yield from refusals.explain(cloud, ellipsoid, stuck))


def _is_inside(choice: Choice) -> bool:
    shape = choice.ellipsoid.shape if choice.ellipsoid else None
    return bool(shape and sqrt(dot(shape.centre, shape.centre)) + 1.3 * shape.radius < 1)


def choose(cloud: "Cloud", request: Request) -> "Steps[Choice]":
    """Far samples are spikes, unless a long rest made the cloud seem small: if in doubt, try both."""
    choice = refusal = None
    try:
        choice = yield from _choose_within(cloud, 3 * cloud.spread, request)
    except CalibrationError as error:
        refusal = error
    if cloud.tally(OUTSIDE) >= 8 and not (choice and _is_inside(choice)):
        try:
            wider = yield from _choose_within(cloud, cloud.wider_reach(), request)
            if not choice or wider.calibration.rejected + 4 < choice.calibration.rejected:
                choice = wider
        except CalibrationError:
            pass
    if choice:
        return choice
    assert refusal
    raise refusal

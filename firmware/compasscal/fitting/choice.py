"""Decides what some samples support: an ellipsoid, a flat turn's ring, or neither."""

from math import sqrt

from ..errors import CalibrationError
from ..linalg.matrix import dot, identity, product
from .cloud import INVALID, OUTSIDE, Cloud
from .limits import MAX_REJECTED, MAX_RING_SCATTER, MAX_SCATTER, MIN_SAMPLES
from .loops import kernels
from .paging import TIGHT, make_room
from .plane import fit_plane
from .records import Choice
from .samples import workspace

const = bool
TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..calibration import Calibration
    from ..steps import Steps
    from .fitter import Fitter
    from .plane import Plane
    from .records import Ellipsoid
    from .samples import Samples

_ASSUMED_DIP = 60.0  # degrees


def _faulty_axes(cloud: Cloud) -> "tuple[int | None, int | None]":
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


def _mostly_fitted(cloud: Cloud) -> bool:
    return (
        cloud.rejected() - cloud.tally(INVALID) <= MAX_REJECTED * cloud.count
        and cloud.fitted >= (1 - MAX_REJECTED) * cloud.usable
        and cloud.is_varied()
    )


def _is_inside(choice: Choice) -> bool:
    shape = choice.ellipsoid.shape if choice.ellipsoid else None
    return bool(shape and sqrt(dot(shape.centre, shape.centre)) + 1.3 * shape.radius < 1)


class Chooser:
    def __init__(self, samples: "Samples", fitter: "Fitter", thorough: bool, limit: float) -> None:
        self.cloud = Cloud(samples, fitter.workspace or workspace(len(samples.magnetic) // 3))
        self.fitter = fitter
        self.thorough = thorough
        self.limit = limit
        self.body = fitter.mounting or identity(3)  # forward, left and up in the sensor's axes
        if fitter.axes:
            self.body = product(self.body, fitter.axes.rotation)

    def choose(self) -> "Steps[Choice]":
        """Far samples are spikes, unless a long rest made the cloud seem small: if in doubt, try both."""
        cloud = self.cloud
        choice = refusal = None
        try:
            choice = yield from self._within(3 * cloud.spread)
        except CalibrationError as error:
            refusal = error
        if cloud.tally(OUTSIDE) >= 8 and not (choice and _is_inside(choice)):
            try:
                wider = yield from self._within(cloud.wider_reach())
                if not choice or wider.calibration.rejected + 4 < choice.calibration.rejected:
                    choice = wider
            except CalibrationError:
                pass
        if choice:
            return choice
        assert refusal
        raise refusal

    def _within(self, reach: float) -> "Steps[Choice]":
        cloud, motion = self.cloud, self.fitter.motion
        yield from cloud.load(reach)
        missing = cloud.tally(INVALID)
        if 4 * missing > cloud.count or cloud.count - missing < MIN_SAMPLES:
            make_room("fitting.refusals")
            from .refusals import invalid, too_few

            raise invalid(missing, cloud.count) if missing else too_few(cloud.count)
        yield
        stuck, clipped = _faulty_axes(cloud)
        ellipsoid, choice = yield from self._tumble()
        selection = cloud.selection()
        if not (choice and ellipsoid.coverage > 0.65):
            unfitted = cloud.usable - cloud.fitted
            plane = yield from fit_plane(cloud)
            radius = max(ellipsoid.shape.radius if ellipsoid.shape else 0, 2 * plane.sizes[1])
            if choice and cloud.median < 0.035 * radius:
                # Many ellipsoids pass through one ring, and one of them through a few strays as well. So
                # the samples off the plane must be many, agree, and be spread out.
                off_plane = cloud.usable - cloud.fitted
                spread = ellipsoid.coverage > 0.45 or ellipsoid.looseness < 0.008
                spread = spread or cloud.median > 0.025 * radius
                if off_plane < min(20, cloud.usable // 5) or 3 * unfitted > off_plane or not spread:
                    choice = None
            if motion != "tumble" and not (choice and ellipsoid.looseness < 0.03):
                choice = (yield from self._ring(plane, stuck)) or choice
        if choice and (clipped is None or choice.calibration.scatter < 0.001):  # exact data may pile up
            return choice
        if TIGHT and not self.thorough:
            raise CalibrationError("poor_coverage", "Keep turning.")  # not worth paging the causes in for
        make_room("fitting.refusals")
        from .refusals import explain

        yield from cloud.restore(selection)
        raise (yield from explain(cloud, ellipsoid, stuck, clipped))

    def _accept(self, calibration: "Calibration", ellipsoid: "Ellipsoid | None") -> "Choice | None":
        cloud = self.cloud
        calibration.used, calibration.rejected = cloud.fitted, cloud.rejected()
        if not (calibration.heading_error or 0) <= self.limit:
            return None
        return Choice(calibration, ellipsoid, bytes(cloud.states))

    def _tumble(self) -> "Steps[tuple[Ellipsoid, Choice | None]]":
        make_room("fitting.tumble")
        from .ellipsoid import calibration_of
        from .tumble import fit_ellipsoid

        cloud = self.cloud
        ellipsoid = yield from fit_ellipsoid(cloud, self.thorough)
        if not (ellipsoid.shape and ellipsoid.scatter <= MAX_SCATTER and _mostly_fitted(cloud)):
            return ellipsoid, None
        dip = -_ASSUMED_DIP if self.fitter.hemisphere == "south" else _ASSUMED_DIP
        return ellipsoid, self._accept(
            (yield from calibration_of(ellipsoid, cloud, self.body, dip)), ellipsoid
        )

    def _ring(self, plane: "Plane", stuck: "int | None") -> "Steps[Choice | None]":
        cloud = self.cloud
        if cloud.median > 0.17 * plane.sizes[1] or abs(dot(plane.axes[2], self.body[2])) < 0.5:
            return None  # too thick; or on edge, which is no turn about the vertical
        make_room("fitting.ring")
        from .ring import Ring

        yield
        ring = Ring(cloud, plane)
        try:
            yield from ring.solve(self.thorough)
        except ValueError:  # so few distinct points are left that no conic is defined
            return None
        # With one axis stuck, a tumble looks like a flat turn whose ring is smeared inwards.
        if not ring.across or ring.scatter > (MAX_RING_SCATTER if stuck is None else 0.025):
            return None
        if ring.gap > 90 or sum(ring.sectors) < 10 or not _mostly_fitted(cloud):
            return None
        from .flat import calibration_of

        return self._accept((yield from calibration_of(ring, self.body, self.fitter.mounting)), None)

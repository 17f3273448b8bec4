"""Finds what some samples support: an ellipsoid, a flat turn's ring, both or neither."""

from math import sqrt

from ...errors import CalibrationError
from ...linalg.matrix import dot, identity, product
from ..records import Fit
from .cloud import Cloud

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...calibration import Calibration
    from ...protocols import Steps
    from ..records import Ellipsoid, Options, Ring, Workspace
    from ..samples import Samples
    from .plane import Plane

_MIN_SAMPLES = 12  # nine unknowns, and three to judge them by
_MAX_INVALID = 0.25  # of the samples
_MAX_REJECTED = 0.34  # of the samples
_MAX_SCATTER = 0.07  # of the field. Real sensors reach 0.04; a filled ball gives 0.13
_EXACT = 0.001  # scatter, below which a pile of equal readings is no sign of clipping

_REACH = 3  # times the samples' spread: what lies beyond is taken for spikes
_MANY_OUTSIDE = 8  # samples
_ROOM = 1.3  # radii about its centre: if these are within reach, no good sample was left outside

_TIGHT = 0.03  # looseness, within which an ellipsoid outranks a ring
_PLAINLY_TUMBLED = 0.65  # of the directions: no flat turn reaches this

_STUCK = 0.9  # of the points, on one value
_PILE = 8  # points on an axis's last value, and a twentieth of all, that show clipping
_MOVING = 1000  # an axis's range, in a cloud's integers, below which a pile is only coarse noise


def find_candidates(
    samples: "Samples", options: "Options", workspace: "Workspace", thorough: bool, limit: float
) -> "Steps[list[Fit]]":
    """The fits whose heading error is within `limit` degrees. Raises the reason if there is none.

    Far samples are spikes, unless a long rest made the cloud seem small: if in doubt, it tries both.
    """
    yield
    cloud = Cloud(samples, workspace)
    search = _Search(cloud, options, thorough, limit)
    candidates: list[Fit] = []
    refusal = None
    try:
        candidates += yield from search.within(_REACH * cloud.spread)
    except CalibrationError as error:
        refusal = error
    if cloud.outside >= _MANY_OUTSIDE and not (candidates and _is_well_inside(candidates[-1].ellipsoid)):
        try:
            candidates += yield from search.within(cloud.wider_reach())
        except CalibrationError:
            pass
    if refusal and not candidates:
        raise refusal
    return candidates


def _is_well_inside(ellipsoid: "Ellipsoid | None") -> bool:
    shape = ellipsoid.shape if ellipsoid else None
    return bool(shape and sqrt(dot(shape.centre, shape.centre)) + _ROOM * shape.radius < 1)


def _faulty_axes(cloud: Cloud) -> "tuple[int | None, int | None]":
    """An axis that is stuck, and one whose readings pile up at an end as clipped ones do."""
    stuck = clipped = None
    for axis in range(3):
        span, low, near_low, high, near_high = cloud.extremes(axis)
        if max(low, high) > _STUCK * cloud.usable:
            stuck = axis
        elif span > _MOVING:
            for pile, near in ((low, near_low), (high, near_high)):
                if pile >= _PILE and 20 * pile > cloud.usable and pile > 2 * near > 0:
                    clipped = axis
    return stuck, clipped


def _keeps_most(cloud: Cloud) -> bool:
    few_rejected = cloud.rejected() - cloud.invalid <= _MAX_REJECTED * cloud.count
    return few_rejected and cloud.fitted >= (1 - _MAX_REJECTED) * cloud.usable


class _Search:
    def __init__(self, cloud: Cloud, options: "Options", thorough: bool, limit: float) -> None:
        self._cloud = cloud
        self._options = options
        self._thorough = thorough
        self._limit = limit
        self._body = options.mounting or identity(3)  # forward, left and up in the sensor's axes
        if options.axes:
            self._body = product(self._body, options.axes.rotation)

    def within(self, reach: float) -> "Steps[list[Fit]]":
        cloud = self._cloud
        self._ring_refusal: CalibrationError | None = None  # why a whole ring would not do
        yield from cloud.load(reach)
        if cloud.invalid > _MAX_INVALID * cloud.count or cloud.count - cloud.invalid < _MIN_SAMPLES:
            yield "refusals"
            from .refusals import shortage

            raise shortage(cloud.count, cloud.invalid, _MIN_SAMPLES)
        yield
        stuck, clipped = _faulty_axes(cloud)
        ellipsoid = yield self._ellipsoid()
        selection, orderly = cloud.selection(), _keeps_most(cloud)
        close = bool(ellipsoid and ellipsoid.scatter <= _MAX_SCATTER)
        tumble = (yield self._tumble(ellipsoid)) if ellipsoid and close and orderly else None
        fits = yield from self._with_ring(tumble, stuck is not None)
        fits = [fit for fit in fits if clipped is None or fit.calibration.scatter < _EXACT]
        if fits:
            return fits
        yield from cloud.restore(selection)
        yield "refusals"
        from .refusals import explain

        raise (yield explain(cloud, ellipsoid, close, orderly, stuck, clipped, self._ring_refusal))

    def _ellipsoid(self) -> "Steps[Ellipsoid | None]":
        yield "ellipsoid"
        from .ellipsoid import fit_ellipsoid

        return (yield from fit_ellipsoid(self._cloud, self._thorough))

    def _tumble(self, ellipsoid: "Ellipsoid") -> "Steps[Fit | None]":
        yield "model"
        from .model import ellipsoid_calibration

        calibration, dip = yield from ellipsoid_calibration(ellipsoid, self._cloud, self._body, self._options)
        return self._candidate(calibration, ellipsoid, dip)

    def _with_ring(self, tumble: "Fit | None", stuck: bool) -> "Steps[list[Fit]]":
        """The tumble if it is one, and the ring if there is one; the likelier last."""
        options = self._options
        ellipsoid = tumble.ellipsoid if tumble else None
        fits = [tumble] if tumble else []
        if ellipsoid and ellipsoid.coverage > _PLAINLY_TUMBLED:
            return fits
        tumbled, plane = yield self._flatness(ellipsoid)
        fits = fits if tumbled else []
        tight = bool(ellipsoid and tumbled and ellipsoid.solution.looseness < _TIGHT)
        if not plane or options.motion == "tumble" or (tight and not self._thorough):
            return fits
        ring = yield self._ring(plane)
        flat = ring and (yield self._flat_turn(ring, stuck))
        if not flat:
            return fits
        return [flat] + fits if tight else fits + [flat]

    def _flatness(self, ellipsoid: "Ellipsoid | None") -> "Steps[tuple[bool, Plane | None]]":
        yield "plane"
        from .plane import judge_flatness

        return (
            yield from judge_flatness(self._cloud, ellipsoid, self._body[2], self._options.motion == "flat")
        )

    def _ring(self, plane: "Plane") -> "Steps[Ring | None]":
        yield "ring"
        from .ring import fit_ring

        return (yield from fit_ring(self._cloud, plane, self._thorough))

    def _flat_turn(self, ring: "Ring", stuck: bool) -> "Steps[Fit | None]":
        yield "flat"
        from .flat import ring_calibration

        cloud, options = self._cloud, self._options
        try:
            calibration = yield from ring_calibration(
                ring, cloud, self._body, options.mounting, stuck, _keeps_most(cloud)
            )
        except CalibrationError as refusal:
            self._ring_refusal = refusal
            return None
        return self._candidate(calibration, None, options.likely_dip()) if calibration else None

    def _candidate(
        self, calibration: "Calibration", ellipsoid: "Ellipsoid | None", dip: float
    ) -> "Fit | None":
        cloud, options = self._cloud, self._options
        if not ((calibration.heading_error or 0) <= self._limit and cloud.is_varied()):
            return None
        calibration.used, calibration.rejected = cloud.fitted, cloud.rejected()
        calibration.mounting = options.mounting
        for name, value in options.kept.items():
            setattr(calibration, name, value)
        return Fit(calibration, ellipsoid, cloud.samples, bytes(cloud.states), cloud.reach, dip, options)

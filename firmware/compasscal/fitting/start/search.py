"""Finds what some samples support: an ellipsoid, a flat turn's ring, both or neither."""

from math import sqrt

from ...errors import CalibrationError
from ...linalg.matrix import dot
from ..records import ALL_ROUND, ON_EDGE
from .cloud import Cloud

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ...protocols import Steps
    from ..records import Options, Start
    from ..samples import Samples
    from ..workspace import Workspace
    from .ellipsoid import Ellipsoid
    from .plane import Plane

_MIN_SAMPLES = 12  # nine unknowns, and three to judge them by
_MAX_INVALID = 0.25  # of the samples
_MAX_SCATTER = 0.075  # of the field. Real sensors reach 0.07; a filled ball gives 0.13
_EXACT = 0.001  # scatter, below which a pile of equal readings is no sign of clipping

_REACH = 3  # times the samples' spread: what lies beyond is taken for spikes
_MANY_OUTSIDE = 8  # samples
_ROOM = 1.3  # radii about its centre: if these are within reach, no good sample was left outside
_FEWER_REJECTED = 4  # samples: what a wider reach must gain, beyond chance

_SHEET = 0.015  # a fullness with which no ellipsoid is tried: that of a ring 3% as thick as its radius
# An ellipsoid is only a ring and some strays if the samples are thin, and the rest few or not on it.
_THIN = 0.035  # of the radius: the median distance from the plane
_OFF_PLANE = 20  # samples, or a fifth of a short log
_BETTER = 1.4  # a ring's scatter over an ellipsoid's
_TOO_THICK = 0.17  # of the plane's shorter size: no ring is tried

_STUCK = 0.9  # of the points, on one value
_PILE = 8  # points on an axis's last value, and a twentieth of all, that show clipping
_MOVING = 1000  # an axis's range, in a cloud's integers, below which a pile is only coarse noise


def find_starts(
    samples: "Samples", options: "Options", workspace: "Workspace", thorough: bool
) -> "Steps[list[Start]]":
    """An ellipsoid comes before a ring. Raises the reason if there is neither.

    Far samples are spikes, unless a long rest made the cloud seem small: if in doubt, it tries both.
    """
    yield
    cloud = Cloud(samples, workspace)
    search = _Search(cloud, options, thorough)
    starts: list[Start] = []
    refusal = None
    try:
        starts = yield from search.within(_REACH * cloud.spread)
    except CalibrationError as error:
        refusal = error
    if cloud.outside >= _MANY_OUTSIDE and not (starts and search.has_room):
        try:
            wider = yield from search.within(cloud.wider_reach())
            if not starts or wider[0].rejected + _FEWER_REJECTED < starts[0].rejected:
                starts = wider
        except CalibrationError:
            pass
    if refusal and not starts:
        raise refusal
    return starts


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


class _Search:
    has_room = False  # the last ellipsoid was seen all round, and lay within reach

    def __init__(self, cloud: Cloud, options: "Options", thorough: bool) -> None:
        self._cloud = cloud
        self._options = options
        self._thorough = thorough

    def within(self, reach: float) -> "Steps[list[Start]]":
        cloud = self._cloud
        yield from cloud.load(reach)
        if cloud.invalid > _MAX_INVALID * cloud.count or cloud.count - cloud.invalid < _MIN_SAMPLES:
            yield "refusals"
            from .refusals import shortage

            raise shortage(cloud.count, cloud.invalid, _MIN_SAMPLES)
        yield
        stuck, clipped = _faulty_axes(cloud)
        yield from cloud.select_near()
        is_sheet = cloud.fitted == cloud.usable and cloud.fullness() < _SHEET
        ellipsoid = None if is_sheet else (yield self._ellipsoid())
        orderly, starts = cloud.keeps_most(), []
        if ellipsoid and orderly and ellipsoid.scatter <= _MAX_SCATTER and cloud.is_varied():
            starts.append(ellipsoid.start(cloud))
            furthest = sqrt(dot(ellipsoid.centre, ellipsoid.centre)) + _ROOM * ellipsoid.radius
            self.has_room = furthest < 1 and ellipsoid.coverage > ALL_ROUND
        ring_refusal = None
        if not (starts and starts[0].coverage > ALL_ROUND):
            try:
                yield from self._add_ring(starts, ellipsoid, stuck is not None)
            except CalibrationError as refusal:
                ring_refusal = refusal
        if starts and (clipped is None or (ellipsoid.scatter if ellipsoid else cloud.median) < _EXACT):
            return starts
        yield "refusals"
        from .refusals import explain

        raise (yield explain(cloud, bool(ellipsoid) and not orderly, stuck, clipped, ring_refusal))

    def _ellipsoid(self) -> "Steps[Ellipsoid | None]":
        yield "ellipsoid"
        from .ellipsoid import fit_ellipsoid

        return (yield from fit_ellipsoid(self._cloud, self._thorough))

    def _add_ring(self, starts: "list[Start]", ellipsoid: "Ellipsoid | None", stuck: bool) -> "Steps[None]":
        cloud, motion, up = self._cloud, self._options.motion, self._options.body()[2]
        unfitted = cloud.usable - cloud.fitted
        yield "ring"
        from .plane import fit_plane
        from .ring import fit_ring

        plane = yield fit_plane(cloud)
        if ellipsoid and _is_ring_and_strays(ellipsoid, unfitted, cloud, plane):
            starts.clear()
        # Where there is no tumble, even an unlikely ring is worth fitting: it tells what went wrong.
        unlikely = starts and abs(dot(plane.axes[2], up)) < ON_EDGE
        thick = cloud.median > _TOO_THICK * plane.sizes[1] and motion != "flat"  # which a car's can be
        if not (unlikely or thick or motion == "tumble"):
            ring = yield fit_ring(cloud, plane, up, stuck, self._thorough)
            if ring and cloud.is_varied():
                starts[:] = [start for start in starts if _explains_more(start, ring)] + [ring]


def _explains_more(ellipsoid: "Start", ring: "Start") -> bool:
    """If not, it is only wrapped round the ring, as that of a boat that heels may be."""
    return _BETTER * ellipsoid.scatter < ring.scatter or ellipsoid.rejected + _FEWER_REJECTED < ring.rejected


def _is_ring_and_strays(ellipsoid: "Ellipsoid", unfitted: int, cloud: Cloud, plane: "Plane") -> bool:
    """Many ellipsoids pass through one ring, and one of them through a few strays as well."""
    thickness = cloud.median / max(ellipsoid.radius, 2 * plane.sizes[1])
    off_plane = cloud.usable - cloud.fitted
    many = off_plane >= min(_OFF_PLANE, cloud.usable // 5)
    return thickness < _THIN and not (many and 3 * unfitted <= off_plane)

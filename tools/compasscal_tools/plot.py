"""One picture of a fit, or of the samples that were refused."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import NDArray

from compasscal import Calibration, CalibrationError, verdict
from compasscal.verdict import inlier_band

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_MOST_POINTS = 4000
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _GREEN, _YELLOW = "#0072b2", "#009e73", "#e69f00"
_VIEWS = (("x, y", 0, 1, _BLUE), ("y, z", 1, 2, _GREEN), ("z, x", 2, 0, _YELLOW))
_DOT: dict[str, Any] = {"linestyle": "", "marker": ".", "markeredgewidth": 0}


def draw(
    samples: Array, outcome: Calibration | CalibrationError, unit: str | None = None, *, first: int = 0
) -> Figure:
    """`first` is the number of the first sample."""
    numbers = np.arange(first, first + len(samples), 1 + (len(samples) - 1) // _MOST_POINTS)
    raw = samples[numbers - first]
    unit = (unit or "the log's unit").replace("uT", "µT")
    figure = Figure(figsize=(11, 7), dpi=100, layout="constrained")
    panels = figure.subplot_mosaic([["before", "after", "coverage"], ["time"] * 3], height_ratios=[3, 2])
    if isinstance(outcome, Calibration):
        title = verdict.describe(outcome).partition("\n")[0]
        _draw_fit(panels, raw, numbers, outcome)
    else:
        title = f"Refused: {outcome}"
        _draw_refusal(panels, raw, numbers)
    if len(raw) < len(samples):
        title += f" ({len(raw)} of {len(samples)} samples are drawn)"
    figure.suptitle(textwrap.fill(title, 100), parse_math=False, fontweight="bold")
    panels["before"].set_xlabel(unit)
    panels["time"].set(xlabel="sample", ylabel=unit)
    for name, axes in panels.items():
        axes.spines[["top", "right"]].set_visible(name == "coverage")
        axes.title.set_fontsize(11)
        for line in axes.lines:
            if line.get_marker() == ".":
                line.set_markersize(float(np.clip(100 / np.sqrt(len(raw)), 3, 8)))
        if axes.get_legend_handles_labels()[0]:
            # Below the panel, where it hides no sample.
            axes.legend(
                loc="upper center",
                bbox_to_anchor=(0.5, -0.24 if name == "time" else -0.15),
                ncols=4,
                frameon=False,
                fontsize="small",
                handletextpad=0.4,
                columnspacing=0.8,
                markerscale=1.8,
            )
    return figure


def _draw_fit(panels: dict[str, Axes], raw: Array, numbers: NDArray[np.intp], cal: Calibration) -> None:
    corrected = (raw - cal.offset) @ np.transpose(cal.matrix)
    if cal.flat:
        corrected = (corrected @ np.transpose(cal.mounting or np.eye(3)))[:, :2]
    strength = np.linalg.norm(corrected, axis=1)
    band = inlier_band(cal)
    kept = np.abs(strength / cal.field - 1) <= band

    draw_views(panels["before"], raw, kept, "Before: three views of the raw samples")
    draw_views(
        panels["after"], corrected, kept, "After, seen from above" if cal.flat else "After: centred and round"
    )
    panels["after"].add_patch(Circle((0, 0), cal.field, fill=False, linewidth=0.8, zorder=3))
    panels["after"].set_xlabel(f"the circle is the field, {cal.field:.4g}")
    if cal.flat:
        _headings(panels["coverage"], corrected[kept])
    else:
        draw_directions(panels["coverage"], corrected[kept], f"Coverage: {cal.coverage:.0%} of directions")

    axes = panels["time"]
    # The fit thins a log first, so only its own count can match the verdict's.
    counts = f"the fit used {cal.used} samples and rejected {cal.rejected}"
    axes.set_title(f"{'Horizontal field' if cal.flat else 'Field'} strength after correction; {counts}")
    axes.axhspan(cal.field * (1 - band), cal.field * (1 + band), color="0.92", label=f"within {band:.1%}")
    axes.plot(numbers[kept], strength[kept], color=_BLUE, label="inside", **_DOT)
    # Spikes are pinned to the edge, so that they do not flatten the rest.
    reach = float(np.clip(np.abs(strength - cal.field).max(), 1.5 * band * cal.field, 0.7 * cal.field))
    pinned = np.clip(strength, cal.field - reach, cal.field + reach)
    _crosses(axes, numbers[~kept], pinned[~kept], "outside")
    axes.set_ylim(cal.field - 1.05 * reach, cal.field + 1.05 * reach)


def _draw_refusal(panels: dict[str, Axes], raw: Array, numbers: NDArray[np.intp]) -> None:
    """With no calibration, the middle of the cloud stands in for the offset."""
    centred = raw - np.percentile(raw, [2, 98], axis=0).mean(axis=0)
    draw_views(panels["before"], raw, np.ones(len(raw), bool), "Three views of the raw samples")
    draw_directions(panels["coverage"], centred, "Directions from the cloud's middle")
    axes = panels["after"]
    for name, values, colour in zip("xyz", raw.T, (_BLUE, _GREEN, _YELLOW), strict=True):
        axes.plot(numbers, values, color=colour, label=name, **_DOT)
    axes.set(title="Each axis over time", xlabel="sample")
    panels["time"].plot(numbers, np.linalg.norm(centred, axis=1), color=_BLUE, **_DOT)
    panels["time"].set(title="Distance from the cloud's middle: steady in a good log", ylim=(0, None))


def draw_views(axes: Axes, points: Array, kept: Mask, title: str) -> None:
    """Each pair of axes in a colour of its own. Rejected samples do not set the limits."""
    views = _VIEWS if points.shape[1] == 3 else (("forward, left", 0, 1, _BLUE),)
    for name, across, up, colour in views:
        axes.plot(points[kept, across], points[kept, up], color=colour, alpha=0.7, label=name, **_DOT)
    axes.margins(0.1)
    axes.grid(color="0.92")
    axes.set_title(title)
    axes.set_aspect("equal", adjustable="datalim")
    limits = axes.dataLim.frozen()
    x, y = np.hstack([points[~kept][:, [across, up]].T for _, across, up, _ in views])
    _crosses(axes, x, y, "outside the band")
    if kept.any():
        axes.dataLim.set(limits)


def _crosses(axes: Axes, x: Array | NDArray[np.intp], y: Array, label: str) -> None:
    if len(x):
        axes.plot(x, y, "x", color="0.15", markersize=3.5, markeredgewidth=0.7, label=label)


def draw_directions(axes: Axes, vectors: Array, title: str) -> None:
    """Lambert's cylindrical map: equal areas on it are equal on the sphere."""
    x, y, z = vectors.T
    longitude, height = np.degrees(np.arctan2(y, x)), np.sin(np.arctan2(z, np.hypot(x, y)))
    axes.plot(longitude, height, color=_BLUE, **_DOT)
    axes.set(title=title, xlim=(-180, 180), ylim=(-1, 1), xlabel="blank areas were never visited")
    axes.set_xticks(range(-180, 181, 90), ["−x", "−y", "+x", "+y", "−x"])
    axes.set_yticks([-1, 0, 1], ["−z", "", "+z"])
    axes.grid(color="0.9")


def _headings(axes: Axes, level: Array) -> None:
    headings = np.degrees(np.arctan2(level[:, 1], level[:, 0])) % 360
    axes.hist(headings, bins=36, range=(0, 360), color=_BLUE)
    axes.set(title="Coverage: samples at each heading", xlim=(0, 360), xlabel="gaps were never visited")
    axes.set_xticks(range(0, 361, 90), list("NESWN"))

"""`compasscal fit FILE`."""

import argparse
import math
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np

from compasscal import Calibration, CalibrationError

from ..errors import CommandError, in_command_terms
from ..from_log import options
from ..from_log.fitting import fit_log, without_slow_gyro
from ..from_log.report import report, say
from ..logs import Log, read_log
from ..logs.stretch import fit_whole_or_part

_RANGE = re.compile(r"\s*(\d+\.?\d*)?\s*[-:]\s*(\d+\.?\d*)?\s*")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="text, .xlsx, .npy, .mat, a ROS bag, or a log of ArduPilot or PX4; - is standard input",
    )
    options.add_arguments(parser)
    add("--plot", type=Path, metavar="FILE", help="draw the samples, as .png or .svg")
    add(
        "--influence",
        action="append",
        default=[],
        metavar="NAME[=COLUMN]",
        help="also fit how a quantity such as current moves the offset; may be repeated",
    )
    add("--sheet", metavar="NAME", help="which sheet of a workbook")
    add("--topic", metavar="NAME", help="the magnetometer's, in a ROS bag")
    part = parser.add_mutually_exclusive_group().add_argument
    part("--rows", type=_range, metavar="A-B", help="fit only these samples, counted from 1")
    part("--times", type=_range, metavar="A-B", help="fit only these seconds, counted from the first sample")


def run(args: argparse.Namespace) -> None:
    fit = partial(fit_log, options=options.fit_options(args), influences_wanted=bool(args.influence))
    if args.plot:
        _check_plot_path(args.plot)
    log = _read(args)
    say(log.summary, *log.notes, as_json=args.json)
    rows = _named_rows(log, args.rows, args.times)
    try:
        if rows:
            cal, remarks = fit(log.part(rows)), [f"Only {log.describe(rows)} are used."]
        else:
            rows, cal, remarks = fit_whole_or_part(log, fit, args.motion == "flat")
    except CalibrationError as refusal:
        if args.plot:
            _plot(args.plot, log, rows, CalibrationError(refusal.reason, in_command_terms(str(refusal))))
        raise
    report(log, rows, cal, remarks, args)
    if args.plot:
        _plot(args.plot, log, rows, cal)


def _read(args: argparse.Namespace) -> Log:
    pairs = [[part.strip() for part in text.split("=", 1)] for text in args.influence]
    influences = {pair[0].lower(): pair[-1] for pair in pairs}
    if len(influences) < len(pairs):
        raise CommandError("--influence gives one name twice. Give each quantity its own.")
    log = read_log(
        args.file,
        args.columns,
        args.accel_columns,
        gyro_columns=args.gyro_columns,
        influences=influences,
        instance=args.instance,
        sheet=args.sheet,
        topic=args.topic,
    )
    return without_slow_gyro(options.as_stated(log, args))


def _named_rows(
    log: Log, rows: tuple[float, float] | None, times: tuple[float, float] | None
) -> slice | None:
    if rows:
        flag, places, (first, last) = "--rows", np.arange(1.0, len(log.magnetic) + 1), rows
    elif times and log.times is not None:
        flag, places, (first, last) = "--times", log.times, times
    elif times:
        raise CommandError("--times: this log has no times. Give its --rate too, or use --rows.")
    else:
        return None
    start, stop = np.searchsorted(places, first), np.searchsorted(places, last, "right")
    if start == stop:
        raise CommandError(
            f"{flag} leaves no sample: this log runs from {places[0]:.0f} to {places[-1]:.7g}."
        )
    return slice(int(start), int(stop))


def _range(text: str) -> tuple[float, float]:
    found = _RANGE.fullmatch(text)
    first, last = (float(found[1] or 0), float(found[2] or math.inf)) if found else (1, 0)
    if first > last:
        raise argparse.ArgumentTypeError(f'give the first and the last, as in 1-200 or 150-, not "{text}"')
    return first, last


def _check_plot_path(path: Path) -> None:
    """Before a long log is read."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise CommandError(f"--plot takes a file that ends in .png or .svg, not {path}.")
    if not path.parent.is_dir():
        raise CommandError(f"--plot: there is no folder {path.parent}.")


def _plot(path: Path, log: Log, rows: slice | None, outcome: Calibration | CalibrationError) -> None:
    from ..plot import draw  # matplotlib takes a second to load

    part = log.part(rows) if rows else log
    samples = part.compensated(outcome) if isinstance(outcome, Calibration) else part.three_axes
    draw(samples, outcome, log.unit, first=1 + (rows.start if rows else 0)).savefig(path)
    print(f"The plot is in {path}.", file=sys.stderr)

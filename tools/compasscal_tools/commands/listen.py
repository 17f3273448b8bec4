"""`compasscal listen PORT`."""

import argparse
import sys
from functools import partial
from typing import Any

from ..board import options as board_options
from ..board.ports import USUAL_BAUD
from ..errors import UsageError
from ..from_log import options
from ..from_log.fitting import fit_log, without_slow_gyro
from ..from_log.report import report, say
from ..listening.capture import Capture, capturing
from ..listening.display import Display
from ..listening.readings import Readings
from ..listening.routine import Routine
from ..logs.log import Choices
from ..logs.stretch import fit_whole_or_part


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, positive = parser.add_argument, board_options.positive
    add("port", metavar="PORT", help="such as /dev/ttyUSB0 or COM3; - is standard input")
    add("--baud", type=board_options.count, default=USUAL_BAUD, help="the firmware's (default: %(default)s)")
    options.add_arguments(parser)
    add("--plot", action="store_true", help="show the samples and the missing directions, live")
    add("--save", metavar="FILE", help="keep the raw lines, which `compasscal fit` reads")
    board_options.add_overwrite_argument(parser)
    add("--target", type=positive, metavar="DEGREES", help="stop at this heading error")
    add("--timeout", type=positive, metavar="SECONDS", help="give up after turning this long (default: 120)")


def run(args: argparse.Namespace) -> None:
    fit_options = options.fit_options(args)
    if args.save == "-":
        raise UsageError("--save takes the name of a file: standard output is for the result.")
    if args.save:
        board_options.check_output(args.save, args.force)
    with capturing(args.port, args.baud, args.save) as capture:
        all_well = False
        try:
            _calibrate(capture, args, fit_options)
            all_well = not capture.trouble
        finally:
            capture.stop()
            if all_well and not args.save:
                capture.discard()
            elif capture.path:
                print(f"The lines are kept in {capture.path}, for `compasscal fit`.", file=sys.stderr)


def _calibrate(capture: Capture, args: argparse.Namespace, fit_options: dict[str, Any]) -> None:
    choices = Choices(args.columns, args.accel_columns, args.gyro_columns, instance=args.instance)
    readings = Readings(capture, choices, partial(options.as_stated, args=args))
    limits = {name: value for name in ("target", "timeout") if (value := getattr(args, name))}
    routine = Routine(fit_options, limits)
    display = Display(routine)
    display.remark(f"Listening to {capture.name}. Turn the board every way, away from steel. Ctrl-C stops.")
    (display.plot if args.plot else display.bar)(routine.run(readings.follow(display.remark)))
    capture.stop()
    if routine.result:
        log, cal = routine.result
        say(log.summary, *log.notes, as_json=args.json)
        report(log, None, cal, [], args)
        return
    log = without_slow_gyro(readings.at_end())
    display.remark(f"{capture.trouble or 'The input has ended.'} What was captured is fitted.")
    say(log.summary, *log.notes, as_json=args.json)
    fit = partial(fit_log, options=fit_options)
    report(log, *fit_whole_or_part(log, fit, args.motion == "flat"), args)

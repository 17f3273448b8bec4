"""A million readings on a faulty bus, on MicroPython's unix port: python -m dev.bench.soak"""

import argparse
import ast
import sys
from dataclasses import dataclass

from compasscal_tools.errors import CommandError

from .. import unix_port
from . import PROGRAMS

# Bytes. They also hold the simulation, compile the source, and keep objects twice a board's size.
HEAPS = {"level": 168 * 1024, "tilt": 168 * 1024, "track": 320 * 1024, "gyro": 280 * 1024}
# With a gyro, a filter that starts beside a magnet is wrong for a second or two after that has gone.
_LINGERING, _UNFLAGGED = 0.015, 0.0001  # of the undisturbed headings
_FLAGGED = 0.7  # of the disturbed ones that are wrong
LEAK = 1024  # bytes: more than an import or the collector's rounding explains


@dataclass(frozen=True)
class Soak:
    bus_errors: int
    resets: int
    losses: int  # times that heading() raised sensor_lost, and was called again
    clean: int  # readings of an undisturbed field
    false_alarms: int  # of those, flagged
    clean_wrong: int  # of those, over 10° off
    clean_missed: int  # of those in turn, not flagged
    flagged: int  # disturbed, over 10° off, and flagged
    missed: int  # not flagged, though strength or dip reveals the disturbance
    hidden: int  # not flagged, and neither reveals it
    fused: int  # headings that a gyro gave
    held: list[int]  # bytes of heap in use, in each tenth of the run
    growth: int  # of that, from the middle on, when each kind of fault has loaded its code

    @property
    def passed(self) -> bool:
        if self.fused:
            wrong = self.flagged + self.missed + self.hidden
            honest = self.flagged >= _FLAGGED * wrong and self.clean_missed <= _UNFLAGGED * self.clean
            honest &= self.clean_wrong <= _LINGERING * self.clean
        else:
            honest = not (self.clean_wrong or self.missed)
        return honest and self.growth < LEAK


def soak(mode: str, readings: int, seed: int = 1) -> Soak:
    program = PROGRAMS / "soak.py"
    output = unix_port.run(program, mode, readings, seed, heap=HEAPS[mode], timeout=60 + readings / 200)
    return Soak(*ast.literal_eval(output))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mode", choices=HEAPS, help="default: each in turn")
    args = parser.parse_args()
    if args.readings < 10_000:
        parser.error("it takes 10000 readings to meet each kind of fault")
    passed = True
    for mode in [args.mode] if args.mode else HEAPS:
        try:
            result = soak(mode, args.readings, args.seed)
        except CommandError as error:
            sys.exit(str(error))
        print(
            f"{mode}: {args.readings} readings in {HEAPS[mode] // 1024} KB of heap\n"
            f"  {result.bus_errors} bus errors, {result.resets} resets, {result.losses} times sensor_lost\n"
            f"  undisturbed: {result.clean_wrong} over 10 degrees off ({result.clean_missed} unflagged), "
            f"{result.false_alarms / result.clean:.1%} flagged\n"
            f"  disturbed and over 10 degrees off: {result.flagged} flagged, {result.missed} missed, "
            f"{result.hidden} that neither strength nor dip reveals\n"
            f"  {result.fused / args.readings:.1%} of the headings came from a gyro\n"
            f"  heap growth: {result.growth} bytes",
            flush=True,
        )
        passed &= result.passed
    if not passed:
        sys.exit("The soak failed.")


if __name__ == "__main__":
    main()

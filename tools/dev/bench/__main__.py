"""python -m dev.bench speed|accuracy prints a table of docs/performance.md."""

import argparse
from pathlib import Path

from . import accuracy, compass, recordings, speed

PARTS = {
    "fit": speed.typical_fit,
    "compass": compass.measure,
    "gyro": compass.fused,
    "prompt": speed.prompt,
    "other-fits": speed.other_fits,
    "steps": speed.steps,
    "gyro-steps": speed.steps_with_gyro,
    "heap": speed.small_heaps,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("speed", "accuracy"))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="parts of the speed table")
    parser.add_argument("--trials", type=int, default=300, help="for each scene of the accuracy table")
    parser.add_argument("--recordings", type=Path, help="a folder of real logs, in place of the scenes")
    args = parser.parse_args()
    if args.table == "accuracy":
        for line in recordings.report(args.recordings) if args.recordings else accuracy.report(args.trials):
            print(line, flush=True)
        return
    print("| Measure (emulated Pico) | Result |\n|---|---|")
    for name, part in PARTS.items():
        if name in args.only:
            for row in part():
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()

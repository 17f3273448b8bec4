"""Prints which of the firmware's results have moved since they were recorded."""

import argparse
import os
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from . import cases, results

RECORDED = Path(__file__).with_name("recorded.json")
_LISTED = 10  # moves of each group


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m dev.reference", description=__doc__)
    add = parser.add_argument
    add("--record", action="store_true", help="then keep the present results in their place")
    add("--only", nargs="+", metavar="WORD", help="the cases whose names hold one of these, such as logs:")
    add("--all", action="store_true", help=f"list every move, and not the {_LISTED} largest of each group")
    add("--file", type=Path, default=RECORDED, help="of the recorded results (default: the committed one)")
    args = parser.parse_args(argv)

    chosen = dict(cases.simulated())
    if name := os.environ.get("COMPASSCAL_RECORDINGS"):
        logs, motion = Path(name), Path(name).resolve().parent / "motion"
        if not (logs.is_dir() and motion.is_dir()):
            parser.error(f"COMPASSCAL_RECORDINGS must name the folder of logs, with {motion} beside it")
        chosen |= [*cases.real_logs(logs), *cases.real_motion(motion)]
    else:
        print("COMPASSCAL_RECORDINGS is not set, so the real logs and motion are left out.")
    if args.only:
        chosen = {name: case for name, case in chosen.items() if any(word in name for word in args.only)}
    if not chosen:
        parser.error("no case has such a name: --only takes parts of the names in the recorded file")
    if not (args.record or args.file.exists()):
        parser.error(f"there is no {args.file}: add --record to make it")

    recorded = results.read(args.file) if args.file.exists() else {}
    with ProcessPoolExecutor() as pool:
        now = results.rounded(dict(zip(chosen, pool.map(cases.measure, chosen.values()), strict=True)))
    print(*results.report(recorded, now, len(now) if args.all else _LISTED), sep="\n")
    if args.record:
        results.write(args.file, recorded | now)
        print(f"Recorded {len(now)} cases in {args.file}.")


if __name__ == "__main__":
    main()

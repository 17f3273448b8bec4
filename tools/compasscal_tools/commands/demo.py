"""compasscal demo"""

from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager

import numpy as np

import compasscal

from .. import demo
from ..errors import CommandError
from ..logs import read_log
from ..sim.motion import attitude, tumble
from ..sim.truth import Array, Truth, angle_difference
from ..sim.world import World

_TUMBLE_SAMPLES = 3000
_TUMBLE_SPEED = 8  # degrees a sample
_REPLAY_SAMPLES = 2000  # a longer recording is thinned: the emulator takes its time over each
_FIELD = 30  # µT; a weak one leaves the chip room for a large offset
_TURN = np.arange(0.0, 360.0, 10.0)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("recording", nargs="?", metavar="FILE", help="a log to replay, in place of a simulated tumble")
    add("--columns", help="the magnetometer's columns in FILE, by number from 1 or by name")
    add("--seed", type=int, default=0, help="another number simulates another compass")
    add("--pico", action="store_true", help="run real MicroPython on an emulated Pico")
    add("--image", metavar="UF2", help="for --pico: an image's file, or a MicroPython release")


def run(args: Namespace) -> None:
    if args.image and not args.pico:
        raise CommandError("--image is the emulated Pico's firmware: add --pico.")
    if args.columns and not args.recording:
        raise CommandError("--columns picks from a recording: name its file.")
    place = "on an emulated Pico" if args.pico else "on this computer"
    print(f"The real routine and driver run {place}, against a simulated QMC5883L.")
    if args.recording:
        _replay(args)
    else:
        _simulate(args)


def _simulate(args: Namespace) -> None:
    rng = np.random.default_rng(abs(args.seed))
    truth = Truth.random(rng)
    print(
        f"Iron shifts its field by {np.linalg.norm(truth.offset):.0f} µT, and a simulated hand tumbles it.\n"
    )
    world = World(truth.read(tumble(rng, _TUMBLE_SAMPLES, _TUMBLE_SPEED), rng))
    with _host(args, world) as host:
        host.calibrate()
        host.start_compass()
        raw = truth.read(attitude(_TURN))
        after = np.empty(len(raw))
        for i, field in enumerate(raw):
            world.play([field, field])
            host.heading()  # the chip may still hold a reading of the pose before
            after[i] = host.heading()
    before = np.degrees(np.arctan2(raw[:, 1], raw[:, 0]))
    print("\n  true heading  uncalibrated  calibrated")
    for row in np.column_stack([_TURN, before, after]).round(1)[:: len(_TURN) // 6] % 360:
        print("{:13.1f}°{:13.1f}°{:11.1f}°".format(*row))
    before_rms, after_rms = (np.sqrt(np.mean(angle_difference(h, _TURN) ** 2)) for h in (before, after))
    print("\nHeading error (RMS over a level turn, without reading noise):")
    print(f"  before {before_rms:6.2f}°\n  after  {after_rms:6.2f}°")


def _replay(args: Namespace) -> None:
    log = read_log(args.recording, args.columns, "none")
    print(log.summary)
    fields = _in_microtesla(log.magnetic[:: -(-len(log.magnetic) // _REPLAY_SAMPLES)], log.unit)
    print()
    with _host(args, World(fields, loop=True)) as host:
        cal = host.calibrate()
    to_body = np.array(cal.mounting or np.eye(3)) @ cal.matrix
    fitted = Truth(np.array(cal.offset), np.linalg.inv(to_body), cal.field, dip=0 if cal.flat else 60)
    print("\nHeading error (RMS over a level turn; estimated, as a recording holds no true headings):")
    print(f"  before {fitted.heading_error(np.zeros(3), np.eye(3)):6.2f}°  judged by this calibration")
    print(f"  after  {cal.heading_error:6.2f}°  at most, by its own bound")


def _in_microtesla(fields: Array, unit: str | None) -> Array:
    """The chip senses microtesla, so a log in counts or gauss is scaled to the Earth's field."""
    field = compasscal.fit(fields.tolist()).field
    if unit == "uT" or 15 < field < 70:
        return fields
    print(f"Its unit is not microtesla, so it is scaled by {_FIELD / field:.3g} for the chip.")
    return fields * _FIELD / field


def _host(args: Namespace, world: World) -> AbstractContextManager[demo.OnComputer | demo.OnPico]:
    return demo.on_pico(world, args.image) if args.pico else demo.on_computer(world)

"""The reader's board: the stand-in, wired as boards/pico says, with a hand that does what it is asked."""

import asyncio
import builtins
import json
import math
import runpy
import sys
from types import SimpleNamespace

import compasscal
from compasscal.routines import conclusion
from compasscal.routines.guide import Guide
from compasscal_tools.sim import chips
from compasscal_tools.sim.truth import GRAVITY
from stand_in import PATIENCE, ROUTINE, StandIn

from .hand import FULL_LOAD, Hand
from .pages import ROOT

_TO_MOVE = 2.0  # seconds that the hand takes between two poses
_AMPS_AT_FULL_SCALE = 56.0  # of the current sensor
_WIRING = SimpleNamespace(**runpy.run_path(ROOT / "boards/pico/wiring.py"))


class Board(StandIn):
    def __init__(self, accelerometer, install):
        self.hand = Hand()
        parts = [kind(self.hand.world) for kind in [chips.QMC5883L] + [chips.MPU6050] * accelerometer]
        super().__init__(parts, install=install, sda=_WIRING.SDA, scl=_WIRING.SCL)
        self._pressed_at = float("-inf")
        self._meanwhile = None  # what the hand does as time passes

    def sleep(self, seconds):
        super().sleep(seconds)
        if self._meanwhile:
            self._meanwhile()

    def _take_over(self, patch):
        super()._take_over(patch)
        patch.setitem(sys.modules, "wiring", _WIRING)
        patch.setitem(sys.modules, "bmi270", SimpleNamespace(BMI270=self._bmi270))
        patch.setattr(builtins, "input", self._input)
        patch.setattr(asyncio, "sleep", self._sleeper(asyncio.sleep))
        self._follow_routines(patch)

    def _bmi270(self, _bus):
        """What micropython-lib's driver offers: methods that give g and degrees a second."""
        world = self.hand.world
        return SimpleNamespace(
            accel=lambda: tuple(world.acceleration() / GRAVITY),
            gyro=lambda: tuple(map(math.degrees, world.rate())),
        )

    def _follow_routines(self, patch):
        """The hand starts to move when a routine starts, and puts the device down when it ends."""
        hand = self.hand

        def start(guide, collector, options, *others, start=Guide.__init__):
            self.wait(ROUTINE)
            hand.circle() if options.motion == "flat" else hand.tumble()
            start(guide, collector, options, *others)

        def finish(progress, calibration, finish=conclusion.finish):
            self._put_down()
            finish(progress, calibration)

        def guided(routine, meanwhile=None, afterwards=lambda: None):
            def call(*arguments, **options):
                if options.get("ready"):
                    options["ready"] = self._stepping(options["ready"])
                self.wait(ROUTINE)
                started = self.now
                self._meanwhile = meanwhile and (lambda: meanwhile(self.now - started))
                result = routine(*arguments, **options)
                self._put_down()
                afterwards()
                return result

            return call

        patch.setattr(Guide, "__init__", start)
        patch.setattr(conclusion, "finish", finish)
        patch.setattr(compasscal, "check", guided(compasscal.check))
        patch.setattr(compasscal, "swing", guided(compasscal.swing))
        patch.setattr(
            compasscal,
            "calibrate_accel",
            guided(compasscal.calibrate_accel, hand.rest_on_each_side),
        )
        loaded = guided(compasscal.compensate, hand.work_the_throttle, lambda: hand.draw(FULL_LOAD))
        patch.setattr(compasscal, "compensate", loaded)

    def _put_down(self):
        self._meanwhile = None
        self.hand.hold()
        self.wait(PATIENCE)

    def _stepping(self, ready):
        def step(bearing):
            self.now += _TO_MOVE
            self.hand.take(bearing)
            self._pressed_at = self.now + 0.3
            return ready(bearing)

        return step

    def _input(self, question):
        print(question)
        return self._answer(question)

    def _answer(self, question):
        self.now += _TO_MOVE
        return self.hand.answer(question)

    def _sleeper(self, pause):
        async def sleep(seconds):
            end = self.now + seconds
            await pause(0)
            while self.now < end:
                self.sleep(0.001)
                await pause(0)

        return sleep

    def _sys(self):
        def answer():
            (question,) = json.loads(self.printed.getvalue().splitlines()[-1])
            return json.dumps(self._answer(question))

        return SimpleNamespace(**vars(super()._sys()), stdin=SimpleNamespace(readline=answer))

    def _level(self, pin):
        if pin != _WIRING.BUTTON:
            return super()._level(pin)
        self.sleep(0.001)
        return int(not 0 <= self.now - self._pressed_at < 0.1)

    def _voltage(self):
        return self.hand.amps / _AMPS_AT_FULL_SCALE

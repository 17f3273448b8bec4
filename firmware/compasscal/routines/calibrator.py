"""calibrate(), and the Calibrator behind it: opens the sensors, and steps a session with them."""

from .. import memory
from ..clock import sleep_ms
from ..memory import heap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from ..calibration import Calibration
    from ..memory.heap import Thrift
    from ..protocols import Accel, Bus, Clock, Gyro, Mounting, Pin, Request, Sensor, Steps, Wiring
    from .progress import Progress
    from .session import Session
    from .setup import Found


class Calibrator:
    """Takes the arguments of calibrate(). Making one finds the sensor and loads the code, which blocks."""

    def __init__(
        self,
        sensor: "Sensor" = None,
        *,
        i2c: "Bus | None" = None,
        sda: "Pin" = None,
        scl: "Pin" = None,
        accel: "Accel" = None,
        gyro: "Gyro" = None,
        clock: "Clock" = None,
        hemisphere: "str | None" = None,
        mounting: "Mounting | None" = None,
        declination: "float | None" = None,
        motion: "str | None" = None,
        previous: "Calibration | None" = None,
        target: "float | None" = None,
        timeout: "float | None" = 120,
        progress: "Callable[[Progress], object] | None" = None,
        path: "str | None" = None,
        save: bool = True,
    ) -> None:
        wiring: Wiring = {"sensor": sensor, "i2c": i2c, "sda": sda, "scl": scl, "accel": accel}
        request: Request = {
            "gyro": gyro,
            "clock": clock,
            "hemisphere": hemisphere,
            "mounting": mounting,
            "declination": declination,
            "motion": motion,
            "previous": previous,
            "target": target,
            "timeout": timeout,
            "progress": progress,
            "path": path,
            "save": save,
        }
        for _ in memory.drive(self._open(wiring, request)):  # memory.run() would take a call's stack more
            pass
        self._idle = False  # the last step found no new reading
        self._outcome: Calibration | Exception = RuntimeError(
            "this Calibrator was interrupted: make a new one"
        )

    def _open(self, wiring: "Wiring", request: "Request") -> "Steps[None]":
        heap.keep_a_spare()
        found = yield _connect(wiring, request)
        session, thrift = yield _prepare(found, wiring["sensor"], request)
        self._session: Session | None = session
        self._steps: Iterator[None] = self._guarded(session, thrift)

    def step(self) -> "Calibration | None":
        """Do a little of the work, without waiting. Gives the calibration once it is finished and saved."""
        # No `try` here: it would put this frame on the heap, which slows every allocation made inside it.
        for _ in self._steps:
            return None
        return self._result()

    def _result(self) -> "Calibration":
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    async def run(self) -> "Calibration":
        import asyncio  # only a program that awaits this pays for it

        while True:
            calibration = self.step()
            if calibration:
                return calibration
            await asyncio.sleep(0.001 if self._idle else 0)

    def _guarded(self, session: "Session", thrift: "Thrift | None") -> "Iterator[None]":
        steps = memory.drive(session.run())
        try:
            while True:
                if thrift and (session.has_gyro or not session.sampling):  # plain samples leave nothing
                    with thrift:  # for this step alone: the program's own code runs as usual
                        next(steps)
                else:
                    next(steps)
                self._idle = session.idle
                yield
                interruption = session.interruption()
                if interruption:
                    steps.throw(interruption)
        except StopIteration as end:
            self._outcome = end.value
        except Exception as error:
            self._outcome = error
        session.end_line()
        self._session, self._steps = None, iter(())  # with the code and buffers that they keep in RAM
        memory.let_go("session", "machine_code", "turning")


def _connect(wiring: "Wiring", request: "Request") -> "Steps[Found]":
    yield "setup"
    from .setup import check_and_connect

    return (yield from check_and_connect(wiring, request))


def _prepare(found: "Found", sensor: "Sensor", request: "Request") -> "Steps[tuple[Session, Thrift | None]]":
    yield "session"
    yield "preparation"
    from .preparation import prepare

    return (yield from prepare(found, sensor, request))


def calibrate(sensor: "Sensor" = None, **options: "Any") -> "Calibration":
    """Find the sensor, guide the user, fit, check and save. docs/interface.md lists the options."""
    calibrator = None
    try:
        calibrator = Calibrator(sensor, **options)
        for _ in calibrator._steps:  # step() would take a call's stack more
            if calibrator._idle:
                sleep_ms(1)
        return calibrator._result()
    except MemoryError:
        raise MemoryError("calibrating needs 110 KB of free heap, or 135 KB from source. " + heap.REMEDY)
    finally:
        if calibrator and calibrator._session:  # after Ctrl-C
            calibrator._session.end_line()

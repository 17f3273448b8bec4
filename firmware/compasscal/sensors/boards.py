"""Which pins may carry a sensor on which board, and which must never be touched."""

import os

from .opening import open_bus

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

# The first row whose text is in the firmware's name applies: (text, usual SDA and SCL, reserved pins).
# Reserved are flash, PSRAM, USB, radio, power control, LEDs and the REPL's UART.
_BOARDS: "Sequence[tuple[str, Sequence[tuple[int, int]], Sequence[int]]]" = (
    ("QT PY RP2040", ((22, 23), (24, 25)), (11, 12, 21)),
    ("FEATHER RP2040", ((2, 3),), (13, 16)),
    ("PRO MICRO RP2040", ((16, 17),), (25,)),
    ("XIAO RP2040", ((6, 7),), (11, 12, 16, 17, 25)),
    ("RASPBERRY PI PICO", ((4, 5), (6, 7)), (23, 24, 25, 29)),
    ("ESP32S3", ((8, 9),), (19, 20, 43, 44) + tuple(range(26, 38))),
    ("ESP32C3", ((8, 9),), tuple(range(11, 22))),
    ("ESP32", ((21, 22), (19, 18), (26, 25)), (1, 3, 6, 7, 8, 9, 10, 11, 16, 17)),
)


def name() -> str:
    """Such as "Raspberry Pi Pico W with RP2040"."""
    return os.uname().machine


def _chip() -> str:
    return name().upper().split(" WITH ")[-1].replace("-", "")


def _row() -> "tuple[str, Sequence[tuple[int, int]], Sequence[int]]":
    board = name().upper().replace("QTPY", "QT PY")
    for row in _BOARDS:
        # An ESP32's reserved pins depend on the exact chip, whatever the board is called.
        if row[0] == _chip() if row[0].startswith("ESP32") else row[0] in board:
            return row
    return "", (), ()


def number_after(text: str, label: str) -> "int | None":
    rest = text.partition(label)[2].replace("GPIO", "")
    digits = rest[: len(rest) - len(rest.lstrip("0123456789"))]
    return int(digits) if digits else None


def describe(i2c: object) -> "dict[str, Any]":
    """What reopens a machine.I2C or SoftI2C, which show their pins only in print."""
    text = repr(i2c)
    sda, scl = number_after(text, "sda="), number_after(text, "scl=")
    bus = -1 if text.startswith("SoftI2C") else number_after(text, "I2C(")
    if sda is None or scl is None or bus is None:
        return {}
    place = {"board": name(), "bus": bus, "sda": sda, "scl": scl}
    freq = number_after(text, "freq=") or 400_000
    if freq < 350_000:  # slowed on purpose, as for long wires
        place["freq"] = freq
    return place


def _bus_for(sda: int, scl: int) -> int:
    if _chip().startswith("RP2"):  # each pin can serve one line of one controller
        return sda >> 1 & 1 if sda % 2 == 0 and scl % 4 == sda % 4 + 1 else -1
    return 0 if _chip().startswith("ESP32") else -1


def given_pins(sda: "Any", scl: "Any") -> "tuple[int, int]":
    """The user's pins, given as GPIO numbers or machine.Pin."""
    sda, scl = (pin if isinstance(pin, int) else number_after(repr(pin), "Pin(") for pin in (sda, scl))
    if sda is None or scl is None or sda == scl:
        raise ValueError("give both sda and scl, as two GPIO numbers, such as sda=4, scl=5")
    for pin in (sda, scl):
        if pin in _row()[2]:
            raise ValueError(
                "GPIO %d may serve this board's flash, PSRAM, USB, radio or LED: choose another pin. "
                "If you know that it is free, open the bus yourself and pass i2c=" % pin
            )
    return sda, scl


def _use(pair: "tuple[int, int]") -> str:
    """What the program does with the pins. Only the RP2 port tells, and only in print."""
    from machine import Pin

    if not _chip().startswith("RP2"):
        return "unknown"
    text = repr(Pin(pair[0])) + repr(Pin(pair[1]))
    text = text.replace("mode=IN, pull=PULL_DOWN", "alt=31")  # the same as no function
    for use, sign in (("free", "alt=31"), ("I2C", "alt=I2C"), ("SoftI2C", "OPEN_DRAIN")):
        if text.count(sign) == 2:
            return use
    return "driven" if "mode=OUT" in text or text.count("alt=") > text.count("alt=31") else "unknown"


def _pulled_up(pair: "tuple[int, int]") -> bool:
    """True if something outside, such as a sensor board's resistors, holds both pins high."""
    from machine import Pin

    _let_go(pair)
    return all(Pin(pin).value() for pin in pair)


def _let_go(pair: "tuple[int, int]") -> None:
    """Or the pins would stay joined to the controller when it moves to the next pair."""
    from machine import Pin

    for pin in pair:
        if _chip().startswith("RP2"):
            Pin(pin, Pin.IN, Pin.PULL_DOWN)  # as at power-up
        else:
            Pin(pin, Pin.IN)


def _answers(i2c: "Any") -> bool:
    try:
        return bool(i2c.scan())
    except OSError:
        return False


def buses(given: "tuple[int, int] | None", saved: "dict[str, Any] | None") -> "Iterator[Any]":
    """Each bus worth searching, likeliest first. Asking for the next one closes the last."""
    import machine

    text, usual, reserved = _row()
    if not given and saved and saved.get("board") == name():
        named = [(saved["sda"], saved["scl"])]
    else:
        named = [given] if given else []
    if not (text or named or _chip().startswith("ESP32")):
        try:
            yield machine.I2C(0)  # an unknown board: only its own firmware knows which pins are safe
        except (TypeError, ValueError):
            return
    others = []
    if text and _chip().startswith("RP2"):
        others = [(pin, pin + 1) for pin in range(0, 28, 2) if not (pin in reserved or pin + 1 in reserved)]
    running = [pair for pair in others if _use(pair) == "I2C"]  # the program's own buses
    seen = []
    for pair in named if given else named + running + list(usual) + others:
        if pair in seen:
            continue
        seen.append(pair)
        use, bus = _use(pair), _bus_for(*pair)
        if pair not in named + running and (
            use == "driven" or not (pair in usual or use == "SoftI2C" or (use == "free" and _pulled_up(pair)))
        ):
            continue
        if pair in running:
            i2c = machine.I2C(bus)  # as the program set it up
        else:
            taken = use == "SoftI2C" or any(_bus_for(*other) == bus for other in running)
            i2c = open_bus(-1 if taken else bus, *pair)
        yield i2c
        # Leave open whatever the program may be using, for a display, say.
        if use == "free" or ((pair in named or use == "unknown") and not _answers(i2c)):
            _let_go(pair)
            running = [other for other in running if other != pair]
        elif use == "unknown":
            running.append(pair)

"""MicroPython's millisecond clock, under either interpreter."""

try:
    from time import sleep_ms, ticks_diff, ticks_ms
except ImportError:
    from .host_clock import sleep_ms, ticks_diff, ticks_ms  # type: ignore[assignment,no-redef,unused-ignore]

__all__ = ("sleep_ms", "ticks_diff", "ticks_ms")

"""Benchmarks: every figure in the docs comes from one of these."""

from pathlib import Path

PROGRAMS = Path(__file__).parent / "on_board"

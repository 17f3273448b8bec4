"""The fits' refinement is linalg's."""

from ..linalg.refine import refine_steps

__all__ = ("refine_steps",)

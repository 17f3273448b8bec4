"""Register-level models of the chips that have drivers."""

from .chip import Chip
from .qst import QMC5883L, QMC5883P, QMC6310

__all__ = ["QMC5883L", "QMC5883P", "QMC6310", "Chip"]

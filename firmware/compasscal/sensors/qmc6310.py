"""QST QMC6310: the U variant is at 0x1C, the N variant at 0x3C."""

from .qmc5883p import QMC5883P


class QMC6310(QMC5883P):
    chip = "QMC6310"
    address = 0x1C

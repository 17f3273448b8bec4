"""Sensor logs as people save them.

source    bytes to lines: encodings, line ends, limits
table     lines of delimited cells
printed   lines that a program printed, with labels, brackets and timestamps
names     what a header or a label says about a column
columns   which columns hold the magnetometer and the accelerometer
reader    joins these: a survey of the file, then one pass over it
"""

from .reader import Log, read_log

__all__ = ["Log", "read_log"]

"""Sensor logs as people save them.

signatures  which format a file has
source      bytes to lines: encodings, line ends, limits
reshaping   JSON, a line for each axis, and hexadecimal, rewritten as a line for each sample
workbook    a spreadsheet, likewise
xlsx        the cells of its sheets
arrays      NumPy's and MATLAB's variables, likewise
matlab      the variables of a .mat file
table       lines of delimited cells
printed     lines that a program printed, with labels, brackets and timestamps
names       what a header or a label says about a column
columns     which columns hold which sensor
timing      a clock's readings as seconds
reader      joins these: a survey of the file, then one pass over it
autopilots  ArduPilot's and PX4's logs, with their calibration undone
ros         the sensors' topics in a ROS bag
formats     chooses among them, and gives a Log
stretch     the part of a log that calibrates
usual       where its influences stood while the device was in use
"""

from .formats import read_log
from .log import Autopilot, Log

__all__ = ["Autopilot", "Log", "read_log"]

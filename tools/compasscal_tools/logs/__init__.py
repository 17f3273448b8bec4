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
header      the titles above the rows, and the column that each belongs to
names       what a title or a label says about a column
survey      a sample of the columns, and how the user names them
shapes      what the numbers in three columns look like
turning     whether three columns are the rate at which three others turn
roles       which sensor is which, by those two alone
columns     which columns hold which sensor: by flag, title or role
series      whether the rows are one compass's
remarks     notes on the columns that are used, and on those that are not
refusals    why a text log gives no readings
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

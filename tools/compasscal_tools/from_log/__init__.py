"""What `fit` and `listen` share: from a log's readings to the calibration that is printed.

options  their flags
fitting  the firmware's fit of a Log
report   the verdict, and the numbers or the JSON
"""

"""`compasscal listen`: the firmware's guided routine, run here on readings that any firmware prints.

capture   the bytes, as they arrive
readings  what they hold so far, as a Log; and why nothing more comes
replay    those rows as sensors
routine   steps a Calibrator with them
display   its bar, or a map of the directions
window    the plot of its samples
"""

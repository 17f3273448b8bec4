"""Headings in motion, from a gyro with the other two sensors. Only a Compass that has one loads this."""

"""Samples in, Calibration out. No I/O, clock or printing."""

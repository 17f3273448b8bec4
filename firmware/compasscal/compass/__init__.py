"""Readings in, heading out. docs/compass.md is the manual, and heading.py the place to start."""

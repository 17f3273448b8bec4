"""Simulations with known truth: motion, iron, time and register-level chips."""

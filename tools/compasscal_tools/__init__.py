"""Host tools for compasscal: the command, simulated chips, the emulated Pico and benchmarks."""

"""What maintainers run from a checkout: checks, generators, benchmarks and the cores. Not in the wheel."""

"""The firmware's results on fixed inputs, recorded so that a redesign can show what it has moved."""

"""What every fit must show before it is given out. checklist.py has the list."""

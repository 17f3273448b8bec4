"""`python -m compasscal_tools` is the `compasscal` command."""

import sys

from .cli import main

sys.exit(main())

"""Fetches the emulated Pico's image into the cache, and prints its path."""

import sys

from ..errors import CommandError
from .image import find_image

try:
    print(find_image())
except CommandError as error:
    sys.exit(str(error))

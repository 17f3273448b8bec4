"""usage: calibrate.py SAMPLES [ACCEL]"""

import gc
import sys

from common import describe, replay

import compasscal

accel = replay(sys.argv[2]) if len(sys.argv) > 2 else False
cal = compasscal.calibrate(replay(sys.argv[1]), accel=accel)
gc.collect()
memory = None
if sys.implementation.name == "micropython":
    import core

    memory = core.largest_free_block(), gc.mem_alloc(), core.code_bytes()
print({"cal": describe(cal), "memory": memory})

"""usage: fit.py SAMPLES [ACCEL]"""

import sys

from common import describe, rows

import compasscal

cal = compasscal.fit(*[rows(name) for name in sys.argv[1:]])
machine_code = sys.modules["compasscal.fitting.loops"].kernels.__name__.endswith("viper")
print({"cal": describe(cal), "machine_code": machine_code})

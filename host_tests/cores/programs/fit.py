"""usage: fit.py SAMPLES [ACCEL]"""

import sys

from common import describe, rows

import compasscal

cal = compasscal.fit(*[rows(name) for name in sys.argv[1:]])
loaded = [name.split(".")[-1] for name in sys.modules]
machine_code = "kernels_viper" in loaded and "kernels" not in loaded
print({"cal": describe(cal), "machine_code": machine_code})

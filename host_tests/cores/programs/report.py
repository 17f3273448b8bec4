"""usage: report.py"""

from common import replay

import compasscal

compasscal.diagnose(replay("tumble"), report=True, readings=0)

"""The heap that a Compass holds. Kept bare: any name here would be in RAM already, and go uncounted."""

import gc

gc.collect()
held = -gc.mem_alloc()
import compasscal  # noqa: E402

c = compasscal.Compass(track=globals().get("track", False))
c.heading()
gc.collect()
held += gc.mem_alloc()

"""What calibrate() holds at its peak. The host has filled the rest of the heap."""

import gc

import micropython


def peak() -> int:
    """Bytes. Also prints the size of the interned names at that moment."""
    gc.collect()
    before, most = gc.mem_alloc(), 0
    import compasscal

    calibrator = compasscal.Calibrator(progress=str)
    step = 0
    while not calibrator.step():
        step += 1
        if step % 3 == 0:  # a collection is slow
            gc.collect()
            if gc.mem_alloc() - before > most:
                most = gc.mem_alloc() - before
                micropython.qstr_info()
    return most

"""A MicroPython program: saves on real littlefs or FAT, in RAM, with the power cut at every block write.

Usage: micropython power_cuts.py VfsLfs2|VfsFat cuts|full
"""

import os
import sys

import vfs

from compasscal import Calibration, CalibrationError, load

BLOCK = 512
PATH = "/disk/c.cal"
FILES = (PATH, PATH + ".bak")
FILESYSTEM = getattr(vfs, sys.argv[1])


class Disk:
    """Keeps the image that a power cut would leave after each write, and halfway through it."""

    def __init__(self, blocks):
        self.blocks = dict(blocks)
        self.cuts = []

    def readblocks(self, block, buffer, offset=0):
        for start in range(0, len(buffer), BLOCK):
            part = self.blocks.get(block + start // BLOCK, b"\xff" * BLOCK)[offset:][: len(buffer) - start]
            buffer[start : start + len(part)] = part

    def writeblocks(self, block, buffer, offset=0):
        for start in range(0, len(buffer), BLOCK):
            index, data = block + start // BLOCK, bytes(buffer[start : start + BLOCK])
            old = self.blocks.get(index, b"\xff" * BLOCK)
            for length in (len(data) // 2, len(data)):
                self.blocks[index] = old[:offset] + data[:length] + old[offset + length :]
                self.cuts.append(dict(self.blocks))

    def ioctl(self, operation, argument):
        if operation == 6:  # erase
            self.writeblocks(argument, b"\xff" * BLOCK)
        return {4: 80, 5: BLOCK}.get(operation, 0)

    def __enter__(self):
        vfs.mount(FILESYSTEM(self), "/disk")
        return self

    def __exit__(self, *_):
        vfs.umount("/disk")


def calibration(number, padding=0):
    """Longer than a block, and different in each."""
    matrix = [[1 + number / 7, 0.1, 0.2], [0.1, 0.9, 0.3], [0.2, 0.3, 1.1]]
    sensor = {"chip": "QMC5883L" + "?" * padding, "note": "?" * padding}
    return Calibration([number / 3] * 3, matrix, 50.0 + number, used=number, sensor=sensor)


def saved():
    """The number of the calibration that loads, after checking its every figure; None if none is saved."""
    try:
        cal = load(PATH)
    except CalibrationError as error:
        assert error.reason in ("not_calibrated", "damaged"), error.reason
        return None
    right = calibration(cal.used)
    assert (cal.offset, cal.matrix, cal.field) == (right.offset, right.matrix, right.field)
    return cal.used


def formatted():
    disk = Disk({})
    FILESYSTEM.mkfs(disk)
    return disk.blocks


def after_saving(image, number):
    with Disk(image) as disk:
        calibration(number).save(PATH)
    return disk.blocks


def cut_everywhere(image, number, depth):
    """Cut one save at every write, then from each wreck the next save, `depth` saves deep."""
    with Disk(image) as disk:
        before = saved()
        calibration(number).save(PATH)
        assert saved() == number
    count, seen = 0, set()
    for wreck in disk.cuts:
        with Disk(wreck):
            seen.add(saved())
        count += 1 + (cut_everywhere(wreck, number + 1, depth - 1) if depth > 1 else 0)
    assert seen == {before, number}, (seen, before, number)
    return count


def cuts():
    empty = formatted()
    first = after_saving(empty, 1)
    count = cut_everywhere(empty, 1, 2) + cut_everywhere(first, 2, 2)
    for name in FILES:
        for harm in ("remove", "truncate", "flip"):
            with Disk(first) as disk:
                with open(name, "rb") as file:
                    data = bytearray(file.read())
                data[100] ^= 1
                os.remove(name)
                if harm != "remove":
                    with open(name, "wb") as file:
                        file.write(data[:50] if harm == "truncate" else data)
                assert saved() == 1
            count += cut_everywhere(disk.blocks, 2, 1)
    print(count)


def fill(spare_blocks):
    for i in range(spare_blocks):
        with open(f"/disk/spare{i}", "wb") as file:
            file.write(bytes(BLOCK))
    try:
        while True:
            with open("/disk/filler", "ab") as file:
                if file.write(bytes(BLOCK)) != BLOCK:
                    break
    except OSError:
        pass
    for i in range(spare_blocks):
        os.remove(f"/disk/spare{i}")


def full():
    """From no room to enough, with and without an earlier, shorter calibration."""
    refusals = successes = 0
    for before, image in ((None, formatted()), (1, after_saving(formatted(), 1))):
        for spare_blocks in range(9):
            with Disk(image) as disk:
                fill(spare_blocks)
                disk.cuts.clear()
                try:
                    calibration(2, padding=240).save(PATH)
                    successes += 1
                    expected = 2
                except CalibrationError as error:
                    assert error.reason == "storage_failed" and "disk is full" in str(error), str(error)
                    refusals += 1
                    expected = before
                assert saved() == expected
            for wreck in disk.cuts:
                with Disk(wreck):
                    assert saved() in (before, 2)
            for name in FILES if expected else ():
                with Disk(disk.blocks):
                    with open(name, "wb"):
                        pass
                    assert saved() == expected, "one copy was lost"
    print(refusals, successes)


{"cuts": cuts, "full": full}[sys.argv[2]]()

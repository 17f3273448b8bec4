"""The real 3-D recordings, with the figures of a robust scipy fit of every row."""

from compasscal_tools.logs import read_log

# Offset, field, scatter in percent.
TUMBLES = {
    "fxos8700.txt": ((28.62, -39.94, -27.27), 52.93, 1.31),
    "icm20948_serial_log.txt": ((-157.8, -52.8, -141.7), 333.2, 1.49),
    "qmc5883l_noisy.csv": ((6153, 255, 3446), 1081, 4.03),
    "qmc5883l_disturbed.csv": ((1055, 3392, 2603), 788.8, 1.31),
    "tumble_counts.txt": ((-68.11, 82.77, -133.5), 173.8, 1.45),
    "tumble_gauss.csv": ((-0.2492, 0.2684, -0.6733), 0.4125, 1.51),
    "tumble_with_accel.csv": ((0.1482, 0.3894, -0.0590), 0.3085, 0.85),
    "iphone5.txt": ((103.6, 289.5, 60.3), 46.61, 1.14),
    "px4_large_offset.csv": ((-0.1891, 0.0450, -0.5797), 0.3618, 1.93),
    "cave_24_shots.csv": ((-1.191, 0.698, 7.086), 43.36, 0.06),
}
FLAT_TURNS = ("flat_tilted.csv", "flat_hmc5883l.txt")


def rows(folder, name):
    return read_log(str(folder / name)).magnetic.tolist()

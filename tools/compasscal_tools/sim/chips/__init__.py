"""Register-level models of the chips that have drivers.

A class is one I2C device. A function gives the two devices of a combined part, accelerometer first.
"""

from ..world import World
from .akm import AK09916, AK8963
from .bosch import BMM150
from .chip import Chip
from .honeywell import HMC5883L, LSM303DLHCMagnetometer
from .invensense import ICM20948, MPU6050, MPU6500, MPU9250
from .isentek import IST8310
from .memsic import MMC5603, MMC5983MA
from .pni import RM3100
from .qst import QMC5883L, QMC5883P, QMC6310
from .st import LIS2DH, LIS2MDL, LIS3MDL, LSM6DS3, LSM6DSOX, LSM303AGRAccelerometer

__all__ = [
    "AK09916",
    "AK8963",
    "BMM150",
    "HMC5883L",
    "ICM20948",
    "IST8310",
    "LIS2DH",
    "LIS2MDL",
    "LIS3MDL",
    "LSM6DS3",
    "LSM6DSOX",
    "MMC5603",
    "MMC5983MA",
    "MPU6050",
    "MPU6500",
    "MPU9250",
    "QMC5883L",
    "QMC5883P",
    "QMC6310",
    "RM3100",
    "Chip",
    "gy87",
    "icm20948",
    "lsm303agr",
    "lsm303dlhc",
    "mpu9250",
]  # fmt: skip


def mpu9250(world: World) -> tuple[Chip, Chip]:
    return MPU9250(world).hide(AK8963(world))


def icm20948(world: World, address: int = 0x69) -> tuple[Chip, Chip]:
    return ICM20948(world, address).hide(AK09916(world))


def gy87(world: World) -> tuple[Chip, Chip]:
    return MPU6050(world).hide(HMC5883L(world))


def lsm303agr(world: World) -> tuple[Chip, Chip]:
    return LSM303AGRAccelerometer(world), LIS2MDL(world)


def lsm303dlhc(world: World) -> tuple[Chip, Chip]:
    return LIS2DH(world), LSM303DLHCMagnetometer(world)

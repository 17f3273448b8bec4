"""The models are strict: a careless driver fails on them as it would on the chip."""

import pytest

from sensor_rigs import Rig

pytestmark = pytest.mark.usefixtures("clock")


def registers(rig):
    address = rig.model.address
    return (
        lambda register, count=1: rig.i2c.readfrom_mem(address, register, count),
        lambda register, value: rig.i2c.writeto_mem(address, register, bytes([value])),
    )


@pytest.mark.parametrize(
    ("name", "first", "last"), [("QMC5883L", 0x00, 0x05), ("MPU-9250", 0x03, 0x09), ("ICM-20948", 0x11, 0x18)]
)
def test_a_partial_read_holds_the_data_until_the_last_register_is_read(name, first, last, clock):
    rig = Rig(name)
    rig.connect()
    read, _ = registers(rig)
    clock.sleep(0.05)
    old = read(first, 2)
    rig.world.play([90, 90, 90])
    clock.sleep(0.05)
    assert read(first, 2) == old
    read(last)
    clock.sleep(0.05)
    assert read(first, 2) != old


@pytest.mark.parametrize(("name", "data"), [("LIS3MDL", 0x28), ("LIS2MDL", 0x68)])
def test_st_chips_burst_only_on_request(name, data, clock):
    rig = Rig(name)
    rig.connect()
    read, _ = registers(rig)
    clock.sleep(0.05)
    assert len(set(read(data, 6))) == 1
    assert len(set(read(data | 0x80, 6))) > 3


@pytest.mark.parametrize(
    ("name", "register", "value"),
    [
        ("QMC5883L", 0x0A, 0x80),
        ("QMC5883P", 0x0B, 0x80),
        ("LIS3MDL", 0x21, 0x04),
        ("LIS2MDL", 0x60, 0x20),
        ("MMC5603", 0x1C, 0x80),
        ("MMC5983MA", 0x0A, 0x80),
        ("IST8310", 0x0B, 0x01),
        ("BMM150", 0x4B, 0x01),
    ],
)
def test_a_chip_that_is_starting_refuses_the_bus(name, register, value, clock):
    rig = Rig(name)
    read, write = registers(rig)
    write(register, value)
    with pytest.raises(OSError, match="EIO"):
        read(0)
    assert rig.violations == ["addressed while starting up"]
    clock.sleep(0.02)
    read(0)


def test_a_magnetometer_is_hidden_until_the_bypass_opens_and_the_master_stops():
    rig = Rig("MPU-9250")
    for register, value, visible in [(0x6A, 0x20, [0x68]), (0x37, 0x02, [0x68]), (0x6A, 0x00, [0x0C, 0x68])]:
        rig.i2c.writeto_mem(0x68, register, bytes([value]))
        assert rig.i2c.scan() == visible


def test_a_sleeping_bmm150_hides_its_identity_and_ignores_settings():
    read, write = registers(Rig("BMM150"))
    write(0x51, 0x17)
    assert read(0x40) + read(0x51) == b"\0\0"


def test_the_hmc5883ls_first_measurement_keeps_the_old_gain(clock):
    read, write = registers(Rig("HMC5883L"))
    write(0x01, 0xE0)
    write(0x02, 0x00)
    counts = []
    for _ in range(2):
        clock.sleep(0.07)
        counts.append(int.from_bytes(read(0x03, 6)[:2], "big"))
    assert counts == [round(23.4 * 10.9), round(23.4 * 2.3)]


def test_what_the_datasheets_forbid_is_recorded():
    rig = Rig("MPU-9250")
    rig.connect()
    _, write = registers(rig)
    write(0x0A, 0x12)
    write(0x03, 0x00)
    assert rig.violations == ["changed mode without 100 µs of power-down", "wrote to register 0x03"]

"""Where real chips differ from their datasheets, or sources from each other: right under every account."""

import numpy as np
import pytest

from compasscal import CalibrationError
from compasscal_tools.sim import chips
from compasscal_tools.sim.bus import SimulatedI2C
from compasscal_tools.sim.chips.bmm350 import OTP
from compasscal_tools.sim.world import World
from sensor_rigs import ACCELERATION, FIELD, Bystander, Rig, connect, driver_for, take

pytestmark = pytest.mark.usefixtures("clock")


def reads_right(rig):
    magnetometer, accelerometer = rig.connect()
    assert (magnetometer.chip, accelerometer and accelerometer.chip) == (rig.part.chip, rig.part.accel)
    for _ in range(3):
        assert take(magnetometer) == pytest.approx(FIELD, abs=rig.part.step)
    if accelerometer:
        assert take(accelerometer) == pytest.approx(ACCELERATION, abs=0.04)
    return magnetometer


def refusal(action, reason):
    with pytest.raises(CalibrationError) as caught:
        action()
    assert caught.value.reason == reason
    return str(caught.value)


def stick(model, register, value):
    """From now on the register reads as `value`, whatever is written."""
    point, read, pointed = model.point, model.read, []

    def remember(byte):
        pointed[:] = [byte]
        return point(byte)

    def stuck():
        chosen, true = pointed[:] == [register], read()
        pointed.clear()
        return value if chosen else true

    model.point, model.read = remember, stuck


@pytest.mark.parametrize("name", ["QMC5883P", "QMC6310"])
@pytest.mark.parametrize("clears_reset", [False, True])
@pytest.mark.parametrize("reserved_bits", [0x00, 0x30])
def test_a_qmc5883p_starts_whatever_its_reset_and_reserved_bits_do(name, clears_reset, reserved_bits):
    rig = Rig(name)
    rig.model.clears_reset, rig.model.reserved_bits = clears_reset, reserved_bits
    assert reads_right(rig).errors == 0


def test_a_free_running_qmc5883p_gives_fifty_whole_readings_a_second(clock):
    field = np.array([512, -256, 1024]) / 37.5  # where a count's low byte carries into its high one
    rig = Rig("QMC5883P", World(field, noise=0))
    rig.model.jitter = 0.1
    magnetometer, _ = rig.connect()
    start = clock.now
    readings = np.array([take(magnetometer) for _ in range(300)])
    assert np.abs(readings - field).max() < 1
    assert 300 / (clock.now - start) == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("identity", [0x10, 0x00])
@pytest.mark.parametrize("flags_continuous", [True, False])
def test_an_mmc5603_needs_neither_its_identity_nor_its_ready_flag(identity, flags_continuous):
    rig = Rig("MMC5603")
    rig.model.identity, rig.model.flags_continuous = identity, flags_continuous
    magnetometer = reads_right(rig)
    rig.model.reset()
    rows = [[1, 2, 3], [40, 5, 6], [7, 80, 9]]
    rig.world.play(rows)
    assert np.array([take(magnetometer) for _ in rows]) == pytest.approx(np.array(rows), abs=0.01)


def test_an_mmc5603_that_shows_no_sign_at_all_is_taken_by_name():
    rig = Rig("MMC5603")
    rig.model.identity = rig.model.registers[0x18] = 0
    refusal(rig.connect, "no_sensor")
    assert rig.model.writes == []
    rig.sensor = "MMC5603"
    reads_right(rig)


@pytest.mark.parametrize("identity", [0x72, 0x74, 0x75, 0x98])
def test_copies_of_the_mpu6050_serve_for_tilt_and_open_their_bypass(identity):
    world = World(FIELD, ACCELERATION, noise=0)
    imu = chips.MPU6050Copy(world)
    imu.identity = identity
    imu.reset()
    magnetometer, accelerometer = connect(SimulatedI2C(*imu.hide(chips.HMC5883L(world))))
    assert take(magnetometer) == pytest.approx(FIELD, abs=0.3)
    assert take(accelerometer) == pytest.approx(ACCELERATION, abs=0.01)


def test_an_hmc5883l_that_shows_the_lsm303dlhcs_identity_lacks_its_accelerometer():
    rig = Rig("HMC5883L")
    stick(rig.model, 0x0F, 0x3C)
    identity = reads_right(rig).identity
    # A calibration made when it passed for the other chip holds that one's gains.
    assert rig.connect(saved=identity | {"chip": "LSM303DLHC"}, search=True)[0].chip == "LSM303DLHC"


def test_a_true_hmc5883l_replaces_a_saved_lsm303dlhc():
    saved = Rig("LSM303DLHC").connect()[0].identity
    assert Rig("HMC5883L").connect(saved=saved, search=True)[0].chip == "HMC5883L"


def test_an_ak8975_is_told_from_an_ak8963_even_if_it_keeps_the_16_bit_switch():
    rig = Rig("AK8975")
    store = rig.model.store

    def keeping(register, value):
        store(register, value)
        rig.model.registers[register] |= value & 0x10

    rig.model.store = keeping
    reads_right(rig)


def test_an_mlx90393_that_counts_no_words_when_it_has_none_is_taken_by_name():
    rig = Rig("MLX90393")
    take_measurement = rig.model._take

    def only_when_measured(selected):
        data = take_measurement(selected)
        return b"" if rig.model._failed else data

    rig.model._take = only_when_measured
    refusal(rig.connect, "no_sensor")
    rig.sensor = "MLX90393"
    reads_right(rig)


@pytest.mark.parametrize("address", range(0x0C, 0x1C))
def test_the_search_gives_an_mlx90393_no_command_that_changes_it(address):
    world = World(FIELD, noise=0)
    model = chips.MLX90393(world, address)
    i2c = SimulatedI2C(model)
    assert f"0x{address:02X}: MLX90393" in refusal(lambda: connect("BMM150", i2c=i2c), "no_sensor")
    assert model.writes == []
    assert take(connect(i2c)[0]) == pytest.approx(FIELD, abs=0.2)


@pytest.mark.parametrize(
    ("address", "memory"),
    [
        (0x53, b"\xe5"),  # EEPROMs that begin with an ADXL345's identity
        (0x53, b"\xe5" + bytes(255)),
        (0x53, b"\xe5" + b"\xff" * 255),
        (0x68, b"\xd1" + bytes(63)),  # a DS1307, halted at 51 seconds
        (0x6B, b"\x05\x1b" + bytes(254)),  # a battery charger
        *[(address, fill) for address in (0x14, 0x18, 0x28, 0x29, 0x30) for fill in (b"\x00", b"\xff")],
    ],
)
def test_a_device_that_resembles_a_sensor_gets_no_write(address, memory):
    stranger = Bystander(address, memory)
    refusal(lambda: connect(SimulatedI2C(stranger)), "no_sensor")
    assert connect(SimulatedI2C(stranger, chips.QMC5883L(World(FIELD))))[1] is None
    assert max(map(len, stranger.transfers)) == 1


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("BNO055", [(0x41, 0x21), (0x42, 0x07), (0x3B, 0x01), (0x3D, 0x0C), (0x07, 0x01)]),
        ("FXOS8700", [(0x3F, 0x10), (0x5B, 0x83), (0x5C, 0x20), (0x2A, 0x07)]),
        ("ADXL345+HMC5883L", [(0x1E, 0x20), (0x31, 0x03), (0x2D, 0x0C)]),
        ("LSM9DS1", [(0x1F, 0x00), (0x22, 0x02)]),
    ],
)
def test_what_another_program_left_is_undone(name, left, clock):
    rig = Rig(name)
    for register, value in left:
        rig.i2c.writeto_mem(rig.devices[0].address, register, bytes([value]))
        clock.sleep(0.03)
    reads_right(rig)
    assert rig.violations == []


def test_a_saved_bno055_is_awaited_at_power_up():
    rig = Rig("BNO055")
    saved = rig.connect()[0].identity
    rig.model.power_on()
    assert take(rig.connect(saved=saved)[0]) == pytest.approx(FIELD, abs=0.1)


def test_a_qmi8658_that_ignores_its_byte_order():
    rig = Rig("QMI8658+QMC6310")
    rig.devices[0].ignores_byte_order = True
    reads_right(rig)


def test_the_bmm350s_integers_match_the_floating_point_compensation():
    rng = np.random.default_rng(3)
    for _ in range(60):
        field = rng.uniform(-1, 1, 3) * 1200
        model = chips.BMM350(World(field, noise=0))
        trims = [tuple(rng.integers(-size, size, count).tolist()) for size, count in [(200, 3), (40, 3)] * 2]
        model.otp = OTP(*trims[:2], trims[1], trims[3], tuple(rng.integers(-60, 60, 4).tolist()))
        model.temperature = rng.uniform(-40, 85)
        assert driver_for("BMM350")(SimulatedI2C(model)).magnetic == pytest.approx(field, abs=0.15)


def test_the_saved_accelerometer_comes_before_one_in_the_magnetometers_package():
    rig = Rig("LSM9DS1")
    rig.i2c.devices.append(chips.MPU6050(rig.world))
    saved = rig.connect()[0].identity | {"accel": "MPU-6050", "accel_at": 0x68}
    assert rig.connect(saved=saved, search=True)[1].chip == "MPU-6050"


SURPRISES = [
    ("QMC5883L", 0x09, 0x01, "register 0x09 reads 0x01, expected 0x19"),
    ("QMC5883P", 0x0B, 0x00, "register 0x0B reads 0x00, expected 0x08"),
    ("HMC5883L", 0x01, 0x20, "register 0x01 reads 0x20, expected 0xC0"),
    ("IST8310", 0x42, 0x00, "register 0x42 reads 0x00, expected 0xC0"),
    ("RM3100", 0x0B, 0x96, "register 0x0B reads 0x96, expected 0x95"),
    ("BNO055", 0x3D, 0x0C, "register 0x3D reads 0x0C, expected 0x07"),
]


@pytest.mark.parametrize(("name", "register", "value", "words"), SURPRISES)
def test_a_setting_that_does_not_hold_is_named_at_the_start(name, register, value, words):
    rig = Rig(name)
    stick(rig.model, register, value)
    message = refusal(rig.connect, "no_sensor")
    assert words in message
    assert "wire" not in message


@pytest.mark.parametrize(("name", "register", "value", "words"), SURPRISES)
@pytest.mark.parametrize("bus_errors", [0, 0.02])
def test_a_setting_that_stops_holding_is_named_in_use(name, register, value, words, bus_errors):
    rig, rng = Rig(name), np.random.default_rng(6)
    magnetometer = reads_right(rig)
    stick(rig.model, register, value)
    rig.i2c.fault = lambda _: 5 if rng.random() < bus_errors else None
    message = refusal(magnetometer.wait, "sensor_lost")
    assert words in message
    assert "wire" not in message
    rig.model.power_off()
    assert "Check its wires" in refusal(magnetometer.wait, "sensor_lost")


def test_another_chip_in_its_place_is_named_in_use():
    rig = Rig("LIS3MDL")
    magnetometer = reads_right(rig)
    rig.i2c.devices[:] = [Bystander(0x1C, b"\x00")]
    assert "register 0x0F reads 0x00, expected 0x3D" in refusal(magnetometer.wait, "sensor_lost")


def test_a_chip_that_answers_but_never_measures_is_no_loose_wire():
    rig = Rig("QMC5883L")
    stick(rig.model, 0x06, 0x00)
    message = refusal(rig.connect()[0].wait, "sensor_lost")
    assert "never has a reading ready" in message
    assert "wire" not in message


@pytest.mark.parametrize(
    ("address", "words"),
    [
        (0x2C, "register 0x00 reads 0x5A, expected 0x80 for QMC5883P"),
        (0x68, "register 0x75 reads 0x5A, expected 0x68 for MPU-6050"),
    ],
)
def test_the_search_says_what_an_unknown_device_read(address, words):
    message = refusal(lambda: connect(SimulatedI2C(Bystander(address, b"\x5a"))), "no_sensor")
    assert words in message
    assert "swapped" not in message

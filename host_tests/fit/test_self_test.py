"""The known answer that the machine code must give."""

import inspect
import re
from array import array
from pathlib import Path
from types import SimpleNamespace

import pytest

from compasscal.fitting import kernels, self_test

VIPER = Path(kernels.__file__).with_name("kernels_viper.py").read_text(encoding="utf-8")
NAMES = re.findall(r"(?m)^def (\w+)", VIPER)


def with_kernel(name, function):
    return SimpleNamespace(**{each: getattr(kernels, each) for each in NAMES} | {name: function})


def test_the_known_answer_is_what_the_bytecode_gives():
    assert f"0x{self_test.KNOWN_ANSWER:08X}" == f"0x{self_test.checksum(kernels):08X}"


@pytest.mark.parametrize("name", NAMES)
def test_one_wrong_bit_from_any_kernel_fails(name):
    def faulty(*arguments):
        buffers = [argument for argument in arguments if isinstance(argument, array | bytearray)]
        before = [bytes(buffer) for buffer in buffers]
        result = getattr(kernels, name)(*arguments)
        if result is not None:
            return result ^ 1
        written = next(buffer for buffer, old in zip(buffers, before, strict=True) if bytes(buffer) != old)
        memoryview(written).cast("B")[0] ^= 1
        return None

    assert not self_test.passes(with_kernel(name, faulty))


@pytest.mark.parametrize("name", ["multiply", "terms", "add_block", "add_sums"])
def test_any_store_that_goes_astray_fails(name):
    function = getattr(kernels, name)
    source = inspect.getsource(function)
    stores = list(re.finditer(r"(?m)^ +(?:out|gram)\[\w \+ (\d+)\] =", source))
    assert stores
    for store in stores:
        scope = dict(function.__globals__)
        exec(source[: store.start(1)] + "0" + source[store.end(1) :], scope)
        assert not self_test.passes(with_kernel(name, scope[name])), store[0]

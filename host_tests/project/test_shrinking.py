"""The source as mpy-cross gets it."""

import ast

from compasscal_tools import firmware
from compasscal_tools.shrinking import keywords_in, shrunk

SOURCE = b"""
from ..linalg.matrix import (
    dot,
)
_PAIR, _ONE = (1, 2), 1  # \xc2\xb5T
_BELOW = -0.5

def _scaled(vector, gain, bias=0):
    return [gain * value + bias for value in vector] + [dot(_PAIR, vector), _ONE, _BELOW]

def public(vector):
    return _scaled(vector, 2, bias=1)
"""


def test_it_does_the_same_with_fewer_names():
    text = shrunk("compasscal/routines/example.py", SOURCE, keywords_in(SOURCE)).decode()
    names = {"const": lambda value: value}
    exec(text, names)
    assert names["public"](vector=[3, 4]) == [7, 9, 11, 1, -0.5]
    assert "_scaled(_1, _2, bias=0)" in text and "_ONE = const(1)" in text


def test_every_function_of_the_firmware_keeps_its_name_and_line():
    def functions(source):
        return [(it.name, it.lineno) for it in ast.walk(ast.parse(source)) if isinstance(it, ast.FunctionDef)]

    for name, source in firmware.sources().items():
        assert functions(shrunk(name, source, set())) == functions(source), name

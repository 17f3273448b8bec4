"""Rewrites kernels_viper.py from kernels.py.

The decorators are syntax: a port without an emitter rejects any file that holds one. So the loops need
a second file, and this script keeps it the same as the first.
"""

import re
from pathlib import Path

FITTING = Path(__file__).resolve().parents[2] / "firmware" / "compasscal" / "fitting"
HEADER = """# Generated from kernels.py by `make kernels`: edit that file.
# ruff: noqa: ANN201, F821

import micropython


"""


def _decorated(function: str) -> str:
    function = re.sub(r'    """.*?"""\n', "", function, flags=re.DOTALL)
    function = re.sub(r" *# .*", "", function)
    function = re.sub(r"\n\n+", "\n", function).rstrip()
    if "ptr" not in function:  # viper has no floats
        return f"@micropython.native\n{function}\n"
    return f"@micropython.viper\n{function.replace(' -> None:', ':')}\n"


def generate() -> str:
    source = (FITTING / "kernels.py").read_text(encoding="utf-8")
    return HEADER + "\n\n".join(map(_decorated, re.split(r"(?m)^(?=def )", source)[1:]))


if __name__ == "__main__":
    (FITTING / "kernels_viper.py").write_text(generate(), encoding="utf-8")

"""Chooses the fastest build of the per-sample loops that this port can run."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import kernels
else:
    try:
        from . import kernels_viper as kernels
    except (ImportError, SyntaxError, ValueError):
        # CPython; a port without an emitter; a .mpy for another CPU.
        from . import kernels

__all__ = ("kernels",)

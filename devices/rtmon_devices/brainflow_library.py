"""Loading BrainFlow, whose native library may be missing."""

from functools import cache
from importlib import resources
from types import ModuleType

from rtmon.errors import RtmonError


@cache
def load_brainflow() -> ModuleType:
    """The module `brainflow.board_shim`, ready to use and silent."""
    try:
        from brainflow import board_shim

        # On Python 3.11 BrainFlow's own look-up of its library fails over to pkg_resources, which
        # current setuptools no longer has.
        board_shim.files = lambda _module: resources.files("brainflow")
        board_shim.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise RtmonError(f"BrainFlow's native library does not load on this computer: {error}") from error
    return board_shim

import subprocess
import sys

from rtmon.live.compilation import on_first_compilation
from rtmon.measures.kernel import cache_folder, njit


def test_compiling_is_announced_only_when_it_happens():
    told, kernel = [], njit(lambda: 1)
    for _ in range(2):
        with on_first_compilation(lambda: told.append("compiling")):
            kernel()
    assert told == ["compiling"]


def test_kernels_run_where_no_cache_is_writable(monkeypatch):
    def refuse(_):
        raise PermissionError

    assert cache_folder()
    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert cache_folder() is None
    assert njit(cache=True)(lambda: 7)() == 7


def test_every_kernel_can_be_defined_where_no_cache_is_writable():
    script = """if True:
        import importlib, pkgutil, numba.core.caching
        def refuse(_):
            raise PermissionError
        numba.core.caching._CacheLocator.ensure_cache_path = refuse
        for name in ("measures", "cleaning", "estimators", "engine"):
            package = importlib.import_module(f"rtmon.{name}")
            for module in pkgutil.walk_packages(package.__path__, f"rtmon.{name}."):
                importlib.import_module(module.name)
    """
    subprocess.run([sys.executable, "-c", script], check=True)

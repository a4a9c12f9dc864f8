import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from rtmon.live.compilation import compilation_clock, on_first_compilation
from rtmon.measures.kernel import cache_folder, hop_kernel, njit, subroutine
from support import rtmon, unique


def test_compiling_is_announced_only_when_it_happens():
    told, kernel = [], njit(lambda: 1)
    for _ in range(2):
        with on_first_compilation(lambda: told.append("compiling")):
            kernel()
    assert told == ["compiling"]


def test_the_compilation_clock_runs_only_while_compiling():
    kernel = njit(lambda: 2)
    with compilation_clock() as seconds:
        assert seconds() == 0
        kernel()
        compiling = seconds()
        kernel()
        assert seconds() == compiling > 0


def test_the_first_run_gives_what_its_analysis_gives_and_leaves_nothing_to_compile(tmp_path):
    cold = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}, "cwd": tmp_path}
    flags = "--no-gui", "--no-sound", "--name", unique("first"), "--duration", 7, "--out", "live"
    assert "Compiling" in rtmon("run", "synthetic", *flags, **cold).stdout
    assert "Compiling" not in rtmon("analyze", "live", "--out", "again", **cold).stdout
    live, again = ((tmp_path / run / "metrics.csv").read_text() for run in ("live", "again/live"))
    assert live == again
    assert live.splitlines()[-1].split(",")[live.splitlines()[0].split(",").index("apen")]


@subroutine
def clipped(value):
    return min(max(value, -1.0), 1.0)


def clipped_sum(x):
    total = 0.0
    for value in x:
        total += clipped(value)
    return total


def test_the_lean_compiler_leaves_numba_whole_for_other_code(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    x = np.random.default_rng(0).normal(size=100)
    assert hop_kernel(clipped_sum)(x) == clipped_sum(x)
    assert numba.njit(lambda x: clipped(x[0]) + np.clip(x[1:] + 0, -1, 1).sum())(x) == pytest.approx(
        clipped_sum(x)
    )


def test_a_hop_kernel_cannot_allocate(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    with pytest.raises(numba.NumbaError, match="NRT"):
        hop_kernel(lambda: np.empty(3)[0])()


def test_a_stored_kernel_is_renewed_when_a_file_beside_it_changes(tmp_path):
    (tmp_path / "stored.py").write_text(
        "from rtmon.measures.kernel import hop_kernel\nfrom tuned import LIMIT\n"
        "@hop_kernel\ndef limit(): return LIMIT\nprint(limit(), len(limit.stats.cache_hits))"
    )

    def run(limit):
        (tmp_path / "tuned.py").write_text(f"LIMIT = {limit}")
        return subprocess.check_output([sys.executable, "-B", tmp_path / "stored.py"], text=True).split()

    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


@pytest.mark.skipif(numba.version_info.short > (0, 68), reason="a later numba loads kernels in its own way")
def test_a_stored_kernel_runs_and_fails_without_the_compiler_being_imported(tmp_path):
    (tmp_path / "stored.py").write_text(
        "import contextlib, sys\nfrom rtmon.measures.kernel import hop_kernel\n"
        "@hop_kernel\ndef steps(step): return len(range(0, 6, step))\n"
        "with contextlib.suppress(ValueError): print(steps(0))\n"
        "print(steps(2), 'numba.np.arraymath' in sys.modules)"
    )
    runs = [subprocess.check_output([sys.executable, tmp_path / "stored.py"], text=True) for _ in range(2)]
    assert runs == ["3 True\n", "3 False\n"]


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

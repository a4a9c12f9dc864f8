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

"""Time and memory of reading a file ten times as long, for EDF, XDF and text.

Each read runs in a fresh process. Time is its CPU time from opening the file to the last sample, and
memory its peak resident size, so that mapped files and native buffers count too.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import psutil

from rig import Result, main
from rtmon.offline.edf_export import write_edf
from rtmon.runs.xdf_writer import XdfWriter
from rtmon.stream import Chunk, StreamInfo
from rtmon_devices.files import open_recording

INFO = StreamInfo(250, ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"])
SHORT_MINUTES = {"EDF": 24, "XDF": 12, "text": 3}
REPEATS = 3


def measure() -> list[Result]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in (("EDF", _write_edf), ("XDF", _write_xdf), ("text", _write_text)):
            minutes, costs = SHORT_MINUTES[kind], []
            for length in (minutes, 10 * minutes):
                path = Path(folder) / f"{kind}-{length}"
                write(path, length)
                costs.append(np.min([_cost_in_a_new_process(path, length) for _ in range(REPEATS)], axis=0))
                path.unlink()
            time_ratio, memory_ratio = (costs[1] / costs[0]).tolist()
            what, baseline = f"Reading {10 * minutes} min of {kind}", f"{minutes} min"
            rows.append((f"{what}: time", baseline, time_ratio))
            rows.append((f"{what}: peak memory", baseline, memory_ratio))
    return rows


def _chunks(minutes: int, length: int) -> Iterator[Chunk]:
    random = np.random.default_rng(0)
    for start in range(0, minutes * 60 * 250, length):
        yield Chunk(random.normal(0, 20, (8, length)), (start + np.arange(length)) / INFO.sfreq)


def _write_xdf(path: Path, minutes: int, chunk_length: int = 50) -> None:
    """By default in five chunks a second, as a live run records them."""
    writer = XdfWriter(path)
    writer.write(INFO)
    for chunk in _chunks(minutes, chunk_length):
        writer.write(chunk)
        writer.flush()
    writer.close()


def _write_edf(path: Path, minutes: int) -> None:
    source = path.with_suffix(".xdf")
    _write_xdf(source, minutes, chunk_length=15_000)
    write_edf(open_recording(source), path)
    source.unlink()


def _write_text(path: Path, minutes: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        print("time", *INFO.ch_names, sep=",", file=file)
        for chunk in _chunks(minutes, 15_000):
            np.savetxt(file, np.vstack([np.asarray(chunk.stamps), chunk.data]).T, "%.3f", ",")


def _cost_in_a_new_process(path: Path, minutes: int) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        n_samples, seconds, memory = pool.submit(_read, path).result()
    if n_samples != minutes * 60 * INFO.sfreq:
        raise RuntimeError(f"{path.name} gave {n_samples} samples")
    return seconds, memory


def _read(path: Path) -> tuple[int, float, float]:
    start = time.process_time()
    n_samples = sum(item.data.shape[1] for item in open_recording(path) if isinstance(item, Chunk))
    return n_samples, time.process_time() - start, _peak_memory()


def _peak_memory() -> float:
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":  # getrusage would report the parent's peak, which outlives exec here.
        status = Path("/proc/self/status").read_text(encoding="utf-8")
        return float(status.partition("VmHWM:")[2].split()[0])
    import resource

    return float(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


if __name__ == "__main__":
    main(measure)

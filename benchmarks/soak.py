"""A day of signal with random faults, sent over LSL to `rtmon run` as fast as it will go."""

import zlib

import numpy as np
import psutil

from rig import QUIET, RTMON, Result, eeg_outlet, main, open_inlet, scratch, started, unique
from rtmon import Chunk
from rtmon.lsl import load_pylsl
from rtmon.runs.folder_reader import Run
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import SyntheticEeg

_CYCLE = [("eyes open", 120.0), ("alpha", 30.0), ("theta", 60.0), ("spindles", 90.0)]
_SFREQ, _BLOCK = 250, 2500
_FAULTS = {
    "none": 0.9,
    "loss": 0.04,
    "nan": 0.02,
    "rail": 0.02,
    "clock": 0.017,
    "freeze": 0.0015,
    "restart": 0.0015,
}


class _DayLongSender:
    def __init__(self, name: str, info, metrics) -> None:
        self.n_sent = self.n_withheld = self.checksum = 0
        self._name, self._info, self._metrics = name, info, metrics
        self._rng = np.random.default_rng(0)
        self._stamp = load_pylsl().local_clock()
        self._t = 0.0
        self._open()

    def send(self, rows: np.ndarray, may_fail: bool) -> None:
        fault = self._rng.choice(list(_FAULTS), p=list(_FAULTS.values())) if may_fail else "none"
        length = int(self._rng.integers(1, _BLOCK // 2))
        if fault == "loss":
            rows = rows[length:]
            self.n_withheld += length
            self._stamp += length / _SFREQ
            self._t += length / _SFREQ
        elif fault in ("nan", "rail"):
            rows = rows.copy()
            rows[:length, self._rng.random(rows.shape[1]) < 0.7] = np.nan if fault == "nan" else 187_500
        elif fault == "clock":
            self._stamp += self._rng.choice([-600, 3600])
        elif fault == "freeze":
            self.freeze()
        elif fault == "restart":
            self.freeze()  # An outlet that closes drops what it has not sent yet.
            del self._outlet
            self._open()
            self._push(rows[:1000])  # To learn how long the monitor takes the outage to have been.
            rows = rows[1000:]
            self.freeze()
        self._push(rows)

    def freeze(self) -> None:
        """Send nothing until the heartbeat repeats its time: the monitor has seen all and is blind."""
        before = None
        while (t := self._metrics.pull_sample(60.0)[0][0]) != before:
            before = t
        self._t = t

    def _open(self) -> None:
        self._outlet = eeg_outlet(self._name, self._info)
        self._outlet.wait_for_consumers(120)

    def _push(self, rows: np.ndarray) -> None:
        """Waits for the metrics, so that the sender never runs far ahead of the monitor."""
        self._stamp += len(rows) / _SFREQ
        self._outlet.push_chunk(rows, self._stamp)
        self.n_sent += len(rows)
        self.checksum = zlib.crc32(rows, self.checksum)
        self._t += len(rows) / _SFREQ
        while self._metrics.pull_sample(60.0)[0][0] < self._t - 2:
            pass


def measure(hours: float = 24) -> list[Result]:
    eeg = SyntheticEeg(_CYCLE * 4)
    blocks = np.split(np.ascontiguousarray(eeg.load().T, np.float32), 120)
    source, name = unique("eeg"), unique("alerts")
    memory = []
    with scratch() as out:
        with started([*RTMON, "run", f"lsl:{source}", *QUIET, "--name", name, "--out", str(out)]) as process:
            sender = _DayLongSender(source, eeg.info, open_inlet(f"{name}-metrics"))
            for index in range(round(hours * 3600 * _SFREQ / _BLOCK)):
                sender.send(blocks[index % len(blocks)], may_fail=index > 0)
                memory.append(psutil.Process(process.pid).memory_info().rss)
            sender.freeze()
        n_recorded = checksum = 0
        for item in open_recording(out / "recording.xdf"):
            if isinstance(item, Chunk):
                n_recorded += item.data.shape[1]
                checksum = zlib.crc32(np.ascontiguousarray(item.data.T, np.float32), checksum)
        gaps = [event for event in Run(out).events if event.state == "gap" and "were lost" in event.reason]
    if checksum != sender.checksum:
        raise SystemExit(
            f"The recording differs from what was sent: {n_recorded} of {sender.n_sent} samples."
        )
    early, late = (np.median(part) / 2**20 for part in np.array_split(memory, 12)[1::10])
    n_found = sum(gap.details["n_samples"] for gap in gaps)
    return [
        (
            f"Memory at the end of {hours:g} h ({late:.0f} MB)",
            f"after warm-up ({early:.0f} MB)",
            late / early,
        ),
        ("Samples recorded, bit for bit", f"the {sender.n_sent:,} sent", n_recorded / sender.n_sent),
        (
            f"Samples in reported gaps ({n_found:,})",
            f"the {sender.n_withheld:,} withheld",
            n_found / sender.n_withheld,
        ),
    ]


if __name__ == "__main__":
    main(measure)

"""From the push of the deciding sample to the marker's arrival in another process, beside a bare pylsl relay.

The deciding samples are known from an analysis of the same signal. The stretch between two of them is sent at
once, and the last 0.3 s chunk by chunk in real time, so caches are as cold as in a real run. The contenders
take turns at each deciding sample, and so share whatever else the computer is doing.
"""

import json
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from rig import QUIET, RTMON, Result, eeg_outlet, main, open_inlet, scratch, started, unique
from rtmon import Monitor, SourceOptions, StreamInfo, load_settings
from rtmon.lsl import load_pylsl
from rtmon.offline.edf_export import write_edf
from rtmon_simulators.synthetic import SyntheticEeg, open_synthetic

_RUN_UP_S = 0.3

Contender = Callable[[str, str, Path], list[str]]
"""From the EEG stream's name, the name for its markers and a scratch folder to the command that starts it."""

_RELAY = """
import json, sys, pylsl
eeg, name, deciding = sys.argv[1], sys.argv[2], set(json.loads(sys.argv[3]))
outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", eeg)[0])
n = 0
while True:
    _, stamp = inlet.pull_sample()
    if n in deciding:
        outlet.push_sample([sys.argv[4]], stamp)
    n += 1
"""


def relay(deciding: Sequence[int], event_type: str) -> Contender:
    """The floor: it pulls samples, and pushes a fixed marker at the ones it was told."""
    marker = json.dumps({"type": event_type})
    return lambda eeg, name, _: [sys.executable, "-c", _RELAY, eeg, name, json.dumps(list(deciding)), marker]


def monitor(*flags: str) -> Contender:
    """`rtmon run` as a user starts it, recording and all."""
    return lambda eeg, name, out: [
        *RTMON,
        "run",
        f"lsl:{eeg}",
        "--name",
        name,
        "--out",
        str(out),
        *flags,
    ]


def deciding_samples(info: StreamInfo, samples: np.ndarray, event_type: str, **settings: object) -> list[int]:
    events = Monitor(info, load_settings(**settings)).push(samples)
    indices = [round(event.t * info.sfreq) - 1 for event in events if event.type == event_type]
    gaps = np.diff(indices, prepend=0)
    return [index for index, gap in zip(indices, gaps, strict=True) if gap > 2 * _RUN_UP_S * info.sfreq]


def latencies(
    contenders: Mapping[str, Contender],
    info: StreamInfo,
    samples: np.ndarray,
    deciding: Sequence[int],
    event_type: str,
    chunk: int = 1,
) -> dict[str, np.ndarray]:
    """Seconds for each contender at each deciding sample. Call `keep_on_loopback` first."""
    rows = np.ascontiguousarray(samples.T, np.float32)
    with ExitStack() as stack:
        routes = {label: stack.enter_context(_route(command, info)) for label, command in contenders.items()}
        measured = [
            [route.trial(rows, index, event_type, chunk) for route in routes.values()] for index in deciding
        ]
    return dict(zip(routes, np.transpose(measured), strict=True))


class _Route:
    def __init__(self, outlet, inlet, sfreq: float) -> None:
        self._outlet, self._inlet, self._sfreq = outlet, inlet, sfreq
        self._start = load_pylsl().local_clock()
        self._sent = 0

    def trial(self, rows: np.ndarray, deciding: int, event_type: str, chunk: int) -> float:
        run_up = deciding + 1 - chunk * math.ceil(_RUN_UP_S * self._sfreq / chunk)
        self._outlet.push_chunk(rows[self._sent : run_up], self._stamp(run_up - 1))
        begin = time.perf_counter() + 0.05
        for index in range(run_up + chunk - 1, deciding + 1, chunk):
            values = rows[index + 1 - chunk : index + 1]
            time.sleep(max(0.0, begin + (index - run_up) / self._sfreq - time.perf_counter()))
            if index == deciding:
                self._inlet.flush()
            pushed_at = time.perf_counter()
            self._outlet.push_chunk(values, self._stamp(index))
        self._sent = deciding + 1
        while True:
            marker, stamp = self._inlet.pull_sample(30.0)
            arrived_at = time.perf_counter()
            if marker is None:
                raise RuntimeError(f"no {event_type} marker came for sample {deciding}")
            if json.loads(marker[0])["type"] == event_type and abs(stamp - self._stamp(deciding)) < 1e-4:
                return arrived_at - pushed_at

    def _stamp(self, index: int) -> float:
        return self._start + index / self._sfreq


@contextmanager
def _route(command: Contender, info: StreamInfo) -> Iterator[_Route]:
    eeg, name = unique("eeg"), unique("alerts")
    outlet = eeg_outlet(eeg, info)
    with scratch() as folder, started(command(eeg, name, folder)):
        inlet = open_inlet(name)
        if not outlet.wait_for_consumers(120):
            raise RuntimeError("the contender never connected")
        yield _Route(outlet, inlet, info.sfreq)
        inlet.close_stream()


def blinking_driver(n_changes: int, **options) -> SyntheticEeg:
    """Someone who closes and opens their eyes, each of which changes the vigilance state."""
    return SyntheticEeg([("eyes open", 8.0), ("alpha", 5.0)] * (n_changes // 2), **options)


def _against_relay(
    recording, event_type: str, flags: Sequence[str] = (), chunk: int = 1, **settings
) -> list[Result]:
    samples = recording.load()
    deciding = deciding_samples(recording.info, samples, event_type, **settings)
    contenders = {"relay": relay(deciding, event_type), "rtmon": monitor(*QUIET, *flags)}
    measured = latencies(contenders, recording.info, samples, deciding, event_type, chunk)
    rows = []
    for label, percentile in (("median", 50), ("p95", 95)):
        ours, floor = (1000 * np.percentile(measured[name], percentile) for name in ("rtmon", "relay"))
        what = f"`{event_type}` latency, chunks of {chunk}, {label} of {len(deciding)} ({ours:.2f} ms)"
        rows.append((what, f"bare pylsl relay ({floor:.2f} ms)", ours / floor))
    return rows


def vigilance(n_events: int) -> list[Result]:
    driver = blinking_driver(n_events)
    return [row for chunk in (1, 8) for row in _against_relay(driver, "vigilance", chunk=chunk)]


def intent(n_events: int) -> list[Result]:
    with scratch() as folder:
        training, model = folder / "train.edf", folder / "model.json"
        write_edf(open_synthetic("voluntary", SourceOptions()), training)
        subprocess.run(
            [*RTMON, "rp", "train", training, "--model", model], check=True, stdout=subprocess.DEVNULL
        )
        later = open_synthetic(
            "voluntary", SourceOptions(extra={"seed": "1", "duration": str(10 * n_events)})
        )
        return _against_relay(later, "intent", ["--rp-model", str(model)], rp_model=model)


def measure(n_events: int = 100) -> list[Result]:
    return vigilance(n_events) + intent(n_events)


if __name__ == "__main__":
    main(measure)

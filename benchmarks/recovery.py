"""How soon a listener hears `no_signal` when a source fails, and a verdict again when it is back."""

import json
import threading
import time
from collections.abc import Callable

import numpy as np

from rig import QUIET, RTMON, Result, eeg_outlet, main, open_inlet, scratch, started, unique
from rtmon_simulators.cyton import CytonEmulator
from rtmon_simulators.synthetic import SyntheticEeg

_TRIALS = 5


class _Sender:
    """A plain real-time outlet that can be closed or frozen."""

    def __init__(self) -> None:
        self.name, self.sending, self.done = unique("eeg"), True, False
        self._eeg = SyntheticEeg([("eyes open", 300.0)])
        self.open()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def open(self) -> None:
        self._outlet = eeg_outlet(self.name, self._eeg.info)

    def close(self) -> None:
        self._outlet = None

    def _send(self) -> None:
        rows = np.ascontiguousarray(self._eeg.load().T, np.float32)
        start = time.perf_counter()
        for index in range(0, len(rows), 5):
            time.sleep(max(0.0, start + index / 250 - time.perf_counter()))
            if self.done:
                return
            if self.sending and (outlet := self._outlet):
                outlet.push_chunk(rows[index : index + 5])
                del outlet


def _trials(
    what: str, source: list[str], fail: Callable[[], None], repair: Callable[[], None]
) -> list[Result]:
    name = unique("alerts")
    with scratch() as out, started([*RTMON, "run", *source, *QUIET, "--name", name, "--out", str(out)]):
        inlet = open_inlet(name)

        def seconds_until(blind: bool, cause: Callable[[], None]) -> float:
            start = time.perf_counter()
            cause()
            while True:
                event = json.loads(inlet.pull_sample(120.0)[0][0])
                if event["type"] == "vigilance" and (event["state"] == "no_signal") == blind:
                    return time.perf_counter() - start

        seconds_until(False, lambda: None)
        times = []
        for outage in np.random.default_rng(0).uniform(0.5, 2, _TRIALS):
            time.sleep(outage)
            noticed = seconds_until(True, fail)
            time.sleep(outage)
            times.append((noticed, seconds_until(False, repair)))
        inlet.close_stream()
    noticed, resumed = np.max(times, axis=0)
    return [
        (f"{what}: seconds to `no_signal`", f"worst of {_TRIALS}", noticed),
        (f"{what}: seconds from its return to a verdict", f"worst of {_TRIALS}", resumed),
    ]


def measure() -> list[Result]:
    sender = _Sender()
    source = [f"lsl:{sender.name}"]
    try:
        results = _trials("Outlet closed", source, sender.close, sender.open)
        freeze, thaw = (lambda value=value: setattr(sender, "sending", value) for value in (False, True))
        results += _trials("Sender frozen", source, freeze, thaw)
    finally:
        sender.done = True
    with CytonEmulator() as cyton:
        source = ["brainflow:cyton", "--serial-port", cyton.port]
        return results + _trials("Cyton unplugged", source, cyton.unplug, cyton.plug_in)


if __name__ == "__main__":
    main(measure)

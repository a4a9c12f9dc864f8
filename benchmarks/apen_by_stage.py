"""ApEn of the 30 s epochs in the sleep recordings, by stage, beside Table 7 of Seoni (2018).

The first channel of each file, which is central, is filtered to 0.3-35 Hz and brought to 200 Hz as in the
monitor; m = 2 and r = 0.2 SD of each epoch. Only epochs that lie within one scored stage count.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import signal

from rig import real_data
from rtmon.cleaning.design import design
from rtmon.measures import approximate_entropy
from rtmon_devices.files import open_recording

_SFREQ, _EPOCH = 200, 30 * 200
_SEONI = {"W": (0.89, 0.23), "N1": (0.64, 0.10), "N2": (0.56, 0.19), "N3": (0.33, 0.10), "R": (0.60, 0.09)}


def apen_by_stage(path: Path) -> dict[str, list[float]]:
    recording = open_recording(path)
    sfreq = round(recording.info.sfreq)
    x = signal.resample_poly(
        signal.sosfilt(design(sfreq, (0.3, 35), (50, 60)), recording.load()[0]), _SFREQ, sfreq
    )
    values = defaultdict(list)
    for marker in recording.markers:
        if (stage := marker.text.removeprefix("Sleep stage ")) in _SEONI:
            scored = x[round(marker.t * _SFREQ) : round((marker.t + marker.duration) * _SFREQ)]
            found = approximate_entropy(scored[: len(scored) // _EPOCH * _EPOCH].reshape(-1, _EPOCH))
            values[stage] += found[np.isfinite(found)].tolist()
    return values


def print_row(name: str, values: dict[str, list[float]]) -> None:
    cells = [
        f"{np.mean(v):.2f} ± {np.std(v):.2f} ({len(v)})" if (v := values[stage]) else "" for stage in _SEONI
    ]
    print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    print("| mean ± SD (epochs) | " + " | ".join(_SEONI) + " |\n" + "|---" * 6 + "|")
    pooled = defaultdict(list)
    for path in sorted((real_data() / "sleep").glob("*.edf")):
        values = apen_by_stage(path)
        print_row(path.stem, values)
        for stage in _SEONI:
            pooled[stage] += values[stage]
    print_row("all", pooled)
    print("| Seoni | " + " | ".join(f"{mean:.2f} ± {sd:.2f}" for mean, sd in _SEONI.values()) + " |")


if __name__ == "__main__":
    main()

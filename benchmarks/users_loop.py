"""The loop a user would write today for band powers and ApEn. It prints a line at each update."""

import sys
import time

import antropy
import numpy as np
from scipy.signal import welch

WINDOW_S, SFREQ, HOP = 10, 256, 64
_BANDS = (0.5, 4), (4, 8), (8, 13), (13, 25)


def update(window: np.ndarray) -> tuple[list[np.ndarray], list[float]]:
    freqs, psd = welch(window[:, -4 * SFREQ :], SFREQ, nperseg=2 * SFREQ, noverlap=2 * SFREQ - HOP)
    powers = [psd[:, (freqs >= low) & (freqs < high)].sum(axis=1) for low, high in _BANDS]
    return powers, [antropy.app_entropy(np.ascontiguousarray(x, float)) for x in window]


if __name__ == "__main__":
    from mne_lsl.stream import StreamLSL

    stream = StreamLSL(WINDOW_S, name=sys.argv[1]).connect(acquisition_delay=0.02, timeout=60)
    stream.filter(0.3, 35, verbose="error").notch_filter(50, verbose="error")
    while True:
        if stream.n_new_samples < HOP:
            time.sleep(0.01)
            continue
        update(stream.get_data()[0])
        print(flush=True)

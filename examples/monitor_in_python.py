"""Use the engine inside your own program: push samples, get events."""

import numpy as np

from rtmon import Monitor, StreamInfo

SFREQ = 250
rng = np.random.default_rng(0)
t = np.arange(30 * SFREQ) / SFREQ
background = np.cumsum(rng.normal(0, 1, (2, len(t))), axis=1) + rng.normal(0, 6, (2, len(t)))
alpha = (30 + 15 * np.sin(2 * np.pi * 0.3 * t)) * np.sin(2 * np.pi * 10 * t)  # A steady sine is not EEG.
microvolts = background + alpha * (t > 15)  # The eyes close at 15 s.

rows = []
monitor = Monitor(StreamInfo(SFREQ, ["O1", "O2"]), on_row=rows.append)
for chunk in np.array_split(microvolts, 300, axis=1):
    for event in monitor.push(chunk):
        print(f"{event.t:6.2f} s  {event.type:<10}  {event.state:<11}  {event.reason}")
print(f"alpha/theta at the end: {rows[-1].values['alpha_theta']:.1f}")

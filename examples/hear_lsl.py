"""Hear rtmon's alerts with plain pylsl. Start `rtmon demo` or `rtmon run ...` beside it.

python examples/hear_lsl.py [NAME]
"""

import json
import sys

import pylsl

name = sys.argv[1] if len(sys.argv) > 1 else "rtmon"
events = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0])
heartbeat = pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{name}-metrics")[0])
events.info()  # Without this, a pull may ignore its timeout if the monitor dies.
events.open_stream()
heartbeat.pull_sample()
print("listening", flush=True)

last_beat = pylsl.local_clock()
while pylsl.local_clock() - last_beat < 2:
    marker, _ = events.pull_sample(timeout=0.25)
    if marker is not None:
        event = json.loads(marker[0])
        if event["type"] == "vigilance":
            print(f"{event['t']:7.2f} s  {event['state']:<9}  {event['reason']!r}", flush=True)
    if heartbeat.flush():
        last_beat = pylsl.local_clock()
print("The monitor has gone: silence does not mean awake.")

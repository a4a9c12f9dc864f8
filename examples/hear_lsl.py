"""Hear rtmon's alerts with plain pylsl. Start `rtmon demo` or `rtmon run ...` beside it.

python examples/hear_lsl.py [NAME]
"""

import contextlib
import json
import sys

import pylsl


def connect(name: str) -> pylsl.StreamInlet:
    while not (found := pylsl.resolve_byprop("name", name, timeout=1)):  # Short waits let Ctrl-C through.
        pass
    inlet = pylsl.StreamInlet(found[0])
    inlet.info()  # Without this, a pull may ignore its timeout if the monitor dies.
    inlet.open_stream()
    return inlet


def listen(name: str) -> None:
    events, heartbeat = connect(name), connect(f"{name}-metrics")
    while heartbeat.pull_sample(timeout=1)[0] is None:
        pass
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


with contextlib.suppress(KeyboardInterrupt):
    listen(sys.argv[1] if len(sys.argv) > 1 else "rtmon")

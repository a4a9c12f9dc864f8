"""A closed loop: act on each `intent` event of a running monitor, and report back that you did.

It needs only pylsl. Try it on synthetic EEG, in two terminals:

    rtmon rp train synthetic:voluntary --model model.json
    rtmon run synthetic:voluntary -o seed=1 --profile bci --rp-model model.json --no-gui

    python examples/closed_loop.py

The monitor records LSL marker streams, so the feedback ends up in its run folder beside the EEG.
"""

import argparse
import contextlib
import json

import pylsl


def act(side: str) -> None:
    """Start your stimulator, exoskeleton or game here. Return quickly: the next event waits."""
    print({"left": "<<< left", "right": "right >>>"}.get(side, "go!"), end="  ")


def main() -> None:
    parser = argparse.ArgumentParser(description="Act on each intent event of a running monitor.")
    parser.add_argument("--name", default="rtmon", help="the monitor's --name")
    parser.add_argument("--count", type=int, help="stop after acting this many times")
    arguments = parser.parse_args()

    name = f"{arguments.name}-feedback"
    description = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", name)
    description.desc().append_child_value("monitor", arguments.name)  # No other seat records it.
    feedback = pylsl.StreamOutlet(description)
    print(f"Waiting for the monitor {arguments.name!r}", flush=True)
    while not (found := pylsl.resolve_byprop("name", arguments.name, timeout=1)):
        pass
    inlet = pylsl.StreamInlet(found[0], processing_flags=pylsl.proc_clocksync)
    inlet.time_correction()  # The first estimate is slow; do not let the first event wait for it.
    inlet.open_stream()
    print("Connected", flush=True)

    acted = 0
    while acted != arguments.count:
        sample, stamp = inlet.pull_sample(timeout=0.5)
        if sample is None:
            continue
        event = json.loads(sample[0])
        if event["type"] == "intent":
            # An event carries the time of the EEG sample that decided it.
            delay = pylsl.local_clock() - stamp
            act(event["state"])
            feedback.push_sample([f"feedback {event['state']}"])
            acted += 1
            print(f"at {event['t']:.2f} s, {1000 * delay:.1f} ms after the deciding sample", flush=True)
        elif event["state"] in ("no_signal", "no_model", "intent_blind"):
            print(f"The monitor cannot see: {event['reason']!r}", flush=True)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()

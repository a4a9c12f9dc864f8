"""Hear rtmon's alerts over UDP. Start `rtmon run synthetic --udp 127.0.0.1:5005` beside it.

python examples/hear_udp.py [PORT]
"""

import json
import socket
import sys

with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as receiver:
    receiver.bind(("127.0.0.1", int(sys.argv[1]) if len(sys.argv) > 1 else 5005))
    print(f"listening on port {receiver.getsockname()[1]}", flush=True)
    state = None
    try:
        while True:
            event = json.loads(receiver.recv(65536))
            receiver.settimeout(3)
            # A heartbeat repeats the state, which makes up for a lost datagram.
            if event["type"] in ("vigilance", "heartbeat") and event["state"] != state:
                state = event["state"]
                print(f"{event['t']:7.2f} s  {state}", flush=True)
    except TimeoutError:
        print("The monitor has gone: silence does not mean awake.")
    except KeyboardInterrupt:
        pass

"""Finding a name that no other monitor has, so that nobody hears the wrong participant's alarms."""

import itertools
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from rtmon.lsl import MONITOR_ID_PREFIX, load_pylsl
from rtmon.lsl.listing import Listing

_LOOK_S = 0.7  # liblsl asks the KnownPeers of its configuration only after 0.5 s.


@contextmanager
def claim_name(wanted: str) -> Iterator[str]:
    """Gives `wanted` if it is free, else the first free one of `wanted-2`, `wanted-3` and so on.

    Open the outlets within the block. Until it ends, an outlet `wanted-starting` holds our place in line
    among monitors that start at the same moment.
    """
    pylsl = load_pylsl()
    starting, place = f"{wanted}-starting", f"{MONITOR_ID_PREFIX}{time.time_ns():020}-{uuid.uuid4().hex}"
    claim = pylsl.StreamOutlet(pylsl.StreamInfo(starting, "Claim", source_id=place))
    try:
        streams = map(Listing.of, pylsl.resolve_streams(_LOOK_S))
        monitors = [stream for stream in streams if stream.is_monitor_output]
        taken = {stream.name for stream in monitors}
        n_ahead = sum(stream.name == starting and stream.source_id < place for stream in monitors)
        names = itertools.chain([wanted], (f"{wanted}-{number}" for number in itertools.count(2)))
        yield next(itertools.islice((name for name in names if name not in taken), n_ahead, None))
    finally:
        del claim

"""Running the vigilance estimator alone."""

from functools import cache

import numpy as np

from monitoring import monitored
from rtmon import SourceOptions, load_settings
from rtmon_devices.files import open_recording
from rtmon_simulators.synthetic import open_synthetic

ALONE = {name: name == "vigilance" for name in load_settings().estimators}


class Watched:
    def __init__(self, info, items, **settings):
        items = [items] if isinstance(items, np.ndarray) else items
        self.events, self.rows = monitored(info, items, **{"estimators": ALONE, **settings})
        assert not [event for event in self.events if event.state == "estimator_failed"]
        self.changes = [event for event in self.events if event.type == "vigilance"]
        self.states = [event.state for event in self.changes]

    def column(self, name, start=0, end=np.inf):
        return [row.values[name] for row in self.rows if start < row.t <= end]

    def share(self, state, start=0, end=np.inf):
        return np.mean(np.array(self.column("vigilance", start, end)) == state)

    def first(self, state, after=0):
        return next(event.t for event in self.changes if event.state == state and event.t > after)


@cache
def synthetic(script, sfreq=250, channels="O1,Cz", seed=0):
    """Description and samples. Copy before you change them."""
    recording = open_synthetic(
        script, SourceOptions(sfreq=sfreq, extra={"channels": channels, "seed": str(seed)})
    )
    return recording.info, recording.load()


@cache
def real(path, start=0, end=10**6):
    recording = open_recording(path)
    sfreq = round(recording.info.sfreq)
    return recording.info, recording.load()[:, start * sfreq : end * sfreq]

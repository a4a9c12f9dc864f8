"""Running a Monitor or a live Session, and keeping all that comes out."""

import threading
from contextlib import contextmanager
from functools import cache

import numpy as np

from rtmon import Chunk, Monitor, SourceOptions, load_settings
from rtmon.estimators.registry import installed
from rtmon.live.session import Session
from rtmon.live.warm_up import warm_up
from rtmon.outputs.base import Output
from rtmon_simulators.synthetic import open_synthetic


@cache
def driver(sfreq=250.0, channels="O1,Cz"):
    """Description and samples of the synthetic driver who falls asleep. Copy before you change them."""
    recording = open_synthetic("drive", SourceOptions(sfreq=sfreq, extra={"channels": channels}))
    samples = recording.load()
    samples.flags.writeable = False
    return recording.info, samples


def monitored(info, items, config=None, **settings):
    """The events and rows of a stream."""
    rows = []
    return list(Monitor(info, load_settings(config, **settings), on_row=rows.append).run(items)), rows


def states(events, event_type="vigilance"):
    return [event.state for event in events if event.type == event_type]


@contextmanager
def plugged_in(**estimator_types):
    """Make estimators available by name, as entry points would."""

    class Entry:
        def __init__(self, estimator_type):
            self.load = lambda: estimator_type

    installed().update({name: Entry(estimator_type) for name, estimator_type in estimator_types.items()})
    try:
        yield
    finally:
        installed.cache_clear()


class Tap(Output):
    """Everything a live session tells its outputs."""

    def __init__(self):
        self.setups, self.items, self.events, self.rows, self.statuses = [], [], [], [], []
        self.setup, self.item, self.event = self.setups.append, self.items.append, self.events.append
        self.row, self.status = self.rows.append, self.statuses.append

    @property
    def samples(self):
        return np.concatenate([item.data for item in list(self.items) if isinstance(item, Chunk)], axis=1)

    @property
    def vigilance(self):
        return ["", *states(list(self.events))][-1]

    @property
    def sees(self):
        return self.vigilance in ("awake", "warning", "alarm")

    def of(self, event_type, state=None):
        return [
            event for event in list(self.events) if event.type == event_type and state in (None, event.state)
        ]


@contextmanager
def live(source, outputs=(), markers=None, **settings):
    """A session on a thread of its own, and its Tap."""
    tap, resolved = Tap(), load_settings(**settings)
    warm_up(resolved)
    session = Session(source, resolved, [tap, *outputs], markers)
    thread = threading.Thread(target=session.run)
    thread.start()
    tap.running = thread.is_alive
    try:
        yield session, tap
    finally:
        session.stop()
        thread.join()


def eeg_outlet(name, info, unit="microvolts", source_id=None, number_format="float32", stream_type="EEG"):
    """A plain pylsl outlet."""
    import pylsl

    description = pylsl.StreamInfo(
        name, stream_type, len(info.ch_names), info.sfreq, number_format, source_id or name
    )
    if unit:
        description.set_channel_labels(list(info.ch_names))
        description.set_channel_units(unit)
    return pylsl.StreamOutlet(description)

"""What the tests of waves, Hori stages and sleep stages share."""

from rtmon import Monitor
from rtmon.settings import load_settings
from rtmon_simulators.synthetic import SyntheticEeg

_NOT_UNDER_TEST = {"apen": False, "bands": False, "hypnagogic": False}


def monitored(info, items, profile="vigilance", **estimators):
    """The events and rows of a stream, in which no estimator may have failed."""
    rows = []
    settings = load_settings(profile=profile, estimators=_NOT_UNDER_TEST | estimators)
    events = list(Monitor(info, settings, on_row=rows.append).run(items))
    assert not [event for event in events if event.state == "estimator_failed"]
    return events, rows


def of_type(events, event_type):
    return [event for event in events if event.type == event_type]


def waves_in(info, items, **settings):
    return of_type(monitored(info, items, waves=settings)[0], "wave")


def synthetic(state, seconds=60, ch_names=("Cz",), sfreq=200):
    return SyntheticEeg([(state, seconds)], sfreq, ch_names)


def overlapping(waves, marker):
    return [
        wave
        for wave in waves
        if -wave.details["duration"] < wave.details["onset"] - marker.t < marker.duration
    ]

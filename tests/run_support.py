"""Run folders with known contents, and ways to read what is made of them."""

import base64
import csv
import json
import re
import shutil
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from rtmon.cli.app import app
from rtmon.events import Column, Event, Row
from rtmon.outputs.base import Setup
from rtmon.runs.folder_labels import RunLabels
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import RunFolder, describe_source
from rtmon.settings import load_settings
from rtmon.source import SourceOptions
from rtmon.stream import StreamInfo

MARKUP = "<i id=x>$\\bad{$ {{7*7}}\x1b"
SHOWN = "<i id=x>$\\bad{$ {{7*7}}\\x1b"


def make_run(
    folder,
    events=(),
    seconds=60,
    hop=0.25,
    channel="O1",
    labels=(),
    live=False,
    monitor=None,
    profile=None,
    **columns,
):
    """A run folder with these events, and a column for each function of time."""
    settings, source = load_settings(profile=profile), describe_source(channel, SourceOptions())
    writer = RunFolder(folder, settings, source, live, RunLabels(*labels), monitor)
    info = StreamInfo(100, [channel], name=channel)
    writer.setup(Setup(info, settings, [channel], [Column(name) for name in columns]))
    for event in events:
        writer.event(event)
    for t in np.arange(1, round(seconds / hop) + 1) * hop:
        writer.row(Row(t, {name: value(t) for name, value in columns.items()}))
    writer.close()
    return Run(folder)


def released_run(folder):
    """A copy of a live run of release 0.1.0: 65 s on O1 and Cz, a gap from 12 to 15 s, and a lane task."""
    return shutil.copytree(Path(__file__).parent / "compatibility" / "0.1.0" / "live", folder)


def marker(t, text, stream=""):
    return Event(t, "marker", text, "", {"text": text, "duration": 0, "stream": stream})


def task_marker(at, kind, stream="rtmon-drive", **fields):
    return marker(at, json.dumps({"v": 1, "task": "pvt", "type": kind, **fields}), stream)


def lane_task(reaction_times, start=0.0, alerts=(), every=10.0, **fields):
    """The markers of one sitting with a departure `every` seconds. `alerts` are (time in the run, state)."""
    steps = [(0.0, "start", {}), (0.0, "alert", {"state": "no_signal"})]
    for trial, rt in enumerate(reaction_times, 1):
        steps.append((every * trial, "departure", {"trial": trial, "side": "left"}))
        steps.append((every * trial + rt, "response", {"trial": trial, "rt": rt, "lapse": rt > 1.5}))
    steps += [(t - start, "alert", {"state": state}) for t, state in alerts if t > start]
    steps.sort(key=lambda step: step[0])
    steps.append((steps[-1][0] + 1, "end", {}))
    return [task_marker(start + t, kind, **{"task": "lane", "t": t} | fields | own) for t, kind, own in steps]


def command(*arguments):
    """Run the command line in this process, and return its exit code."""
    return app([*map(str, arguments)], standalone_mode=False) or 0


def read_table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def figure_texts(page):
    """The words in the page's vector figures, which must be well-formed."""
    figures = re.findall(r"data:image/svg\+xml;base64,([^\"]+)", page)
    return {text for svg in figures for text in ElementTree.fromstring(base64.b64decode(svg)).itertext()}


def text_of(page):
    return unescape(re.sub(r"\s+", " ", re.sub(r"<[^>]+>", " ", page)))

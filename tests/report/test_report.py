import json
import os
import re
import shutil
import subprocess
from html import unescape

import numpy as np
import pytest
from hypothesis import given
from scipy.signal import periodogram

from file_samples import ListRecording
from rtmon.cli.report import report
from rtmon.errors import RtmonError
from rtmon.events import Event
from rtmon.offline.edf_export import write_edf
from rtmon.offline.report import eeg, tables
from rtmon.offline.report import page as report_page
from rtmon.offline.results.findings import Findings
from rtmon.offline.results.trials import find_trials
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import RunFolder, describe_source
from rtmon.settings import load_settings
from rtmon.source import SourceOptions
from rtmon.stream import Chunk, Gap, StreamInfo
from rtmon_simulators.synthetic import SyntheticEeg
from run_support import MARKUP, SHOWN, figure_texts, lane_task, make_run, marker, task_marker, text_of
from support import chunk_sizes, chunked, rtmon


def write_report(run, recording):
    return report_page.write_report(Findings(run), recording)


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """A report with every section, and markup wherever other programs supply the text."""
    events = [
        Event(2, "vigilance", "awake", MARKUP),
        marker(3, MARKUP, MARKUP),
        marker(3, MARKUP, "experimenter"),
        marker(4, "</table><script>document.title='hacked'</script>"),
        marker(5, "[" * 5000),
        task_marker(9, "response", rt=MARKUP),
        task_marker(10, "response", rt=0.3, lapse=False, lapse_s=MARKUP),
        Event(12, "signal", "flat", MARKUP, {"channels": [MARKUP]}),
        Event(14, "signal", "ok", MARKUP, {"channels": [MARKUP]}),
        Event(20, "intent", "left", "", {"score": 2.5}),
        Event(30, "stage", "N1"),
        Event(40, "vigilance", "alarm", MARKUP),
        Event(41, "setting", MARKUP, MARKUP),
    ]
    columns = {"drowsiness": np.tanh, "intent_score": np.sin, "$x^$": np.exp, "alpha@<b>": np.cos}
    folder = tmp_path_factory.mktemp("runs") / ("&amp; run" if os.name == "nt" else "<i id=x>&amp; run")
    run = make_run(folder, events, channel=MARKUP, labels=[MARKUP] * 3, **columns)
    return write_report(run, SyntheticEeg([("alpha", 60)], 100, [MARKUP]))


def test_every_section_is_there_and_markup_stays_text(hostile):
    page = hostile.read_text(encoding="utf-8")
    assert not re.search("<i |<script|\x1b", page)
    assert text_of(page).count(SHOWN) >= 10
    for words in ("Awake 38.0 s", "Alarm 20.0 s", "No signal 2.0 s", "N1 30.0 s 100.0 %", "0:20.0 left 2.50"):
        assert words in text_of(page)
    titles = {
        f"Spectrogram of {SHOWN}",
        "Hypnogram",
        "Intents",
        "Faults",
        "$x^$",
        "alpha (µV²) by place",
        "<b>",
    }
    assert titles | {"Seconds from the alarm", "Reaction time (s)"} <= figure_texts(page)


def test_it_renders_in_a_browser_with_no_network(hostile, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.skip("needs Chromium")
    # The report allows no script, so a page round it reports what the browser made of it.
    probe = tmp_path / "probe.html"
    probe.write_text(
        f"""<iframe src="{hostile.as_uri()}" onload="const d = contentDocument; document.body.textContent =
        JSON.stringify({{title: d.title, text: d.body.innerText,
        injected: d.querySelectorAll('#x, script').length,
        widths: [...d.images].map(i => i.naturalWidth),
        fetched: contentWindow.performance.getEntriesByType('resource').length}})"></iframe>""",
        encoding="utf-8",
    )
    flags = [
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
        "--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom",
    ]  # fmt: skip
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    dom = subprocess.run([browser, *flags, probe.as_uri()], capture_output=True, timeout=120).stdout.decode()
    seen = json.loads(unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert seen["title"] == f"{hostile.parent.name} · rtmon report"
    assert SHOWN in seen["text"]
    assert seen["injected"] == seen["fetched"] == 0
    assert len(seen["widths"]) == 6
    assert min(seen["widths"]) > 500


def test_trials_are_set_against_what_came_before_them(tmp_path):
    events = [
        Event(0, "vigilance", "awake"),
        *(task_marker(t, "response", rt=0.2 + t / 1000, lapse=False) for t in (10, 20, 30, 40)),
        Event(50, "vigilance", "alarm"),
        task_marker(51, "response", rt=2, lapse=True),
        task_marker(95, "miss", waited=30, lapse=True),
    ]
    run = make_run(
        tmp_path, events, 100, drowsiness=lambda t: t / 100, hypnagogic=lambda t: f"H{int(t > 50)}"
    )
    trials = find_trials(Findings(run))
    assert (trials[-1].onset, trials[-1].alpha_dominated) == (65, 0.5)
    assert trials[-1].drowsiness == pytest.approx(0.6, abs=0.002)
    assert tables.reactions(trials).rows[:2] == [
        ("awake", 5, "230 ms", 1, "20.0 %", 0),
        ("alarm", 1, "–", 1, "100.0 %", 1),
    ]


@pytest.mark.parametrize(("n_trials", "rows"), [(19, []), (20, [("Drowsiness", "1.00", "–", 20)])])
def test_a_correlation_takes_twenty_trials(tmp_path, n_trials, rows):
    events = lane_task([0.3 + n / 15 for n in range(n_trials)])
    run = make_run(tmp_path, events, 220, drowsiness=lambda t: t / 220)
    assert tables.correlations(find_trials(Findings(run))).rows == rows


def test_an_alarm_across_an_outage_is_one_alarm_and_typed_markers_show(tmp_path):
    states = {
        1: "awake",
        10: "alarm",
        20: "no_signal",
        25: "alarm",
        30: "awake",
        40: "no_signal",
        45: "alarm",
    }
    events = [Event(t, "vigilance", state) for t, state in states.items()]
    events += [marker(t, f"stimulus {t % 9}", "lab") for t in range(60)] + [
        marker(59, "yawned", "experimenter")
    ]
    run = make_run(tmp_path, events, drowsiness=lambda t: 0.5, alpha=lambda t: t)
    page = write_report(run, None).read_text(encoding="utf-8")
    for words in ("Alarms 2 ", "At 0:10.0 for 20.0 s, 5.0 s of it without signal", "run (1) Time Text"):
        assert words in text_of(page)
    titles = {"yawned", "alpha (µV²)", "Drowsiness, and the alarm's threshold (dashed)"}
    assert titles <= {text.strip() for text in figure_texts(page)}


@given(sizes=chunk_sizes)
def test_the_spectrogram_and_excerpt_keep_their_time_across_a_gap(sizes):
    t = np.arange(4000) / 100
    x = (20_000 + 30 * np.sin(2 * np.pi * np.where(t < 20, 10, 5) * t))[None]
    before, after = (map(Chunk, chunked(part, sizes)) for part in (x[:, :2000], x[:, 2500:]))
    recording = ListRecording(StreamInfo(100, ["O1"]), [*before, Gap(500), *after])
    spectrogram, excerpt = eeg.RunSpectrogram("O1", 40), eeg.Excerpt(30, "O1", ["O1"])
    eeg.survey(recording, spectrogram, [excerpt], 40, lambda _: None)

    early, missing, late = (spectrogram.levels[:, int(s / spectrogram.column_seconds)] for s in (18, 23, 27))
    assert (eeg.FREQS[early.argmax()], eeg.FREQS[late.argmax()]) == (10, 5)
    assert early.max() == pytest.approx(10 * np.log10(periodogram(x[0, :200], 100, "hann")[1].max()), abs=0.1)
    assert np.isnan(missing).all()
    seconds, (trace,) = excerpt.traces()
    np.testing.assert_array_equal(np.isnan(trace), (seconds > -10.001) & (seconds < -5.001))
    settled = abs(seconds) < 2
    np.testing.assert_allclose(trace[settled], 30 * np.sin(2 * np.pi * 5 * seconds[settled]), atol=1)


def test_an_analysis_finds_its_eeg_again_or_says_that_it_is_gone(tmp_path):
    path, folder = tmp_path / "nap.edf", tmp_path / "nap"
    write_edf(SyntheticEeg([("alpha", 12)], ch_names=["ch1"]), path)
    assert rtmon("analyze", path, "--out", tmp_path, "--ch-names", "Oz").returncode == 0
    report(folder)
    assert "Spectrogram of Oz" in figure_texts((folder / "report.html").read_text(encoding="utf-8"))
    path.unlink()
    report(folder)
    assert "nap.edf is no longer there" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("seconds", "words"), [(0, "holds no signal"), (0.25, "never had enough")])
def test_an_empty_or_very_short_run(tmp_path, seconds, words):
    run = make_run(tmp_path, [marker(0, "hello")], seconds, drowsiness=lambda t: None, apen=lambda t: 1.0)
    page = write_report(run, SyntheticEeg([("alpha", 0.25)])).read_text(encoding="utf-8")
    assert words in page
    assert "hello" in page


def test_a_killed_run(tmp_path):
    writer = RunFolder(tmp_path / "unstarted", load_settings(), describe_source("lsl", SourceOptions()), True)
    assert "cut short" in write_report(Run(tmp_path / "unstarted"), None).read_text(encoding="utf-8")
    writer.close()

    make_run(
        tmp_path, [Event(1, "vigilance", "awake"), Event(10.5, "vigilance", "alarm", "the last word")], 10
    )
    for name, half_a_line in (("events.jsonl", '{"v": 1, "t"'), ("metrics.csv", "1")):
        with (tmp_path / name).open("a", encoding="utf-8") as file:
            file.write(half_a_line)
    page = text_of(write_report(Run(tmp_path), None).read_text(encoding="utf-8"))
    assert "At 0:10.5 for 0.0 s: the last word" in page


def test_a_night_of_metrics_and_markers_stays_small(tmp_path):
    rng = np.random.default_rng(0)
    events = [marker(t, f"trial {t}") for t in range(0, 28_800, 3)]
    run = make_run(
        tmp_path, events, 28_800, 1, drowsiness=lambda t: rng.random(), hypnagogic=lambda t: f"H{t % 2:.0f}"
    )
    path = write_report(run, None)
    assert path.stat().st_size < 500_000
    assert "8600 more are in events.jsonl" in path.read_text(encoding="utf-8")


def test_of_many_alarms_all_are_listed_and_the_first_and_longest_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr("rtmon.offline.report.page._MOST_EXCERPTS", 11)
    events = []
    for number in range(1, 14):
        end = 4 * number + (3 if number == 12 else 1)
        events += [Event(4 * number, "vigilance", "alarm"), Event(end, "vigilance", "awake")]
    page = write_report(make_run(tmp_path, events), SyntheticEeg([("theta", 60)])).read_text(encoding="utf-8")
    assert page.count('class="alarm"') == 13
    assert re.findall(r"<summary><b>(\d+)", page) == [*map(str, range(1, 11)), "12"]


def test_a_file_of_the_user_is_never_replaced(tmp_path):
    run = make_run(tmp_path)
    (tmp_path / "report.html").write_text("my notes", encoding="utf-8")
    with pytest.raises(RtmonError, match="not written by rtmon"):
        write_report(run, None)
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == "my notes"
    with pytest.raises(RtmonError, match="not a run folder"):
        report(tmp_path / "nowhere")

"""The BCI's result in a run folder, and on the dashboard."""

import numpy as np
import pytest

from bci_support import CHANNELS, SFREQ, mover, recording_of
from gui_support import Bench, pixels
from rtmon import Chunk, Event, Marker, StreamInfo, load_settings
from rtmon.estimators.intent.tally import Tally
from rtmon.monitor import Monitor
from rtmon.offline.rp.run_figure import draw_run
from rtmon.offline.rp.run_score import FIGURES, pool, score_run
from rtmon.outputs.base import Setup
from rtmon.runs.folder_reader import Run
from rtmon.runs.folder_writer import RunFolder

DATA, ONSETS, _ = mover(seed=1, n_movements=12)
MINUTES = DATA.shape[1] / SFREQ / 60


def analysed(folder, recording, **settings):
    resolved = load_settings(profile="bci", estimators={"hypnagogic": False, "apen": False}, **settings)
    writer = RunFolder(folder, resolved, {"name": "mover"}, live=False)
    monitor = Monitor(recording.info, resolved, on_event=writer.event, on_row=writer.row)
    writer.setup(Setup.of(monitor))
    list(monitor.run(recording))
    writer.close()
    return Run(folder)


def test_markers_come_before_the_emg_and_chance_stands_beside(model_path, tmp_path):
    recording = recording_of(
        DATA, [*ONSETS[:10], ONSETS[10] + 2.5]
    )  # Two are unmarked, and one mark is wrong.
    run = analysed(tmp_path / "run", recording, rp_model=model_path)
    figures = score_run(run).figures()
    assert list(figures) == list(FIGURES)
    assert (figures["movements"], figures["hits"]) == (11, 10)
    assert figures["false_per_minute"] == pytest.approx(2 / MINUTES, rel=0.01)
    assert figures["chance_hits"] == pytest.approx(11 * 12 * 2 / (60 * MINUTES), rel=0.01)
    assert pool([score_run(run)] * 2).figures()["hits"] == 20
    assert draw_run(run, recording).axes[0].get_title().startswith("Average of 11 epochs")
    assert "not at hand" in draw_run(run, None).axes[0].texts[0].get_text()


def test_other_markers_count_only_when_named(model_path, tmp_path):
    run = analysed(
        tmp_path / "run", recording_of(DATA[:7], ONSETS, ["go"] * 12, CHANNELS[:7]), rp_model=model_path
    )
    unknown = score_run(run).figures()
    assert (unknown["movements"], unknown["false_per_minute"], unknown["latency_s"]) == (0, None, None)
    assert score_run(run, ["go"]).figures()["hits"] == 12


def test_a_run_without_a_model_has_no_score(tmp_path):
    assert score_run(analysed(tmp_path / "run", recording_of(DATA[:, :1500]))) is None


def test_movements_before_the_model_came_are_not_misses():
    tally = Tally()
    for event in (
        Event(0, "system", "no_model"),
        Event(10, "movement", "movement"),
        Event(60, "setting", "rp_model"),
        Event(70, "movement", "movement"),
        Event(80, "intent", "movement"),
    ):
        tally.add(event)
    result = tally.performance(90)
    assert (result.n_movements, result.n_hits, result.false_per_minute) == (1, 0, 2)


@pytest.fixture
def dashboard(qtbot, model_path):
    bench = Bench(StreamInfo(SFREQ, CHANNELS), profile="bci", rp_model=model_path)
    qtbot.addWidget(bench.window)
    qtbot.addWidget(bench.window.bci.participant)
    return bench


def test_the_dashboard_scores_averages_and_shows_each_crossing(dashboard):
    panel = dashboard.play([Chunk(DATA[:, : round((ONSETS[3] + 2) * SFREQ)])]).draw().bci
    assert panel.score.result.text().startswith("4 of 4 movements hit (100%, chance 2")
    assert panel.average.caption.text() == "Cz, µV, 4 movements"
    seconds, mean = panel.average.curve.getData()
    assert abs(seconds[mean.argmin()] - 0.2) < 0.3
    times, scores = panel.score.score.getData()
    detections = panel.score.detections.getData()[0]
    assert len(detections) == 4
    assert (np.interp(detections, times, scores) > np.nanmax(panel.score.threshold.getData()[1])).all()


def test_the_dashboard_shows_blindness_while_it_lasts(dashboard):
    broken = DATA[:, :1000].copy()
    broken[1:5, 500:] = np.nan
    assert "BLIND" in dashboard.play([Chunk(broken)]).draw().bci.score.caption.text()
    assert "BLIND" not in dashboard.play([Chunk(DATA[:, 1000:2500])]).draw().bci.score.caption.text()


def test_the_participant_sees_feedback_on_the_side_of_the_intent(dashboard, qtbot):
    panel, side = dashboard.window.bci, mover(seed=1, n_movements=12)[2][0]
    panel.show_participant.click()
    dashboard.play([Marker("movement", ONSETS[0]), Chunk(DATA[:, : round((ONSETS[0] + 0.2) * SFREQ)])])
    image = pixels(panel.participant)
    green = np.flatnonzero((image[..., 1] > image[..., 0] + 80).any(axis=0))
    assert (green.mean() < image.shape[1] / 2) == (side == "left")
    qtbot.waitUntil(lambda: panel.participant.feedback is None)
    marks = [command[1:] for command in dashboard.sent if command[0] == "mark"]
    assert marks == [(text, "participant") for text in ("fixation", f"feedback {side}", "fixation")]

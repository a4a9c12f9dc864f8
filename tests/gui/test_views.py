"""What the real window shows."""

import itertools

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QLabel

from gui_support import ink, pick, pixels, sines, synthetic, until
from rtmon.events import VIGILANCE_COLORS, Event
from rtmon.gui.marker_words import in_words
from rtmon.gui.signals import FREQS
from rtmon.gui.traces.tiles import TOP
from rtmon.gui.traces.view import GUTTER
from rtmon.stream import Chunk, Gap, Marker, StreamInfo
from rtmon_devices.files import open_recording

SITES = ("Fp1", "Cz", "O1")
INFO = StreamInfo(250, SITES)


def eeg(seconds):
    return Chunk(synthetic(f"alpha={seconds}", channels=",".join(SITES)).load())


def trend(window, name):
    return next(lane for lane in window.timeline.trends if lane.name == name)


def test_a_drive_shows_in_every_view(bench):
    drive = synthetic("drive")
    run = bench(drive.info)
    assert run.draw().banner.word == "NO SIGNAL"
    window = run.play(until(drive, 78)).draw()
    assert (window.banner.word, window.banner.reason) == ("ALARM", window.run.verdict.reason)
    assert "#{:02x}{:02x}{:02x}".format(*pixels(window.banner)[4, 600]) == VIGILANCE_COLORS["alarm"]
    log = window.log.pages["Events"].toPlainText()
    assert log.index("awake") < log.index("warning") < log.index("alarm")
    assert "alpha train" in window.log.pages["Waves"].toPlainText()
    assert "blink" in window.log.pages["Markers"].toPlainText()
    assert [lane.name for lane in window.timeline.trends] == ["drowsiness", "hori", "alpha_theta", "apen"]
    for name in ("drowsiness", "hori"):
        times, values = trend(window, name).curve.getData()
        assert np.nanmean(values[times < 25]) < np.nanmean(values[times > 72])
    in_alpha = window.timeline.spectrogram.image.image[:, 85:105].mean(axis=1)
    assert 9 <= FREQS[in_alpha.argmax()] <= 11
    assert "recording" in window.status_bar.recording.text()


def test_the_states_differ_in_shape_as_well_as_colour(bench):
    run, signs = bench(INFO), []
    for state in VIGILANCE_COLORS:
        run.outbox.event(Event(0, "vigilance", state, "why"))
        run.deliver()
        grey = pixels(run.window.banner).mean(axis=2)[8:-8, 8:95]
        signs.append(np.abs(grey - grey[0, 0]) > 60)
    assert all((a != b).mean() > 0.05 for a, b in itertools.combinations(signs, 2))


def test_traces_have_the_stated_gain_and_a_gap_stays_empty(bench):
    run = bench(INFO).play([sines(4, [10, 20, 40]), Gap(500), sines(3, [10, 20, 40])])
    pick(run.window.traces.gain, 100)
    window = run.draw()
    assert [np.ptp(ink(window, row, 2.5, 3.5)) for row in range(3)] == pytest.approx(
        [0.2, 0.4, 0.8], abs=0.05
    )
    assert not ink(window, 1, 4.7, 5.9).size
    assert ink(window, 1, 7, 8).size
    assert run.sent == [("gain", 100)]


def test_waves_artifacts_and_markers_are_drawn_where_they_happened(bench):
    run = bench(INFO).play([sines(9, [1, 1, 1], hertz=20)])
    view = run.draw().traces.view
    per_s, row_height = (view.width() - GUTTER) / view.seconds, (view.height() - 16 - TOP) / 3
    for event, start, row in [
        (Event(4, "wave", "spindle", "", {"onset": 2, "duration": 1, "channel": "Cz"}), 2, 1),
        (Event(5, "marker", "go"), 5, None),
        (Event(6, "signal", "flat", "", {"channels": ["O1"]}), 6, 2),
    ]:
        before = pixels(view)
        run.outbox.event(event)
        run.deliver()
        ys, xs = np.nonzero((pixels(view) != before).any(axis=2))
        assert view.t - (view.width() - xs.min()) / per_s == pytest.approx(start, abs=0.05)
        assert ys.min() == pytest.approx(0 if row is None else TOP + row * row_height, abs=2)


def test_a_pop_is_marked_on_its_channel_but_a_k_complex_or_a_large_rhythm_is_not(bench):
    chunk = Chunk(eeg(9).data + sines(9, [0, 0, 150]).data)
    chunk.data[1, 1260:1300] += 400
    chunk.data[0, 650:700] += 300
    run = bench(INFO)
    run.outbox.event(Event(4, "wave", "k_complex", "", {"onset": 2.5, "duration": 1, "channel": "Cz"}))
    spans = run.play([chunk]).window.run.spans.between(0, 9)
    assert [(span.channel, span.start) for span in spans if span.label == "swing"] == [("Cz", 5.0)]


def test_spectrum_and_maps_find_occipital_alpha(bench):
    run = bench(INFO)
    run.status = {"quality": ("ok",) * 3}  # The monitor can tell that sines are not EEG.
    window = run.play([sines(8, [2, 5, 20])]).draw()
    hertz, decibels = window.spectrum.curve.getData()
    assert hertz[decibels.argmax()] == 10
    assert window.bands.view.powers[:, 2] == pytest.approx(np.square([2, 5, 20]) / 2, rel=0.1)
    picture = pixels(window.bands.view)[:-32]
    alpha = picture[:, picture.shape[1] // 2 : 3 * picture.shape[1] // 4]
    brightest_rows = np.nonzero((alpha[..., 1] > 200) & (alpha[..., 2] < 80))[0]
    assert brightest_rows.min() > len(alpha) / 2, "the back of the head is at the bottom"


def test_a_flat_channel_is_named_and_left_out(bench):
    chunk = eeg(8)
    chunk.data[2] = 0
    window = bench(INFO).play([chunk]).draw()
    assert window.quality.chips.states == [("Fp1", "ok"), ("Cz", "ok"), ("O1", "flat")]
    assert window.quality.advice.text().startswith("O1: flat; check")
    assert window.spectrum.caption.text().startswith("Cz")
    assert window.bands.view.scalp is None, "two electrodes make no map"
    assert window.bands.caption.text().startswith("Cz")


def test_history_keeps_the_name_of_the_channel_that_it_came_from(bench):
    chunk = eeg(16)
    chunk.data[2, 8 * 250 :] = 0
    window = bench(INFO).play([chunk]).draw()
    *_, (first, _, changed), (second, _, _) = window.timeline.leads.stretches()
    assert (first, second, changed) == ("O1", "Cz", pytest.approx(9, abs=1))
    assert (window.run.lead_at(5), window.run.lead) == (2, 1)


def test_a_state_that_the_window_does_not_know_shows_by_its_name(bench):
    run = bench(INFO)
    run.status = {"quality": ("ok", "wet_gel", "ok")}
    run.outbox.event(Event(1, "signal", "odd", "why", {"channels": ["Fp1"]}))
    window = run.play([sines(3, [10, 10, 10])]).draw()
    window.controls.electrodes.click()
    run.draw()
    assert window.quality.advice.text() == window.electrodes.advice.text() == "Cz: wet gel"
    assert not list(window.run.spans.between(0, 3))


def test_blind_time_runs_through_a_stall_a_new_reason_and_the_gap(bench):
    run = bench(INFO).play([sines(10, [10, 10, 10])])
    run.outbox.event(Event(10, "vigilance", "awake"))
    run.status = {"receiving": False}
    run.outbox.event(Event(10, "vigilance", "no_signal", "no samples"))
    run.now += 75
    run.send_status()
    run.deliver()
    assert run.window.banner.detail == "blind for 1:15"
    run.status = {"t": 87}
    run.outbox.event(Event(86, "vigilance", "no_signal", "flat"))
    run.send_status()
    run.deliver()
    assert run.window.banner.detail == "blind for 1:17"


def test_a_wrong_rate_and_a_standing_loss_show_for_as_long_as_they_last(bench):
    run, second = bench(INFO), sines(1, [10, 10, 10])
    for lost in range(0, 1000, 25):
        run.status = {"lost_samples": lost, "warning": "7% too fast"}
        run.play([second])
    notice = run.draw().notice
    assert notice.isVisible()
    assert notice.text().startswith("7% too fast  ·  samples keep getting lost: 10.0%")
    run.status = {"lost_samples": 5000}
    run.play([second] * 20).draw()
    assert not notice.isVisible()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ('"type": "departure", "trial": 3, "side": "left"', "3: drift left"),
        ('"type": "response", "trial": 3, "rt": 1.8123, "lapse": true', "3: response 1.81 s, lapse"),
        ('"type": "kss", "rating": 7', "sleepiness 7 of 9"),
        ('"type": "kss", "rating": null', "sleepiness not rated"),
        ('"type": "abort", "trial": null', "lane task aborted"),
        ('"type": "alert", "state": "{t.real}"', "task told: {t.real}"),
        ('"type": "lane_exit"', "lane exit"),
        ('"type": "something_new"', "something new"),
    ],
)
def test_a_tasks_markers_are_put_in_words(fields, words):
    assert in_words(f'{{"v": 1, "task": "lane", "t": 2.5, {fields}}}') == words
    assert in_words(f"{{{fields}") == f"{{{fields}"


def test_any_column_can_be_put_on_a_trend_and_taken_off(bench, qtbot):
    run = bench(INFO, profile="research").play([sines(6, [10, 10, 10])])
    window = run.draw()
    qtbot.mouseClick(window.timeline.add_button, Qt.MouseButton.LeftButton)
    lane = run.draw().timeline.trends[-1]
    for column in run.monitor.columns:
        if column.codes != {}:
            pick(lane.picker, column.name)
            lane.refresh(window.run)
            assert (lane.value.text() == "–") == (window.run.value(column.name) is None)
    pick(lane.picker, "alpha")
    run.deliver()
    run.draw()
    assert float(lane.value.text()) == pytest.approx(50, rel=0.1)
    pick(lane.picker, None)
    assert lane not in run.draw().timeline.trends


def test_the_log_follows_the_newest_line_unless_scrolled_up(bench):
    run = bench(INFO)
    bar = run.window.log.pages["Events"].verticalScrollBar()
    for scrolled_up in (False, True):
        if scrolled_up:
            bar.triggerAction(bar.SliderAction.SliderToMinimum)
        run.window.log.add([Event(0, "system", "note", "a line")] * 40)
        assert bar.value() == (0 if scrolled_up else bar.maximum())
        assert bar.maximum() > 0


def test_a_silent_or_dead_monitor_does_not_look_awake(bench):
    awake = synthetic("awake")
    run = bench(awake.info).play(until(awake, 8))
    assert run.draw().banner.word == "AWAKE"
    run.now += 2
    window = run.draw(in_contact=False)
    assert (window.banner.word, window.banner.state, window.banner.drowsiness) == (
        "NO CONTACT",
        "no_signal",
        None,
    )
    assert trend(window, "drowsiness").value.text() == "–"
    assert (window.quality.caption.text(), window.status_bar.recording.text()) == (
        "no data",
        "RECORDING UNKNOWN",
    )
    run.deliver()
    assert run.draw().banner.word == "AWAKE"
    window.monitor_has_died()
    assert run.draw().banner.word == "STOPPED"


def test_markup_stays_text_and_long_text_does_not_stretch_the_window(bench):
    markup = "<b>x</b>&amp;<img src=y>"
    info = StreamInfo(250, [markup], ["eeg"], name=markup, notes=[markup * 500])
    run = bench(info).play(
        [Marker(markup + "\n\x1b" + "z" * 10**5, stream="experimenter"), Chunk(np.zeros((1, 750)))]
    )
    run.outbox.event(Event(3, "vigilance", "no_signal", markup))
    run.outbox.event(Event(3, "setting", "refused", markup))
    run.deliver()
    window = run.draw()
    for label in (window.status_bar.source, window.quality.advice, window.spectrum.caption, window.notice):
        assert markup in label.text()
    assert {label.textFormat() for label in window.findChildren(QLabel)} == {Qt.TextFormat.PlainText}
    assert window.banner.reason == markup
    assert f"{markup}\\n\\x1bzzz" in window.log.pages["Markers"].toPlainText()
    tip = window.quality.chips.tip_at(QPointF(5, 5))
    assert QTextDocumentFragment.fromHtml(tip).toPlainText().startswith(markup)
    assert (window.width(), window.height()) == (1366, 768)


@pytest.mark.parametrize("sfreq", [40, 173.61])
def test_it_follows_a_change_of_stream_and_survives_bad_samples(bench, sfreq):
    run = bench(INFO).play([sines(3.004, [10, 10, 10])])
    run.draw()
    data = np.random.default_rng(1).normal(0, 10, (2, round(8 * sfreq)))
    data[0, 10:20], data[0, 30], data[0, 40] = np.nan, np.inf, 1e30
    run.play([StreamInfo(sfreq, ["ch1", "EMG"]), Chunk(data), Gap(round(40 * sfreq)), Chunk(data)])
    window = run.draw()
    assert window.run.signals.t == pytest.approx(run.monitor.t, abs=1 / sfreq)
    assert window.traces.view.picks == [0, 1]
    assert window.bands.view.scalp is None
    assert np.isfinite(window.bands.view.powers[0, :3]).all()


@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_64_real_channels_fit_and_all_can_be_reached(bench, data, size):
    recording = open_recording(data / "eyes_open_closed" / "S001_closed.edf")
    run = bench(recording.info, size).play(until(recording, 12))
    window, view = run.draw(), run.window.traces.view
    assert (window.width(), window.height()) == size
    assert view.picks[0] == window.run.lead
    strongest = recording.info.ch_names[window.bands.view.powers[:, 2].argmax()]
    assert strongest.startswith(("O", "Po", "I"))
    seen = set()
    for value in range(view.scroll_bar.maximum() + 1):
        view.scroll_bar.setValue(value)
        view.show_until(view.t)
        seen |= set(view.picks)
    assert len(seen) == len(window.quality.chips.states) == 64


@pytest.mark.parametrize(("keys", "button"), [((), None), (("yawn",), "F1"), (("yawn", "talking"), "F1–F2")])
def test_the_button_for_marker_keys_shows_only_if_there_are_any(bench, keys, button):
    shown = bench(INFO, marker_keys=keys).play([eeg(1)]).window.controls.keys
    assert (shown.text() if shown.isVisible() else None) == button

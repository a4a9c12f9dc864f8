"""The set-up view, and going from it to a recording."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from gui_support import sines, synthetic, until
from rtmon.gui.messages import Switches
from rtmon.outputs.base import RunInfo
from rtmon.stream import Chunk, Gap, StreamInfo

RMS = np.sqrt(0.5)


def setting_up(bench, info, **options):
    run = bench(info, **options)
    run.status = {"recording": False}
    return run


@pytest.mark.parametrize(("sfreq", "mains"), [(250, 50), (160, 60), (173.61, 50), (1000, 60), (100, None)])
def test_amplitude_and_hum_are_those_of_the_signal(bench, sfreq, mains):
    hum = np.array([2, 20, 200]) * bool(mains)
    data = sines(6, [10, 20, 40], sfreq=sfreq).data + sines(6, hum, mains or 0, sfreq).data + 15_000
    panel = setting_up(bench, StreamInfo(sfreq, ["Fp1", "Cz", "O1"])).play([Chunk(data)]).draw().electrodes
    *_, amplitudes, hums = zip(*panel.head.readings, strict=True)
    assert amplitudes == pytest.approx(RMS * np.array([10, 20, 40]), rel=0.05)
    assert hums == pytest.approx(RMS * hum if mains else [np.nan] * 3, rel=0.05, nan_ok=True)
    if mains:
        hertz, decibels = panel.spectrum.curve.getData()
        assert hertz[(decibels - 100 * (hertz < 20)).argmax()] == pytest.approx(mains, abs=0.5)


def test_each_fault_is_named_with_its_cause_and_the_worst_comes_first(bench):
    person = synthetic("eyes open=12", channels="Fp1,Cz,O1,O2")
    data = person.load() + sines(12, [200, 0, 0, 0], hertz=50).data
    data[1] = np.random.default_rng(0).normal(0, 20, data.shape[1])
    run = setting_up(bench, person.info).play([Chunk(data)])
    panel, log = run.draw().electrodes, run.window.log.pages["Events"].toPlainText()
    assert [panel.table.item(row, 3).text() for row in range(4)] == ["hum", "not EEG", "good", "good"]
    noise, hum = panel.advice.text().splitlines()
    assert noise.startswith("Cz: ")
    assert noise in log
    assert hum.startswith("Fp1: strong mains hum")
    assert run.window.banner.reason.startswith("electrodes: 2 of 4 good")


def test_electrodes_sit_where_they_belong_and_a_click_chooses_the_spectrum(bench, qtbot):
    run = setting_up(bench, StreamInfo(250, ["Fp1", "C4", "O1", "O1-A2", "EEG <b>x", "EOG"]))
    panel = run.play([sines(4, [10] * 6)]).draw().electrodes
    fp1, c4, o1 = map(panel.head.centre_of, range(3))
    assert fp1.y() < c4.y() < o1.y()
    assert o1.x() < panel.head.width() / 2 < c4.x()
    assert panel.table.item(4, 0).text() == "<b>x"
    qtbot.mouseClick(panel.head, Qt.MouseButton.LeftButton, pos=c4.toPoint())
    run.draw()
    assert panel.spectrum.caption.text().startswith("C4")


def test_readings_are_blank_rather_than_stale_or_wrong(bench):
    run, chunk = setting_up(bench, StreamInfo(250, ["ch1", "ch2", "ch3"])), sines(4, [10] * 3)
    chunk.data[0, -5], chunk.data[1] = np.inf, 0

    def amplitudes():
        return [run.draw().electrodes.table.item(row, 1).text() for row in range(3)]

    run.play([chunk])
    assert amplitudes() == ["–", "0.0", "7.1"]
    run.play([Gap(100), sines(1, [10] * 3)])
    assert amplitudes() == ["–"] * 3
    run.status["receiving"] = False
    run.play([sines(4, [10] * 3)])
    assert amplitudes() == ["–"] * 3
    assert not run.window.record_bar.record.isEnabled()


def test_record_sends_the_labels_and_the_window_then_forgets_the_set_up(bench, qtbot):
    person = synthetic("eyes open=4,alpha=30")
    run = setting_up(bench, person.info, size=(950, 728))
    run.switches = Switches("on", None, RunInfo("seat1", None, {"session": "2"}))
    window = run.play(until(person, 20)).draw()
    assert "warning" in window.log.pages["Events"].toPlainText()
    bar = window.record_bar
    assert (window.banner.word, window.status_bar.recording.text()) == ("SET-UP", "○ not recording yet")
    assert not window.controls.marker.isEnabled()
    assert window.width() == 950
    qtbot.keyClicks(bar.fields["participant"], " <P01> ")
    run.play(until(person, 1))
    bar.record.click()
    assert run.sent == [("record", {"participant": "<P01>", "session": "2", "condition": ""})]

    run.switches = Switches("on", None, RunInfo("seat1", None, {"participant": "<P01>", "session": "2"}))
    run.begin().play(until(person, 3)).draw()
    assert window.windowTitle() == "seat1  ·  <P01>  ·  session 2"
    assert (bar.isVisible(), window.electrodes.isVisible(), window.timeline.isVisible()) == (
        False,
        False,
        True,
    )
    assert window.traces.view.t == pytest.approx(3, abs=0.5)
    assert "warning" not in window.log.pages["Events"].toPlainText()
    assert window.run.metrics.series("drowsiness", 0)[0].max() <= 3


def test_closing_during_set_up_asks_nothing(bench):
    run = setting_up(bench, StreamInfo(250, ["O1"])).play([sines(1, [10])])
    assert run.window.close()
    assert run.sent == [("stop",)]

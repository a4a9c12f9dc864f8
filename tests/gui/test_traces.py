"""The traces' filter, time base, and looking back."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt

from gui_support import ink, pick, sines
from rtmon.events import Event
from rtmon.stream import Chunk, StreamInfo

INFO = StreamInfo(250, ("Fp1", "Cz", "O1"))


def swing(window, row, start, stop):
    return np.ptp(ink(window, row, start, stop))


def test_looking_back_holds_still_until_asked_or_until_an_alarm(bench, qtbot):
    run = bench(INFO).play([sines(20, [40] * 3), sines(50, [10] * 3)])
    pick(run.window.traces.gain, 100)
    window, traces, ribbon = run.draw(), run.window.traces, run.window.timeline.states
    qtbot.mouseClick(ribbon, Qt.MouseButton.LeftButton, pos=QPoint(round(ribbon._x(20)), 5))
    run.play([sines(5, [10] * 3)]).draw()
    assert traces.view.t == pytest.approx(25, abs=0.3)
    assert (swing(window, 0, 17, 19), swing(window, 0, 22, 24)) == pytest.approx((0.8, 0.2), abs=0.05)
    assert traces.caption.text().startswith(("0:49 ago", "0:50 ago"))
    traces.past.triggerAction(traces.past.SliderAction.SliderToMinimum)
    assert traces.view.t == 10
    traces.live.click()
    assert (traces.view.t, traces.live.isVisible()) == (pytest.approx(75, abs=0.5), False)

    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    qtbot.keyClick(window.controls.marker, Qt.Key.Key_PageUp)
    assert traces.view.t == pytest.approx(65, abs=0.5)
    run.outbox.event(Event(75, "vigilance", "alarm"))
    run.deliver()
    assert traces.view.is_live


@pytest.mark.parametrize("seconds", [2, 60])
def test_the_time_base_is_what_it_says(bench, seconds):
    run = bench(INFO).play([sines(60 - seconds / 2, [10] * 3), sines(seconds / 2, [40] * 3)])
    pick(run.window.traces.gain, 100)
    pick(run.window.traces.time_base, seconds)
    window = run.draw()
    assert swing(window, 1, 60 - 0.9 * seconds, 60 - 0.6 * seconds) == pytest.approx(0.2, abs=0.05)
    assert swing(window, 1, 60 - 0.4 * seconds, 60 - 0.2 * seconds) == pytest.approx(0.8, abs=0.05)


def test_raw_traces_show_the_hum_that_the_filter_hides_whatever_the_offset(bench):
    run = bench(INFO).play([Chunk(sines(8, [30] * 3, hertz=50).data + np.array([[0], [20_000], [-9000]]))])
    pick(run.window.traces.gain, 100)
    assert all(swing(run.draw(), row, 5, 7) < 0.1 for row in range(3))
    pick(run.window.traces.version, "raw")
    assert [swing(run.draw(), row, 5, 7) for row in range(3)] == pytest.approx([0.57] * 3, abs=0.06)


def test_corrected_traces_are_offered_only_with_a_correction_and_are_what_estimators_read(bench):
    assert bench(INFO).draw().traces.version.findData("corrected") < 0
    run = bench(INFO, spatial={"reference": "average"}).play([sines(8, [30, 30, 30])])
    pick(run.window.traces.gain, 100)
    assert swing(run.draw(), 0, 5, 7) < 0.1
    pick(run.window.traces.version, "filtered")
    assert swing(run.draw(), 0, 5, 7) == pytest.approx(0.6, abs=0.05)

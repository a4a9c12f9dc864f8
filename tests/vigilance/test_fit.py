"""`rtmon fit` on synthetic EEG, which shows that the parts work together and nothing of accuracy."""

import json

import edfio
import numpy as np
import pytest

from file_samples import record
from rtmon import Chunk, RtmonError, SourceOptions, StreamInfo, load_settings
from rtmon.estimators.vigilance.memory import INPUTS
from rtmon.estimators.vigilance.model import VigilanceModel, load_model
from rtmon.offline.analysis import Analysis
from rtmon.offline.evaluation.comparison import Comparison
from rtmon.offline.vigilance_fit import training
from rtmon.offline.vigilance_fit.adapting import adapt
from rtmon.offline.vigilance_fit.judging import objection_to
from rtmon.offline.vigilance_fit.labels import labelled_recordings
from rtmon.offline.vigilance_fit.training import blend
from rtmon_devices.files import open_recording
from run_support import command, lane_task, make_run
from support import assert_refused, rtmon
from vigilance_support import ALONE, Watched, synthetic

SCRIPT = ",".join(["eyes open=60,theta=30"] * 4)
STAGES = [(t, 30, "Sleep stage 1" if t % 90 == 60 else "Sleep stage W") for t in range(0, 360, 30)]


@pytest.fixture(autouse=True)
def small_networks(monkeypatch):
    monkeypatch.setattr(training, "_N_NETWORKS", 1)
    monkeypatch.setattr(training, "_BATCHES_PER_EPOCH", 40)


def odd_eeg(seed):
    """From an amplifier that boosts fast activity, so that the shipped model misses its sleep."""
    samples = synthetic(SCRIPT, 100, "Cz", seed)[1][0]
    return samples + 6 * np.diff(samples, prepend=samples[0])


def write(path, notes, samples=None):
    signals = [] if samples is None else [edfio.EdfSignal(samples, 100, label="Cz", physical_dimension="uV")]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


def labelled(*paths, person=None):
    return labelled_recordings(paths, open_recording, person)


def test_the_command_writes_a_model_that_helps_on_someone_new(tmp_path, capsys):
    files = [write(tmp_path / f"p{seed}.edf", STAGES, odd_eeg(seed)) for seed in range(3)]
    command("fit", *files, "--model", tmp_path / "ours.json")
    assert "Balanced accuracy" in capsys.readouterr().out
    info, new = synthetic(SCRIPT, 100, "Cz")[0], odd_eeg(9)[None]
    before = Watched(info, new)
    after = Watched(info, new, estimators=ALONE | {"vigilance": {"model": tmp_path / "ours.json"}})
    asleep = [np.mean([run.share("alarm", t, t + 30) for t in range(60, 360, 90)]) for run in (before, after)]
    assert asleep[1] > asleep[0] + 0.1
    assert after.share("alarm", 110, 150) == 0
    assert_refused(rtmon("fit", *files, "--model", tmp_path / "ours.json"), "exists")


def test_shuffled_labels_are_declined(tmp_path):
    names = [np.random.default_rng(seed).permutation([name for *_, name in STAGES]) for seed in range(2)]
    files = [
        write(
            tmp_path / f"p{seed}.edf",
            zip(range(0, 360, 30), [30] * 12, names[seed], strict=True),
            odd_eeg(seed),
        )
        for seed in range(2)
    ]
    result = adapt(labelled(*files), load_settings())
    assert result.model is None
    assert "chance" in result.objection


def test_one_person_gets_only_a_personal_model(tmp_path):
    recordings = labelled(write(tmp_path / "p.edf", STAGES, odd_eeg(0)))
    with pytest.raises(RtmonError, match="--personal"):
        adapt(recordings, load_settings())
    result = adapt(recordings, load_settings(), personal=True)
    first, second = (runs[0].stages for runs in result.after.values())
    assert first[-1][1] == second[0][0] == 180


@pytest.mark.parametrize(
    ("delays", "objection"),
    [([10] * 6, None), ([50] * 6, "not better"), ([0, 0, 90, 70, 50, 60], "luck"), ([95] * 6, "chance")],
)
def test_a_gain_must_be_clear(delays, objection):
    def person(delay):
        states = [(0, 100 + delay, "awake"), (100 + delay, 200, "alarm")]
        return [Comparison("", states, [(0, 100, "W"), (100, 200, "N2")])]

    found = objection_to([person(50)] * 6, [person(delay) for delay in delays])
    assert found is None if objection is None else objection in found


def test_sleep_edf_files_find_their_hypnograms_and_people(tmp_path):
    for name in ("SC4001", "SC4002", "SC4011"):
        write(tmp_path / f"{name}E0-PSG.edf", [], odd_eeg(0))
        write(tmp_path / f"{name}EC-Hypnogram.edf", [(0, int(name[-2:]) * 30, "Sleep stage 2")])
    found = labelled(*sorted(tmp_path.glob("*.edf")))
    assert [(each.person, each.seconds("N2")) for each in found] == [
        ("SC400", 30),
        ("SC400", 60),
        ("SC401", 330),
    ]


def test_microsleep_marks_and_the_person_in_a_name(tmp_path):
    path = write(tmp_path / "drive_p07_b.edf", [(60, 9, "microsleep")], odd_eeg(0))
    (found,) = labelled(path, person=r"p\d+")
    assert (found.person, found.stages) == ("p07", [(0, 60, "W"), (60, 69, "N1"), (69, 360, "W")])
    with pytest.raises(RtmonError, match="matches nothing"):
        labelled(path, person="q")
    with pytest.raises(RtmonError, match="has no labels"):
        labelled(write(tmp_path / "bare.edf", [], odd_eeg(0)))
    with pytest.raises(RtmonError, match="9 s of light sleep"):
        adapt([found], load_settings())


def test_a_run_folder_gives_its_lapses(tmp_path):
    lapse = json.dumps({"v": 1, "task": "pvt", "type": "response", "rt": 5, "lapse": True})
    path = write(tmp_path / "p.edf", [(20, None, lapse)], odd_eeg(0)[:3000])
    Analysis(
        path, tmp_path / "runs/p", load_settings(estimators=ALONE), SourceOptions(), open_recording
    ).run()
    (found,) = labelled(tmp_path / "runs")
    assert found.stages == [(15, 20, "N1")]


def test_a_run_folder_is_read_as_it_was_analysed(tmp_path):
    path = write(tmp_path / "p.edf", STAGES[:1], odd_eeg(0)[:3000])
    settings = load_settings(estimators=ALONE, ch_names=["O1"])
    Analysis(path, tmp_path / "p", settings, SourceOptions(unit="0.5"), open_recording).run()
    (found,) = labelled(tmp_path / "p")
    assert found.recording.info.ch_names == ("O1",)
    np.testing.assert_allclose(found.recording.load(), open_recording(path).load() / 2, rtol=1e-6)


def test_another_seat_s_lapses_are_no_labels(tmp_path):
    own = lane_task([2.0], id="a", monitor="rtmon")
    other = lane_task([0.4, 5.0], id="b", monitor="seat2")
    make_run(tmp_path / "p", sorted(own + other, key=lambda event: event.t), live=True, monitor="rtmon")
    record(tmp_path / "p" / "recording.xdf", [StreamInfo(100, ["O1"]), Chunk(odd_eeg(0)[None, :6000])])
    (found,) = labelled(tmp_path / "p")
    assert found.stages == [(10, 12, "N1")]


def test_a_blend_is_the_mean_of_the_log_odds(tmp_path):
    def log_odds(classifier):
        weights = classifier.weights()
        return np.r_[np.maximum(weights.hidden @ inputs, 0), 1] @ weights.output

    inputs, model = np.r_[np.random.default_rng(0).normal(size=len(INPUTS)), 1], load_model()
    mixed = blend(model.wide, model.narrow, 0.25)
    assert log_odds(mixed) == pytest.approx(
        0.75 * log_odds(model.wide) + 0.25 * log_odds(model.narrow), abs=0.01
    )
    model.write(tmp_path / "again.json")
    assert VigilanceModel.read(tmp_path / "again.json") == model

"""Each device's stream, as its sender describes it, gives the same from an XDF file and live."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np
import pylsl
import pytest

from device_samples import described, unicorn_rows, waking, wrapped, xdf_of
from file_samples import of_kind, record
from rtmon import Chunk, Gap, Marker, RtmonError, SourceLostError, SourceOptions, StreamInfo
from rtmon.channels.device import device_named, known_devices
from rtmon.channels.montage import numbered
from rtmon_devices.files import open_recording
from rtmon_devices.lsl_source import open_lsl
from support import unique, wait_until

N = 400
EEG = waking(8, N, 1)
COUNT, ZERO, ONE = np.arange(N), np.zeros(N), np.ones(N)
PULSE = 7.0 * (COUNT // 10 == 30)  # A trigger at sample 300.
UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8"
MUSE = wrapped(described("TP9,AF7,AF8,TP10,Right AUX"))


@dataclass
class Sender:
    name: str
    sfreq: float
    rows: list
    desc: str
    device: str
    eeg: str
    kind: str = "EEG"
    offset: float = 0.0
    counts: bool = False
    triggers: list = field(default_factory=list)
    note: str = ""


SENDERS = {
    "unicorn": Sender(
        "UN-2021.05.36", 250, unicorn_rows(EEG + 220_000), "", "unicorn", UNICORN, offset=220_000, counts=True
    ),
    "unicorn recorder": Sender(
        "UnicornRecorderRawDataLSLStream",
        250,
        unicorn_rows(EEG, 18),
        "",
        "unicorn",
        UNICORN,
        "Data",
        counts=True,
    ),
    "unicorn under another name": Sender("P07", 250, unicorn_rows(EEG), "", "unicorn", UNICORN, counts=True),
    "muse": Sender("Muse", 256, EEG[:5], MUSE, "muse", "TP9 AF7 AF8 TP10"),
    "muse without labels": Sender("Muse-1A2B", 256, EEG[:5], "", "muse", "TP9 AF7 AF8 TP10"),
    "openbci gui": Sender("obci_eeg1", 200, EEG[:4], "", "ganglion", "ch1 ch2 ch3 ch4"),
    "emotiv": Sender(
        "EmotivDataStream-EEG",
        128,
        [1.6e9 + ZERO, COUNT % 128, ZERO, *(EEG[:2] + 4200), PULSE],
        wrapped(described("Timestamp,Counter,Interpolate,AF3,O1,HardwareMarker")),
        "emotiv",
        "AF3 O1",
        offset=4200,
        counts=True,
        triggers=["7"],
    ),
    "crown": Sender("Crown-A1B", 256, EEG, "", "neurosity", "CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
    "enobio": Sender(
        "NIC-EEG", 500, EEG[:3], described("Fp1,Cz,O1", label_tag="name"), "enobio", "Fp1 Cz O1"
    ),
    "dsi": Sender(
        "WS-default",
        300,
        [*EEG[:5], PULSE],
        wrapped(described("P3,O1,X3,X2,X1,TRG")),
        "dsi",
        "P3 O1",
        triggers=["7"],
    ),
    "mentalab": Sender(
        "Explore_8443_ExG",
        250,
        EEG[:2] - 375_000,
        wrapped(described("ch1,ch2", "ExG", "uV", "name")),
        "mentalab",
        "ch1 ch2",
        "ExG",
        offset=-375_000,
    ),
    "brainamp in counts": Sender(
        "BrainAmpSeries",
        500,
        [*np.round(EEG[:2] * 10), np.where(COUNT == 300, 7, -1)],
        wrapped(described("Fz,O1", scaling_factor=0.1), described("triggerStream", unit="code")),
        "brainamp",
        "Fz O1",
        triggers=["7"],
        note="scaling_factor",
    ),
    "actichamp": Sender(
        "actiCHamp-1234",
        500,
        [*EEG[:3], PULSE, COUNT],
        wrapped(
            described("Cz,Oz"),
            described("AUX1", "AUX"),
            described("Markers", "Markers", ""),
            described("SampleCounter", "SampleCounter", ""),
        ),
        "actichamp",
        "Cz Oz",
        counts=True,
        triggers=["7"],
    ),
    **{
        f"eego in {unit}": Sender(
            "eegoSports 000123",
            500,
            EEG[:2] * scale,
            wrapped(described("Ch0,Ch1"))
            + "<acquisition><manufacturer>antneuro</manufacturer></acquisition>",
            "ant",
            "Ch0 Ch1",
        )
        for unit, scale in (("volts", 1e-6), ("microvolts", 1))
    },
    "nautilus": Sender(
        "gNautilus",
        250,
        [*(EEG[:2] - 160_000), ZERO, COUNT, 90 + ZERO, ONE],
        wrapped(
            described("1,2", unit="uV"),
            described("ACC X", "Accelerometer", "g"),
            described("Counter", "Counter", "samples"),
            described("Link Quality,Validation Indicator", "LinkQuality", "unknown"),
        ),
        "nautilus",
        "1 2",
        offset=-160_000,
        counts=True,
    ),
    "biosemi": Sender(
        "BioSemi",
        512,
        [-8_192_000 + PULSE, *EEG],
        wrapped(described("Trig1", "Trigger"), described("A1,A2,A3,A4,A5,A6"), described("EX1,EX2", "EXG")),
        "biosemi",
        "A1 A2 A3 A4 A5 A6",
        triggers=["7"],
    ),
    "openvibe": Sender(
        "openvibeSignal",
        250,
        EEG[:2],
        wrapped(described("Fz,O1", "signal", "unknown")),
        "",
        "Fz O1",
        "signal",
        note="its type is 'signal'",
    ),
    "name for label": Sender("amp", 500, EEG[:2], wrapped(described("Cz,O1", label_tag="name")), "", "Cz O1"),
    "only the first described": Sender("amp", 250, EEG[:3], wrapped(described("Cz,O1")), "", "Cz O1"),
    "unlabelled with a counter": Sender(
        "amp", 250, [*EEG[:2], COUNT % 256], "", "", "ch1 ch2", note="not EEG: ch3"
    ),
    "seventeen that are no unicorn": Sender(
        "amp",
        250,
        np.vstack([EEG, -EEG, EEG[:1]]),
        "",
        "",
        " ".join(f"ch{n + 1}" for n in range(17)),
        note="No device description fits",
    ),
}


def sent(sender):
    """Rows and seconds. A device that counts loses samples 200 to 202, and its stamps do not show it."""
    rows = np.array(sender.rows, np.float32)
    rows = np.delete(rows, [200, 201, 202], axis=1) if sender.counts else rows
    return rows, np.arange(rows.shape[1]) / sender.sfreq


def check(sender, info, items):
    eeg = list(info.picks("eeg"))
    assert (info.device, [info.ch_names[pick] for pick in eeg]) == (sender.device, sender.eeg.split())
    first = np.concatenate([chunk.data[eeg[0]] for chunk in of_kind(items, Chunk)])
    np.testing.assert_allclose(first[:200], EEG[0, :200] + sender.offset, atol=0.06)
    assert [gap.n_samples for gap in of_kind(items, Gap)] == [3] * sender.counts
    assert [marker.text for marker in of_kind(items, Marker)] == sender.triggers
    said = " ".join(info.notes)
    assert sender.note in said
    assert (f"Applied the device description {sender.device} " in said) == bool(sender.device)


@pytest.mark.parametrize("kind", SENDERS)
def test_from_a_file(tmp_path, kind):
    sender = SENDERS[kind]
    rows, t = sent(sender)
    recording = open_recording(
        xdf_of(tmp_path / "a.xdf", sender.name, sender.sfreq, rows, sender.desc, sender.kind, 5000 + t)
    )
    check(sender, recording.info, list(recording))
    assert [round(marker.t * sender.sfreq) for marker in recording.markers] == [300] * len(sender.triggers)


def outlet_of(name, kind, n_channels, sfreq, desc, source_id):
    def copy(element, node):
        for child in element:
            if len(child):
                copy(child, node.append_child(child.tag))
            else:
                node.append_child_value(child.tag, child.text or "")

    info = pylsl.StreamInfo(name, kind, n_channels, sfreq, "float32", source_id)
    copy(ElementTree.fromstring(f"<desc>{desc}</desc>"), info.desc())
    return pylsl.StreamOutlet(info)


def received(outlet, rows, stamps, options):
    """The description and the items. Another thread sends the samples, as connecting may need them."""

    def send():
        assert outlet.wait_for_consumers(30)
        outlet.push_chunk(np.ascontiguousarray(rows.T, np.float32), stamps.tolist())

    def connected():
        try:
            return source.connect()
        except SourceLostError:
            return None

    source, items = open_lsl("", options), []
    with ThreadPoolExecutor(1) as sender:
        sender.submit(send)
        info = wait_until(connected)
    wait_until(
        lambda: (
            items.extend(source.read(0.05))
            or sum(chunk.data.shape[1] for chunk in of_kind(items, Chunk)) == rows.shape[1]
        )
    )
    source.close()
    return info, items


@pytest.mark.parametrize("kind", SENDERS)
def test_live(kind):
    sender, source_id = SENDERS[kind], unique("device")
    rows, t = sent(sender)
    outlet = outlet_of(sender.name, sender.kind, len(rows), sender.sfreq, sender.desc, source_id)
    info, items = received(
        outlet, rows, pylsl.local_clock() + t, SourceOptions(extra={"source_id": source_id})
    )
    check(sender, info, items)
    if sender.triggers:
        before = items[: items.index(of_kind(items, Marker)[0])]
        assert sum(chunk.data.shape[1] for chunk in of_kind(before, Chunk)) == 300 - 3 * sender.counts


@pytest.mark.parametrize("start", [1.7e9, 12.0])
@pytest.mark.parametrize("ticks", [1e3, 1e6])
def test_stamps_in_smaller_units_are_converted(tmp_path, start, ticks):
    stamps, source_id = (start + COUNT / 256) * ticks, unique("muse")
    recording = open_recording(xdf_of(tmp_path / "a.xdf", "Muse", 256, EEG[:5], MUSE, stamps=stamps))
    outlet = outlet_of("Muse", "EEG", 5, 256, MUSE, source_id)
    live = received(outlet, EEG[:5], stamps, SourceOptions(extra={"source_id": source_id}))[1]
    for items in (list(recording), live):
        assert not of_kind(items, Gap)
        np.testing.assert_allclose(np.concatenate([c.stamps for c in of_kind(items, Chunk)]), stamps / ticks)
    assert any("seconds, not in seconds" in note for note in recording.info.notes)
    assert "stamp_unit" in [getattr(item, "state", "") for item in live]


def test_odd_tags_and_control_characters_do_not_cost_the_labels():
    source_id = unique("odd")
    info = pylsl.StreamInfo("odd", "EEG", 2, 250, "float32", source_id)
    info.desc().append_child_value("acme:serial", "\x01")
    info.set_channel_labels(["O1", "Cz"])
    stamps = pylsl.local_clock() + COUNT / 250
    found, _ = received(
        pylsl.StreamOutlet(info), EEG[:2], stamps, SourceOptions(extra={"source_id": source_id})
    )
    assert found.ch_names == ("O1", "Cz")


@pytest.fixture
def unknown_amplifier(tmp_path):
    rows = np.delete(np.array([*EEG[:3] * 2, COUNT % 64, 256 + PULSE]), [200, 201], axis=1)
    return xdf_of(tmp_path / "a.xdf", "Acme", 250, rows, stamps=5000 + np.arange(N - 2) / 250)


def test_a_user_s_own_description(tmp_path, unknown_amplifier):
    (tmp_path / "acme.toml").write_text(
        'ch_names = ["O1", "Cz"]\neog = 3\nstim = 5\ntrigger_bits = 8\nunit = 0.5\nrange_uv = 4000\n'
        "counter = { channel = 4, modulus = 64 }\n"
    )
    recording = open_recording(unknown_amplifier, SourceOptions(device=str(tmp_path / "acme.toml")))
    info = recording.info
    assert (info.device, info.range_uv, info.ch_names[:2]) == ("acme", 4000, ("O1", "Cz"))
    assert info.ch_types == ("eeg", "eeg", "eog", "stim")
    np.testing.assert_allclose(recording.load()[:3, :200], EEG[:3, :200], atol=1e-4)
    assert [gap.n_samples for gap in of_kind(recording, Gap)] == [2]
    assert [(marker.text, marker.t) for marker in recording.markers] == [("7", 300 / 250)]


def test_the_device_option_overrides_and_none_turns_recognition_off(tmp_path):
    path = xdf_of(tmp_path / "a.xdf", "UN-2021", 250, unicorn_rows(EEG))
    assert open_recording(path, SourceOptions(device="Muse")).info.ch_names == ("TP9", "AF7", "AF8", "TP10")
    assert open_recording(path, SourceOptions(device="none")).info.ch_names[0] == "ch1"


@pytest.mark.parametrize(
    "text, message",
    [
        ("colour = 1", "colour: no such key"),
        ('unit = "ohm"', "unit: give V"),
        ("eog = 0", "eog.0"),
        ("range_uv = -1", "range_uv"),
        ("counter = { step = 0 }", "counter.step"),
        ("eeg = [", "acme.toml"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested"),
        ("#" * 100_000, "larger than"),
        ('ch_names = ["A", "B", "C", "D", "E", "F"]', "does not fit"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_description_is_refused_with_its_cause(tmp_path, unknown_amplifier, text, message):
    (tmp_path / "acme.toml").write_text(text)
    with pytest.raises(RtmonError, match=message):
        open_recording(unknown_amplifier, SourceOptions(device=str(tmp_path / "acme.toml")))


def test_a_description_can_tell_a_gdf_file_by_its_format(tmp_path, data):
    (tmp_path / "acme.toml").write_text('[[source]]\nfile_format = "GDF"\nrange_uv = 4000\n')
    options = SourceOptions(device=str(tmp_path / "acme.toml"))
    assert open_recording(data / "formats/gdf/v2_one_channel.gdf", options).info.range_uv == 4000


def test_the_device_option_also_serves_a_run_that_was_recorded_without_it(tmp_path):
    info = StreamInfo(250, numbered(17))
    path = record(tmp_path / "recording.xdf", [info, Chunk(unicorn_rows(EEG), COUNT / 250)])
    assert open_recording(path).info == info
    described_now = open_recording(path, SourceOptions(device="unicorn")).info
    assert [described_now.ch_names[pick] for pick in described_now.picks("eeg")] == UNICORN.split()


def test_devices_go_by_their_usual_names():
    names = {"g.Nautilus": "nautilus", "actiCHamp": "actichamp", "crown": "neurosity", "muse_2": "muse"}
    assert {name: device_named(name).name for name in names} == names
    assert all(device.title and device.source for device in known_devices().values())
    with pytest.raises(RtmonError, match="unicorn"):
        device_named("unicron")

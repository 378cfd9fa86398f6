"""Formats that go through MNE, each written here from its specification or with its maker's library."""

import shutil
import struct
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from mien.analysis.reading.finding.find_files import find_recordings
from mien.analysis.reading.load import load_session
from mien.inputs.errors import InputError
from tests.analysis.reading import written_formats as formats
from tests.analysis.reading.written_formats import NAMES, Known

KNOWN = Known.drawn(0, 250)


def assert_signal(session):
    assert session.raw.info["sfreq"] == KNOWN.rate
    np.testing.assert_allclose(session.raw.get_data(range(len(NAMES))).T * 1e6, KNOWN.microvolts, atol=0.01)


def assert_events(session):
    assert session.events["label"].tolist() == list(map(str, KNOWN.codes))
    np.testing.assert_allclose(session.events["onset"] * KNOWN.rate, KNOWN.samples, atol=0.01)


def edit(path, *changes):
    text = path.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return path


def test_a_renamed_header_does_not_give_another_persons_data(tmp_path):
    header = formats.brainvision(tmp_path, KNOWN)
    shutil.copy(header, tmp_path / "b.vhdr")
    assert_signal(load_session(tmp_path / "b.vhdr"))
    shutil.copy(tmp_path / "a.eeg", tmp_path / "b.eeg")
    with pytest.raises(InputError, match=r"(?s)names a.eeg inside, but b.eeg lies beside it.*DataFile=b.eeg"):
        load_session(tmp_path / "b.vhdr")


def test_brainvision_with_one_name_twice(tmp_path):
    session = load_session(edit(formats.brainvision(tmp_path, KNOWN), ("=Zygomaticus", "=EOG")))
    assert session.raw.ch_names[2:4] == ["EOG", "EOG-2"]
    assert_signal(session)


@pytest.mark.parametrize(("code_page", "unit"), [("cp1251", "мкВ"), ("utf-8", "µV"), ("cp1252", "µV")])
def test_brainvision_is_in_the_code_page_that_it_declares(tmp_path, code_page, unit):
    header = edit(formats.brainvision(tmp_path, KNOWN), ("=UTF-8", f"={code_page}"), ("µV", unit))
    header.write_bytes(header.read_text(encoding="utf-8").encode(code_page))
    session = load_session(header)
    assert_signal(session)
    assert not [text for text in session.warnings if "unit" in text or "voltage" in text]


def test_v_amps_header_leaves_one_channel_uncounted(tmp_path):
    header = edit(formats.brainvision(tmp_path, KNOWN), ("a.vmrk", "a.amrk"))
    header.rename(tmp_path / "a.ahdr")
    (tmp_path / "a.vmrk").rename(tmp_path / "a.amrk")
    values = np.fromfile(tmp_path / "a.eeg", "<f4").reshape(len(KNOWN.microvolts), -1)
    np.pad(values, ((0, 0), (0, 1))).tofile(tmp_path / "a.eeg")
    for path in (*find_recordings([tmp_path]), tmp_path / "a.eeg"):
        session = load_session(path)
        assert_signal(session)
        assert_events(session)


def test_brainvision_as_text_with_a_line_for_each_channel(tmp_path):
    header = edit(
        formats.brainvision(tmp_path, KNOWN),
        ("DataFormat=BINARY", "DataFormat=ASCII"),
        ("DataOrientation=MULTIPLEXED", "DataOrientation=VECTORIZED"),
        ("[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32", "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=0\nSkipColumns=1"),
        (",0.1,", ",,"),
    )
    columns = zip([*NAMES, "the TRIG"], [*KNOWN.microvolts.T, KNOWN.trigger()], strict=True)
    formats.write_rows(tmp_path / "a.eeg", [[name, *values] for name, values in columns], " ", ",")
    session = load_session(header)
    assert_signal(session)
    assert_events(session)


def test_gdf_without_a_table_of_events(tmp_path):
    path = formats.gdf(tmp_path, KNOWN)
    path.write_bytes(path.read_bytes()[: -8 - 6 * len(KNOWN.codes)])
    assert_signal(load_session(path))


def test_averages_are_one_trial_each(tmp_path):
    info = mne.create_info(["Cz", "Pz"], 250, "eeg")
    values = 1e-6 * KNOWN.microvolts[:200].reshape(2, 2, 200)
    averages = [mne.EvokedArray(data, info, -0.2, name) for data, name in zip(values, ["happy", "sad"], strict=True)]
    mne.write_evokeds(tmp_path / "a-ave.fif", averages, verbose="error")
    epochs = load_session(tmp_path / "a-ave.fif").epochs()
    assert (epochs.metadata["condition"].tolist(), epochs.tmin) == (["happy", "sad"], -0.2)
    np.testing.assert_allclose(epochs.get_data(), values, rtol=1e-6)


@pytest.mark.parametrize("kind", ["<i2", "<i4"])
def test_neuroscan_whose_header_does_not_count_its_samples(tmp_path, kind):
    values = np.round(10 * KNOWN.microvolts).astype(kind).tobytes()
    first = 900 + 75 * len(NAMES)
    header = bytearray(first)
    header[:11] = b"Version 3.0"
    header[225:243] = b"01/05/26\0\00010:00:00"
    struct.pack_into("<H4xH", header, 370, len(NAMES), KNOWN.rate)
    struct.pack_into("<i", header, 886, first + len(values))
    for number, name in enumerate(NAMES):
        struct.pack_into("<10s9x2f32xf8xf", header, 900 + 75 * number, name.encode(), number, number**2, 20.48, 1)
    offsets = first + (KNOWN.samples + 1) * len(NAMES) * np.dtype(kind).itemsize
    events = b"".join(struct.pack("<H2xi11x", *event) for event in zip(KNOWN.codes, offsets, strict=True))
    (tmp_path / "a.cnt").write_bytes(header + values + struct.pack("<Bii", 2, len(events), 0) + events)
    session = load_session(tmp_path / "a.cnt")
    assert_signal(session)
    assert_events(session)


def test_ant(tmp_path):
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(channels, name, "CPz", "uV")
    file = pyeep.write_cnt(str(tmp_path / "a.cnt"), KNOWN.rate, channels, 0)
    pyeep.add_samples(file, KNOWN.microvolts.ravel().tolist(), len(NAMES))
    pyeep.close(file)
    session = load_session(tmp_path / "a.cnt")
    assert session.raw.get_channel_types() == formats.TYPES
    assert_signal(session)


def test_egis_simple_binary(tmp_path):
    header = struct.pack(
        ">i6hi5hih4s", 4, 2026, 1, 5, 10, 0, 0, 0, KNOWN.rate, 4, 1, 0, 0, len(KNOWN.times), 1, b"face"
    )
    values = np.column_stack([KNOWN.microvolts, KNOWN.trigger() > 0]).astype(">f4")
    (tmp_path / "a.raw").write_bytes(header + values.tobytes())
    session = load_session(tmp_path / "a.raw")
    assert_signal(session)
    assert (session.events["label"].tolist(), session.marker_choice) == (["face"] * len(KNOWN.codes), "")


def test_egis_folder_is_one_recording_and_prints_nothing(tmp_path, capsys):
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    signal = BinWriter(KNOWN.rate)
    signal.add_block(np.resize(KNOWN.microvolts.T, (33, len(KNOWN.times))).astype(np.float32))
    writer = Writer(str(tmp_path / "a.mff"))
    writer.addxml("fileInfo", recordTime=datetime(2026, 1, 5, 10, 0, 0, 1000, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(signal)
    writer.write()
    capsys.readouterr()
    assert find_recordings([tmp_path]) == [tmp_path / "a.mff"]
    assert_signal(load_session(tmp_path))
    assert capsys.readouterr().out == ""


def test_curry(tmp_path):
    def section(name, lines, kind=""):
        return f"{name} START{kind}\n" + "".join(f"{line}\n" for line in lines) + f"{name} END{kind}\n"

    facts = {"NumSamples": len(KNOWN.times), "NumChannels": 4, "NumTrials": 1, "SampleFreqHz": KNOWN.rate}
    facts |= {"TriggerOffsetUsec": 0, "DataFormat": "FLOAT", "DataSampOrder": "SAMP", "SampleTimeUsec": 4000}
    facts |= {f"Start{part}": 1 for part in ("Year", "Month", "Day", "Hour", "Min", "Sec", "Millisec")}
    facts |= {"StartYear": 2026, "AmplifierInfo": "", "DataByteOrder": "INTEL"}
    header = section("DATA_PARAMETERS", (f"{key} = {value}" for key, value in facts.items()))
    header += section("DEVICE_PARAMETERS", ["NumChanThisGroup = 4", "DataUnit = uV"])
    header += section("LABELS", ["ListNrRows = 4"]) + section("LABELS", NAMES, "_LIST")
    header += section("SENSORS", ["ListNrRows = 4"]) + section("SENSORS", ["10\t20\t90"] * 4, "_LIST")
    (tmp_path / "a.cdt.dpa").write_text(header, encoding="utf-8")
    KNOWN.microvolts.astype("<f4").tofile(tmp_path / "a.cdt")
    assert_signal(load_session(tmp_path / "a.cdt"))

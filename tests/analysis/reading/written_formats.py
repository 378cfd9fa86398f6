"""One known recording, written as each format and program lays it out."""

import json
import struct
from dataclasses import dataclass

import h5py
import mne
import numpy as np
import openpyxl
import pybv
from scipy.io import savemat

from tests.analysis.reading.recordings import START, Made, labelled, markers, write

NAMES, TYPES = ["C3", "C4", "EOG", "Zygomaticus"], ["eeg", "eeg", "eog", "emg"]


@dataclass
class Known:
    rate: int
    microvolts: np.ndarray
    """(samples, channels), in steps of 0.1."""
    samples: np.ndarray
    codes: np.ndarray

    @classmethod
    def drawn(cls, seed, rate, seconds=4):
        random = np.random.default_rng(seed)
        samples = np.arange(1, 2 * seconds) * (rate // 2) + random.integers(-20, 20, 2 * seconds - 1)
        values = random.normal(0, 15, (seconds * rate, len(NAMES))).round(1)
        return cls(rate, values, samples, random.integers(1, 200, len(samples)))

    @property
    def times(self):
        return np.arange(len(self.microvolts)) / self.rate

    def trigger(self, rest=0, width=1):
        column = np.full(len(self.microvolts), float(rest))
        column[self.samples[:, None] + np.arange(width)] = self.codes[:, None]
        return column


def write_edf(path, signals, *, annotations=None, starts=None, bits=16):
    """Signals are (label, unit, step, values as records x samples); `annotations` (second, text). A record is 1 s."""
    count, limit = len(signals[0][3]), 30_000 if bits == 16 else 8_000_000
    columns = [
        np.round(np.asarray(values) / step).astype("<i4").view(np.uint8).reshape(count, -1, 4)[..., : bits // 8]
        for _, _, step, values in signals
    ]
    rows = [(label, unit, f"{step * limit:.8g}", values.shape[1]) for label, unit, step, values in signals]
    if annotations is not None:
        texts = [f"+{start}\x14\x14\0" for start in (range(count) if starts is None else starts)]
        for number, (second, text) in enumerate(annotations):
            texts[number % count] += f"+{second}\x14{text}\x14\0"
        columns.append(np.array([list(text.encode().ljust(120, b"\0")) for text in texts], np.uint8))
        rows.append(("EDF Annotations", "", "1", 120 // (bits // 8)))
    kind = "" if annotations is None else "EDF+C" if starts is None else "EDF+D"
    fields = [("", 160), ("01.01.2010.00.00", 16), (256 * len(rows) + 256, 8), (kind, 44), (count, 8), (1, 8)]
    fields.append((len(rows), 4))
    each = [(label, "", unit, f"-{top}", top, -limit, limit, "", size, "") for label, unit, top, size in rows]
    for at, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(row[at], width) for row in each]
    header = (b"0       " if bits == 16 else b"\xffBIOSEMI") + "".join(f"{v!s:{w}}" for v, w in fields).encode("latin1")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header + np.concatenate([column.reshape(count, -1) for column in columns], axis=1).tobytes())
    return path


def write_rows(path, rows, separator=",", decimal=".", encoding="utf-8", end="\n"):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.15g}".replace(".", decimal)

    path.write_bytes("".join(separator.join(map(cell, row)) + end for row in rows).encode(encoding))
    return path


def _edf_signals(known, step=0.1):
    return [
        (name, "uV", step, values.reshape(-1, known.rate))
        for name, values in zip(NAMES, known.microvolts.T, strict=True)
    ]


def edf_annotations(folder, known):
    listed = list(zip(known.samples / known.rate, known.codes, strict=True))
    return write_edf(folder / "a.edf", _edf_signals(known), annotations=listed)


def edf_trigger(folder, known):
    """The codes are called microvolts, and their steps are not whole."""
    return write_edf(
        folder / "a.edf", [*_edf_signals(known), ("Trigger", "uV", 0.3, known.trigger().reshape(-1, known.rate))]
    )


def bdf_status(folder, known):
    status = known.trigger(width=3).reshape(-1, known.rate) - 0x700100
    return write_edf(folder / "a.bdf", [*_edf_signals(known), ("Status", "Boolean", 1, status)], bits=24)


def bids(folder, known):
    """Only the side files know the channels' types and the events."""
    (folder / "dataset_description.json").write_text(json.dumps({"Name": "a"}), encoding="utf-8")
    path = write_edf(folder / "sub-1/eeg/sub-1_task-a_eeg.edf", _edf_signals(known), annotations=[(1, "stale")])
    write_rows(
        folder / "task-a_channels.tsv", [("name", "type"), *zip(NAMES, map(str.upper, TYPES), strict=True)], "\t"
    )
    events = [(sample / known.rate, "n/a", code) for sample, code in zip(known.samples, known.codes, strict=True)]
    write_rows(path.with_name("sub-1_task-a_events.tsv"), [("onset", "duration", "value"), *events], "\t", end="\r\n")
    return folder


def xdf_markers(folder, known):
    amp = Made("amp", "EEG", known.rate, START + known.times, known.microvolts / 1000, labelled(*NAMES, unit="mV"))
    return write(folder / "a.xdf", amp, markers(known.samples / known.rate, known.codes, format="int32"))


def xdf_trigger(folder, known):
    values = np.column_stack([known.microvolts, known.trigger(rest=-1)])
    return write(
        folder / "a.xdf",
        Made("amp", "EEG", known.rate, START + known.times, values, labelled(*NAMES, "Markers", type="EEG")),
    )


def brainvision(folder, known):
    pybv.write_brainvision(
        data=np.vstack([known.microvolts.T, known.trigger()]) * 1e-6,
        sfreq=known.rate,
        ch_names=[*NAMES, "TRIG"],
        fname_base="a",
        folder_out=folder,
    )
    return folder / "a.vhdr"


def raw(folder, known):
    """As MNE's own EDF reader leaves it: everything is EEG in volts, even the codes."""
    info = mne.create_info([*NAMES, "Marker"], known.rate, "eeg")
    return mne.io.RawArray(np.vstack([known.microvolts.T, known.trigger()]) * 1e-6, info, verbose="error")


def fif(folder, known):
    info = mne.create_info([*NAMES, "STI 014"], known.rate, [*TYPES, "stim"])
    made = mne.io.RawArray(np.vstack([known.microvolts.T * 1e-6, known.trigger()]), info, 77, verbose="error")
    made.save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def _eeglab_fields(known):
    return {
        **{"data": known.microvolts.T, "srate": float(known.rate), "nbchan": 4.0, "pnts": float(len(known.times))},
        **{"trials": 1.0, "xmin": 0.0, "chanlocs": {"labels": NAMES}},
        "event": {"type": known.codes.astype(float).tolist(), "latency": (known.samples + 1.0).tolist()},
    }


def _eeglab_variables(known):
    def structs(columns):
        return np.array(list(zip(*columns.values(), strict=True)), [(name, object) for name in columns])

    return {name: structs(value) if isinstance(value, dict) else value for name, value in _eeglab_fields(known).items()}


def eeglab(folder, known):
    savemat(folder / "a.set", {"EEG": _eeglab_variables(known)}, appendmat=False)
    return folder / "a.set"


def eeglab_since_2021(folder, known):
    """Each field is a variable of its own, and the signal is in single precision."""
    fields = _eeglab_variables(known)
    fields["data"] = fields.pop("data").astype(np.float32)
    savemat(folder / "a.set", fields, appendmat=False)
    return folder / "a.set"


def eeglab_as_matlab_73(folder, known):
    def store(group, name, value):
        if isinstance(value, dict):
            made, kind = group.create_group(name), "struct"
            for key, item in value.items():
                store(made, key, item)
        elif isinstance(value, list):
            cells = group.file.require_group("#refs#")
            references = [[store(cells, str(len(cells)), item).ref] for item in value]
            return group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
        elif isinstance(value, str):
            made, kind = group.create_dataset(name, data=[[ord(letter)] for letter in value], dtype="<u2"), "char"
        else:
            made, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made

    with h5py.File(folder / "a.set", "w", userblock_size=512) as file:
        store(file, "EEG", _eeglab_fields(known))
    with (folder / "a.set").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return folder / "a.set"


def gdf(folder, known):
    """Version 1.25."""
    count, records = len(NAMES), len(known.times) // known.rate
    header = (
        b"GDF 1.25"
        + b"X X".ljust(160)
        + b"2020010110000000"
        + struct.pack("<q44xqIII", 256 * count + 256, records, 1, 1, count)
    )
    header += b"".join(name.encode().ljust(16) for name in NAMES) + b" " * 80 * count + b"uV".ljust(8) * count
    header += b"".join(
        struct.pack(form, value) * count for form, value in [("<d", -3000), ("<d", 3000), ("<q", -30000), ("<q", 30000)]
    )
    header += (
        b" " * 80 * count + struct.pack("<I", known.rate) * count + struct.pack("<I", 3) * count + b" " * 32 * count
    )
    values = np.round(10 * known.microvolts).astype("<i2").reshape(records, known.rate, count).transpose(0, 2, 1)
    events = b"\1" + known.rate.to_bytes(3, "little") + struct.pack("<I", len(known.codes))
    events += (known.samples + 1).astype("<u4").tobytes() + known.codes.astype("<u2").tobytes()
    (folder / "a.gdf").write_bytes(header + values.tobytes() + events)
    return folder / "a.gdf"


def plain_rows(known):
    names = ["Time (s)", *(f"{name} (µV)" for name in NAMES), "Marker"]
    return [names, *np.column_stack([known.times, known.microvolts, known.trigger()]).tolist()]


def late_marker_rows(known):
    """Unix time to the millisecond, and markers from some row on, with no name."""
    rows = np.column_stack([(1.6e9 + known.times).round(3), known.microvolts, known.trigger()]).tolist()
    return [["timestamps", *NAMES], *(row[:-1] for row in rows[:12]), *rows[12:]]


def event_rows(known):
    rows = np.column_stack([1.6e12 + 1000 * known.times, known.microvolts]).tolist()
    for sample, code in reversed(list(zip(known.samples, known.codes, strict=True))):
        rows.insert(sample, [rows[sample][0], "", "", "", "", code])
    return [["TimeStamp", *NAMES, "Elements"], *rows]


def openvibe_rows(known):
    """An event stands at the start of its block of samples, with its own time."""
    rows = [
        [8 + time, at // 16, *values, "", "", ""]
        for at, (time, values) in enumerate(zip(known.times, known.microvolts, strict=True))
    ]
    for sample, code in zip(known.samples, known.codes, strict=True):
        rows[sample // 16 * 16][-3:] = code, 8 + sample / known.rate, 0
    return [[f"Time:{known.rate}Hz", "Epoch", *NAMES, "Event Id", "Event Date", "Event Duration"], *rows]


def acqknowledge_rows(known):
    """With a time axis in minutes, and a digital input for each bit of the codes."""
    lines = 5 * (known.trigger(width=3).astype(int)[:, None] >> np.arange(8) & 1)
    described = [text for name in NAMES for text in (name, "mV")] + ["Digital input", "Volts"] * 8
    top = [[text] for text in ("a.acq", f"{1000 / known.rate:.10g} msec/sample", "12 channels", *described)]
    top += [["min", *(f"CH{number}" for number in range(1, 13)), ""], ["", *[len(lines)] * 12, ""]]
    return top + [
        [*row, ""] for row in np.column_stack([(known.times / 60).round(5), known.microvolts / 1000, lines]).tolist()
    ]


def workbook(folder, known):
    book = openpyxl.Workbook()
    for row in plain_rows(known):
        book.active.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


FILES = [
    *(edf_annotations, edf_trigger, bdf_status, bids, xdf_markers, xdf_trigger, brainvision, raw, fif),
    *(eeglab, eeglab_since_2021, eeglab_as_matlab_73, gdf, workbook),
]
TABLES = [plain_rows, late_marker_rows, event_rows, openvibe_rows, acqknowledge_rows]

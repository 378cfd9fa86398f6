"""What the LSL programs of real amplifiers publish: headers, columns, chunks, clocks and trigger coding.

The facts come from each program's source or manual (see docs/devices.md). Electrode offsets, serial numbers and some
chunk sizes are guesses. Nothing here imports mien, so that a wrong device profile cannot agree with itself.
"""

from dataclasses import dataclass, replace

EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
ACTICAP = (
    "Fp1", "Fz", "F3", "F7", "F9", "FC5", "FC1", "C3", "T7", "CP5", "CP1", "Pz", "P3", "P7", "P9", "O1",
    "Oz", "O2", "P10", "P8", "P4", "CP2", "CP6", "T8", "C4", "Cz", "FC2", "FC6", "F10", "F8", "F4", "Fp2",
)  # fmt: skip


@dataclass(frozen=True)
class Column:
    carries: str
    """`electrode`, or a name in `Amplifier.other_column`."""
    label: str = ""
    type: str = ""
    unit: str = ""
    more: tuple[tuple[str, str], ...] = ()
    """Further elements of its description."""


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    source_id: str
    rate: float
    chunk: int
    columns: tuple[Column, ...]
    format: str = "float32"

    @property
    def is_described(self):
        """Whether the header lists its channels."""
        return any(column.label for column in self.columns)


@dataclass(frozen=True)
class Program:
    streams: tuple[Stream, ...]
    """The one with the electrodes comes first."""
    offset_uv: float = 0.0
    offset_spread_uv: float = 0.0
    unix_time: bool = False
    trigger_stream: str | None = None
    """The name of the text stream that tells each change of the trigger lines."""
    idle_streams: tuple[str, ...] = ()
    """Text streams of inputs to which nothing is wired."""
    step_uv: float = 1.0
    """What a value of 1 is on an electrode."""
    marker_stamps: str = "sample"
    """`chunk` gives a trigger its chunk's last stamp. `wrapped` adds a negative offset that was taken as unsigned."""
    marker_format: str = "string"

    @property
    def signal(self):
        return self.streams[0]

    @property
    def electrodes(self):
        """Their columns in `signal`, from 0."""
        return [place for place, column in enumerate(self.signal.columns) if column.carries == "electrode"]

    @property
    def takes_triggers(self):
        coded = any(
            column.carries in ("status", "filtered status", "changes", "levels") for column in self.signal.columns
        )
        return coded or self.trigger_stream is not None


def columns(carries, labels, kind="EEG", unit="microvolts"):
    return tuple(Column(carries, label, kind, unit) for label in labels)


def numbered(prefix, first, last):
    return [f"{prefix}{number}" for number in range(first, last + 1)]


def biosemi(banks, *, resampled):
    status = Column("filtered status" if resampled else "status", "Trig1", "Trigger", "microvolts")
    cap = columns("electrode", [label for bank in banks for label in numbered(bank, 1, 32)])
    sockets = columns("electrode", numbered("EX", 1, 8), "EXG")
    rate, chunk = (512, 7) if resampled else (2048, 27)
    return Program((Stream("BioSemi", "EEG", "eeg-pc", rate, chunk, (status, *cap, *sockets)),), 0, 12_000)


def emotivpro(rate):
    layout = (
        Column("unix time", "Timestamp", "EEG", "seconds"),
        Column("wrapping counter", "Counter", "EEG"),
        Column("zero", "Interpolate", "EEG"),
        *columns("electrode", EPOC),
        *columns("zero", ["HardwareMarker", "Markers"], unit=""),
    )
    return Program((Stream("EmotivDataStream-EEG", "EEG", "EPOCX-4A1C", rate, 4, layout),), 4180, 60)


def app_emotiv():
    layout = (
        *columns("wrapping counter", ["COUNTER"], unit="uV"),
        *columns("zero", ["INTERPOLATED"], unit="uV"),
        *columns("contact", ["RAW_CQ"], unit="uV"),
        *columns("electrode", EPOC, unit="uV"),
        *columns("raw motion", ["GYROX", "GYROY"], unit="uV"),
        *columns("seconds", ["TIMESTAMP", "ES_TIMESTAMP"], unit="uV"),
        *columns("zero", ["MARKER", "SYNC_SIGNAL"], unit="uV"),
    )
    return Program((Stream("Emotiv", "EEG", "edk1234", 128, 4, layout, "double64"),), 4180, 60)


def actichamp(*, sampled):
    serial, layout = "19080473", columns("electrode", ACTICAP)
    if sampled:
        layout += (Column("changes", "Markers", "Markers"),)
    signal = Stream(f"actiCHamp-{serial}", "EEG", serial, 500, 10, layout)
    return Program((signal,), 0, 8000, trigger_stream=None if sampled else f"actiCHampMarkers-{serial}")


def liveamp(*, sampled):
    name = "LiveAmpSN-054211-0207"
    layout = (*columns("electrode", ACTICAP), *columns("raw motion", ["ACC_X", "ACC_Y", "ACC_Z"], "ACC", "milliGs"))
    if sampled:
        layout += (Column("no changes", "DeviceTrigger", "Trigger"), Column("changes", "STETriggerIn", "Trigger"))
        return Program((Stream(name, "EEG", name, 500, 10, layout),), 0, 8000)
    signal = Stream(name, "EEG", name, 500, 10, layout)
    return Program((signal,), 0, 8000, trigger_stream=f"{name}-STETriggerIn", idle_streams=(f"{name}-DeviceTrigger",))


def muse(names, source_id, *, unix_time):
    """`names` are those of the EEG stream and, if there are more, of the accelerometer's and the gyroscope's."""
    layout = columns("electrode", ["TP9", "AF7", "AF8", "TP10", "Right AUX"])
    streams = [Stream(names[0], "EEG", source_id, 256, 12, layout)]
    for name, kind, unit in zip(names[1:], ("ACC", "GYRO"), ("g", "dps"), strict=False):
        streams.append(Stream(name, kind, source_id, 52, 3, columns("motion", "XYZ", kind, unit)))
    return Program(tuple(streams), unix_time=unix_time)


def unicorn():
    carried = ["electrode"] * 8 + ["motion"] * 6 + ["battery", "counter", "one"]
    serial = "UN-2022.03.17"
    return Program((Stream(serial, "Data", serial, 250, 1, tuple(map(Column, carried))),), 210_000, 40_000)


def eego():
    signal = Stream(
        "eegoSports 000481", "EEG", "eegoSports_000481", 500, 4, columns("electrode", numbered("Ch", 0, 63))
    )
    markers = "eegoSports-000481_markersMarkers"
    return Program((signal,), 0, 8000, trigger_stream=markers, step_uv=1e6, marker_stamps="wrapped")


def brainamp_raw():
    layout = tuple(
        Column("electrode", name, "EEG", "microvolts", (("scaling_factor", "0.100000"),)) for name in ACTICAP
    )
    signal = Stream("BrainAmpSeries-2", "EEG", "BrainAmpSeries-2_7310_SR-500", 500, 50, layout, "int16")
    return Program((signal,), trigger_stream="BrainAmpSeries-2-Markers", step_uv=0.1)


def egi(*, native):
    unit, more = ("counts", (("conversion", "0.000155"),)) if native else ("microvolts", ())
    net = tuple(Column("electrode", label, "EEG", unit, more) for label in numbered("E", 1, 32))
    layout = (*net, Column("zero", "Cz", "EEG", unit, more))
    signal = Stream("EGINetAmp_7", "EEG", "EGI_amp_ch33_sr500", 500, 5, layout, "int32" if native else "float32")
    step = 0.00015522 if native else 1.0
    return Program((signal,), 0, 8000, trigger_stream="EGINetAmp_7_DIN", step_uv=step, marker_format="int32")


def gnautilus():
    layout = (
        *columns("electrode", ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "PO8", "Oz"], unit="uV"),
        *columns("motion", ["ACC X", "ACC Y", "ACC Z"], "Accelerometer", "g"),
        Column("counter", "Counter", "Counter", "samples"),
        Column("battery", "Battery Level", "BatteryLevel", "unknown"),
        Column("levels", "Digital IOs", "DigitalIOs", "unknown"),
        Column("one", "Validation Indicator", "ValidationIndicator", "unknown"),
    )
    return Program((Stream("NA-2021.02.09", "EEG", "NA-2021.02.09", 500, 8, layout),), 0, 8000)


_MUSE_ID = "Muse00:55:DA:B3:7C:41"
_BLUEMUSE_NAMES = [f"Muse-7C41 (00:55:da:b3:7c:41) {sensor}" for sensor in ("EEG", "Accelerometer", "Gyroscope")]

PROGRAMS = {
    "biosemi": biosemi("A", resampled=False),
    "biosemi-512": biosemi("A", resampled=True),
    "biosemi-64": biosemi("AB", resampled=True),
    "emotivpro": emotivpro(128),
    "emotivpro-256": emotivpro(256),
    "app-emotiv": app_emotiv(),
    "actichamp": actichamp(sampled=False),
    "actichamp-sampled": actichamp(sampled=True),
    "liveamp": liveamp(sampled=False),
    "liveamp-sampled": liveamp(sampled=True),
    "openbci-gui": Program((Stream("obci_eeg1", "EEG", "openbcigui", 250, 10, (Column("electrode"),) * 8),), 0, 35_000),
    "muselsl": muse(["Muse"], _MUSE_ID, unix_time=True),
    "muselsl-lsltime-acc": muse(["Muse"] * 3, _MUSE_ID, unix_time=False),
    "bluemuse": muse(_BLUEMUSE_NAMES, "LSLBridge", unix_time=True),
    "unicorn": unicorn(),
    "eego": eego(),
}
QUIRKY = {
    "actichamp-chunked": replace(actichamp(sampled=False), marker_stamps="chunk"),
    "brainamp-raw": brainamp_raw(),
    "egi": egi(native=False),
    "egi-native": egi(native=True),
    "gnautilus": gnautilus(),
    "eego": PROGRAMS["eego"],
}
"""Those whose units, triggers or stamps need more than their headers say."""

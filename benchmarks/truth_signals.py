"""For truth.py: real recordings, and the effects that are planted in them. No truth is computed by mien.

Channels are dicts from "name:type" to samples in µV or µS.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import edfio
import mne
import numpy as np
import pandas as pd
import pybv
from scipy import ndimage, signal

from mien.analysis import load_session
from mien.analysis.reading.session.montage import standard_montage
from mien.rigs.channel_types import make_info
from mien.rigs.schema import Rig

MARGIN_S = 7.0  # before the first trial and after the last


class Backgrounds:
    """The public recordings, each as its channels and its rate."""

    def __init__(self, folder, people):
        self.folder = Path(folder)
        self.people = people

    @cached_property
    def cap(self):
        raw = load_session(self.folder / "eeglab-sample" / "eeglab_data.set").raw
        keys = [f"{name}:{kind}" for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
        return dict(zip(keys, raw.get_data() * 1e6, strict=True)), raw.info["sfreq"]

    @cached_property
    def few_electrodes(self):
        """Too few for the average reference and ICA."""
        channels, rate = self.cap
        return {f"{name}:eeg": channels[f"{name}:eeg"] for name in ("Cz", "Pz", "P7", "P8", "O1", "O2")}, rate

    @cached_property
    def headbands(self):
        tables = [pd.read_csv(file) for file in sorted((self.folder / "muse-p300").glob("*.csv"))]
        return [
            ({f"{name}:eeg": table[name].to_numpy() for name in ("TP9", "AF7", "AF8", "TP10")}, 256) for table in tables
        ]

    @cached_property
    def _mimicry(self):
        files = sorted((self.folder / "mimicry-emg").iterdir())[: self.people]
        return [pd.read_csv(file, sep="\t", header=None, usecols=range(5)).to_numpy().T for file in files]

    def muscles(self, names, is_raw):
        """Of each person. The raw columns hold hum at half their rate, which is taken out, since it is no EMG."""
        below_hum = signal.butter(8, 42, fs=100, output="sos")
        people = [signal.sosfiltfilt(below_hum, person[1:3]) if is_raw else person[3:5] for person in self._mimicry]
        return [
            ({f"{name}:emg": 1e3 * wave for name, wave in zip(names, person, strict=False)}, 100) for person in people
        ]

    @cached_property
    def heart(self):
        """An ECG at 100 Hz, and the times of its beats."""
        ecg = pd.read_csv(self.folder / "pictures-eda-ecg" / "bio_eventrelated_100hz.csv")["ECG"].to_numpy()
        sharp = signal.sosfiltfilt(signal.butter(2, 5, "high", fs=100, output="sos"), ecg)
        return 1e3 * ecg, signal.find_peaks(sharp, height=0.5 * np.quantile(sharp, 0.995), distance=40)[0] / 100

    @cached_property
    def skins(self):
        return [person[0] for person in self._mimicry if person[0].min() > 1]

    def ecg(self, times, rate_change=0.0, start=0):
        """The real beats, over and over from number `start`, with `rate_change` beats a minute added to their rate."""
        ecg, beats = self.heart
        counts = np.arange(len(beats))
        endless = np.append(0, np.cumsum(np.resize(np.roll(np.diff(beats), -start), round(4 * times[-1]))))
        phase = np.interp(times, endless, np.arange(len(endless)))
        phase = phase + start + np.cumsum(rate_change + 0 * times) * times[1] / 60
        return np.interp(np.interp(phase % counts[-1], counts, beats), np.arange(len(ecg)) / 100, ecg)


@dataclass(frozen=True)
class Planted:
    background: dict
    channels: dict
    """The background with the effect, an offset and a drift."""
    rate: float
    events: pd.DataFrame
    truth: dict
    """By measure, the scene's first condition less its second."""
    description: str
    lead_in: float = 1.5
    """Seconds that an epoch needs before its marker."""


def as_session(channels, rate, events=None):
    if any(key.endswith(":face") for key in channels):  # no file holds these; they are added after loading
        info = make_info([key.removesuffix(":face") for key in channels], rate, ["face"] * len(channels))
        face = mne.io.RawArray(np.array(list(channels.values())), info, verbose="error")
        session = replace(as_session({"brow:emg": np.sin(np.arange(face.n_times))}, rate), raw=face)
    else:
        session = load_session(_as_raw(channels, rate))
    return session if events is None else replace(session, events=events)


def _as_raw(channels, rate):
    names, types = zip(*(key.split(":") for key in channels), strict=True)
    info = mne.create_info(names, rate, types)
    return mne.io.RawArray(np.array(list(channels.values())) * 1e-6, info, verbose="error")


def load_in_format(file, channels, rate, events, unit):
    """Write a file with another library, and load it. It gives the times of the events, and `events` the rest."""
    names, types = zip(*(key.split(":") for key in channels), strict=True)
    units = ["uS" if kind == "gsr" else unit for kind in types]
    data = np.array(
        [wave * {"mV": 1e-3, "V": 1e-6}.get(own, 1) for wave, own in zip(channels.values(), units, strict=True)]
    )
    samples = np.round(events["onset"].to_numpy() * rate).astype(int)
    entries = [{"name": name, "type": kind} for name, kind in zip(names, types, strict=True)]
    if file.suffix == ".fif":
        raw = _as_raw(channels, rate).set_annotations(mne.Annotations(samples / rate, 0, "1"))
        raw.save(file, verbose="error")
    elif file.suffix == ".vhdr":
        volts = data * np.where(np.array(types) == "gsr", 1, 1e-6)[:, None]
        markers = np.column_stack([samples, np.ones_like(samples)])
        units = [own.replace("u", "µ") for own in units]
        pybv.write_brainvision(
            data=volts,
            sfreq=float(rate),
            ch_names=list(names),
            fname_base=file.stem,
            folder_out=file.parent,
            events=markers,
            unit=units,
        )
    elif file.suffix == ".bdf":
        whole_seconds = data[:, : data.shape[1] // round(rate) * round(rate)]
        signals = [
            edfio.BdfSignal(wave, rate, label=name, physical_dimension=own)
            for wave, name, own in zip(whole_seconds, names, units, strict=True)
        ]
        edfio.Bdf(signals, annotations=[edfio.EdfAnnotation(sample / rate, None, "1") for sample in samples]).write(
            file
        )
    else:
        table = pd.DataFrame(data.T, columns=names).assign(
            marker=np.isin(np.arange(data.shape[1]), samples).astype(int)
        )
        table.to_csv(file, index=False, float_format="%.7g")
        entries = [entry | {"unit": own} for entry, own in zip(entries, units, strict=True)]
        entries.append({"name": "marker", "type": "stim"})
    rig = Rig.model_validate({"version": 1, "name": "truth", "streams": [{"rate": rate, "channels": entries}]})
    session = load_session(file, rig=rig)
    session.raw.load_data(verbose="error")
    return replace(session, events=events.assign(onset=session.events["onset"].to_numpy()), participant="p1")


def events_at(onsets, conditions, random, duration=0.0):
    """In random order, with the first condition in 20 to 50% of the trials, and each in at least three."""
    count = len(onsets)
    first = max(round(random.uniform(0.2, 0.5) * count), 3)
    others = np.resize(conditions[1:] or conditions, count - first)
    order = random.permutation([*[conditions[0]] * first, *others])
    return pd.DataFrame({"onset": onsets, "duration": duration, "label": order, "condition": order})


def _paced(length, pace, rate, random, margin=MARGIN_S):
    """Onsets on whole samples, at least `pace` seconds apart."""
    onsets = MARGIN_S + np.cumsum(np.append(0, pace * random.uniform(1, 1.15, int(length / pace))))
    return np.round(onsets[onsets < length - margin] * rate) / rate


def _at_rate(channels, old, new):
    """A signal that is never negative stays so."""
    ratio = Fraction(round(new), round(old))
    resampled = {}
    for key, wave in channels.items():
        if wave.min() >= 0:
            resampled[key] = np.interp(np.arange(-(-len(wave) * ratio // 1)) * old / new, np.arange(len(wave)), wave)
        else:
            resampled[key] = signal.resample_poly(wave, ratio.numerator, ratio.denominator, padtype="line")
    return resampled, np.arange(len(resampled[key])) / new


def _shape(random, start, end):
    """A name, and a function of the time after the marker that reaches 1 between `start` and `end`."""
    shapes = {
        "plateau": lambda x: np.clip(10 * np.minimum(x, 1 - x), 0, 1),
        "bump": lambda x: np.sin(np.pi * x) ** 2,
        "quick rise": lambda x: np.minimum(x / 0.2, (1 - x) / 0.8),
        "slow rise": lambda x: np.minimum(x / 0.8, (1 - x) / 0.2),
    }
    name = random.choice(list(shapes))
    return f"{name} from {start:.2f} to {end:.2f} s", lambda since: shapes[name](
        np.clip((since - start) / (end - start), 0, 1)
    )


def _in_trials(wave, times, events, condition):
    return sum(wave(times - onset) for onset in events["onset"][events["condition"] == condition])


def _mean(wave, start, end, rate=1000):
    """Over the samples in a window."""
    return wave(np.arange(np.ceil(start * rate), np.floor(end * rate) + 1) / rate).mean()


def _drifting(wave, times, random):
    """On an amplifier's offset, which drifts by up to 5 µV a second."""
    return wave + random.choice([0, 1]) * random.uniform(-20_000, 20_000) + random.uniform(-5, 5) * times


@dataclass(frozen=True)
class Scene:
    """How one recipe is tried."""

    conditions: tuple
    """The effect is in the first, and is judged against the second."""
    pace: float
    """The least seconds between random markers."""
    answers: tuple = ()
    comes_from_files = True

    def random_onsets(self, length, random):
        count = min(round(0.7 * (length - 2 * MARGIN_S) / self.pace) - 1, 60)
        spare = length - 2 * MARGIN_S - count * self.pace
        return MARGIN_S + np.sort(random.uniform(0, spare, count)) + self.pace * np.arange(count)

    def with_answers(self, events, random, effect=0.0):
        """Errors are quick. With an effect, the first condition is slower, less accurate, and rated higher."""
        shift = effect * (events["condition"] == self.conditions[0])
        is_error = random.random(len(events)) < 0.15 + 0.15 * shift
        if "accuracy" in self.answers:
            times = np.where(is_error, 0.2, 0.4 + 0.05 * shift) + random.uniform(0, 0.1, len(events))
            events = events.assign(answer=np.where(is_error, "wrong", "correct"), reaction_time=times)
        if "felt_valence" in self.answers:
            ratings = random.normal(5, 1, (2, len(events)))
            events = events.assign(rating_valence=ratings[0] + 2 * shift, rating_arousal=ratings[1])
        return events

    def true_answers(self, events):
        truth = {}
        for name in self.answers:
            if name.startswith("felt_"):
                values = events[name.replace("felt_", "rating_")]
            else:
                is_correct = events["answer"] == "correct"
                values = is_correct if name == "accuracy" else events[name].where(is_correct)
            means = values.groupby(events["condition"]).mean()
            truth[name] = means[self.conditions[0]] - means[self.conditions[1]]
        return truth


@dataclass(frozen=True)
class Waves(Scene):
    """A wave in the EEG, which spreads from one electrode over the scalp."""

    measures: tuple = ()
    """Each one's name, its choices of sites, and its window."""

    def recordings(self, backgrounds):
        groups = [[backgrounds.cap], [backgrounds.few_electrodes]]
        return groups if self.answers else [*groups, backgrounds.headbands]

    def plant(self, backgrounds, random, is_plain=False):
        groups = self.recordings(backgrounds)
        group = groups[0] if is_plain else groups[random.integers(len(groups))]
        channels, recorded_rate = group[random.integers(len(group))]
        rate = recorded_rate if is_plain else random.choice([128, 250, 500])
        background, times = _at_rate(channels, recorded_rate, rate)
        start = random.uniform(0.08, 0.45)
        end = start + np.exp(random.uniform(np.log(0.15), np.log(2 if is_plain else 5)))
        size = random.choice([-1, 1]) * random.uniform(2, 12)
        pace = max(end + random.uniform(0.25, 1.5), 2.5 if is_plain else 0)
        shape, wave = _shape(random, start, end)
        events = events_at(_paced(times[-1], pace, rate, random), self.conditions, random)
        events = self.with_answers(events, random, effect=1)

        eeg = [key.removesuffix(":eeg") for key in background if key.endswith(":eeg")]
        places = standard_montage().get_positions()["ch_pos"]
        places = {name.casefold(): place for name, place in places.items()}
        sites = {name: next(site for site in choices if set(site) <= set(eeg)) for name, choices, _ in self.measures}
        centre = list(sites.values())[random.integers(len(sites))][0]
        distances = pd.Series(
            {name: np.linalg.norm(places[name.casefold()] - places[centre.casefold()]) for name in eeg}
        )
        spread = size * np.exp(-((distances / random.uniform(0.05, 0.1)) ** 2))
        course = _in_trials(wave, times, events, self.conditions[0])
        planted = {
            key: _drifting(samples + spread.get(key.split(":")[0], 0) * course, times, random)
            for key, samples in background.items()
        }
        if len(eeg) >= 12:  # the recipes then take the average reference
            spread -= spread.mean()
        truth = {
            name: spread[list(sites[name])].mean() * _mean(wave, *window, rate) for name, _, window in self.measures
        }
        description = f"{size:.1f} µV at {centre} of {len(eeg)}, {shape}, every {pace:.2f} s, at {rate} Hz"
        return Planted(background, planted, rate, events, truth | self.true_answers(events), description)


@dataclass(frozen=True)
class Muscles(Scene):
    """One of two muscles works harder, or less hard, while a stimulus shows."""

    window: tuple = (0.0, 4.0)
    baseline: float = 1.0
    prefix: str = ""
    is_measured_whole: bool = False
    names = ("zygomaticus", "corrugator")

    def recordings(self, backgrounds):
        return [backgrounds.muscles(self.names, is_raw) for is_raw in (True, False)]

    def random_onsets(self, length, random):
        return super().random_onsets(length - self.window[1], random)

    def plant(self, backgrounds, random, is_plain=False):
        is_raw = is_plain or random.random() < 0.6
        people = backgrounds.muscles(self.names, is_raw)
        person = random.integers(len(people))
        rate = 250 if is_plain else random.choice([100, 250, 500])
        background, times = _at_rate(*people[person], rate)
        length = self.window[1] * (1 if is_plain else random.uniform(0.3, 1.2))
        gain = np.exp(random.choice([-0.3, 1, 1]) * random.uniform(0.3, 2.3))
        shape, wave = _shape(random, 0.05, length)
        # Where the file does not say how long a stimulus lasts, the next trial's baseline follows it at once.
        is_marked = not is_plain and random.random() < 0.6
        pace = length + self.baseline + (random.uniform(0, 3) if is_marked else 0.6 * is_plain)
        if is_marked:
            onsets = _paced(times[-1], pace, rate, random, max(self.window[1], length) + 1)
        else:
            onsets = np.round(np.arange(MARGIN_S, times[-1] - self.window[1] - 1, pace) * rate) / rate
        events = events_at(onsets, self.conditions, random, duration=length * is_marked)
        events = self.with_answers(events, random, effect=1)

        active = random.choice(self.names)
        planted = dict(background)
        planted[f"{active}:emg"] = background[f"{active}:emg"] * (
            1 + (gain - 1) * _in_trials(wave, times, events, self.conditions[0])
        )
        if is_raw:
            hum = (rate > 100) * random.uniform(0, 20) * np.sin(2 * np.pi * 60 * times)
            background = {key: samples + hum for key, samples in background.items()}
            planted = {key: _drifting(samples + hum, times, random) for key, samples in planted.items()}
        truth = {self.prefix + name: 0.0 for name in self.names}
        end = length if is_marked and self.is_measured_whole else min(self.window[1], length)
        truth[self.prefix + active] = np.log(1 + (gain - 1) * _mean(wave, self.window[0], end))
        stored = "raw" if is_raw else "an envelope"
        description = f"{gain:.2f} times in {stored} of person {person}, {shape}, every {pace:.2f} s, at {rate} Hz"
        return Planted(
            background, planted, rate, events, truth | self.true_answers(events), description, self.baseline + 0.5
        )


@dataclass(frozen=True)
class Blinks(Scene):
    """A burst in the first condition, a smaller one or none in the others, and a few spontaneous blinks."""

    def recordings(self, backgrounds):
        return [backgrounds.muscles(["orbicularis"], is_raw) for is_raw in (True, False)]

    def plant(self, backgrounds, random, is_plain=False):
        people = backgrounds.muscles(["orbicularis"], is_raw=True)
        rate = random.choice([500, 1000])
        channels, recorded_rate = people[random.integers(len(people))]
        background, times = _at_rate({key: wave[:9000] for key, wave in channels.items()}, recorded_rate, rate)
        rest = background["orbicularis:emg"]
        start = random.uniform(0.025, 0.06)
        shape, wave = _shape(random, start, start + random.uniform(0.05, 0.09))
        carrier = random.uniform(70, 90)

        def burst(since):
            return wave(since) * np.sin(2 * np.pi * carrier * since)

        size = random.uniform(100, 300) * np.median(np.abs(rest))
        smaller = random.choice([0, 0.3, 0.5])
        events = events_at(_paced(times[-1], random.uniform(1.6, 3), rate, random), self.conditions, random)
        blinks = _in_trials(burst, times, events, self.conditions[0])
        blinks += smaller * _in_trials(burst, times, events, self.conditions[1])
        blinks += sum(burst(times - onset + 0.11) for onset in events["onset"][::9])
        planted = {"orbicularis:emg": _drifting(rest + size * blinks, times, random)}
        envelope = ndimage.uniform_filter1d(np.abs(burst(np.arange(3000) / 10_000)), 200)
        description = f"{size:.0f} µV against {smaller} of it, {shape}, at {rate} Hz"
        return Planted(background, planted, rate, events, {"blink": (1 - smaller) * size * envelope.max()}, description)


@dataclass(frozen=True)
class Arousal(Scene):
    """A skin conductance response, or a change of heart rate."""

    def recordings(self, backgrounds):
        people = []
        for person, skin in enumerate(backgrounds.skins):
            ecg = backgrounds.ecg(np.arange(len(skin)) / 100, start=7 * person)
            people.append(({"EDA:gsr": skin, "ECG:ecg": ecg}, 100))
        return [people]

    def plant(self, backgrounds, random, is_plain=False):
        rate = random.choice([100, 250, 500])
        person = random.integers(len(backgrounds.skins))
        background, times = _at_rate({"EDA:gsr": backgrounds.skins[person]}, 100, rate)
        background["ECG:ecg"] = backgrounds.ecg(times)
        planted = {"EDA:gsr": background["EDA:gsr"] + random.uniform(2, 8) + random.uniform(-0.005, 0.005) * times}
        sweats = random.random() < 0.6
        pace = random.uniform(3, 16) if sweats and not is_plain else random.uniform(12, 16)
        events = events_at(_paced(times[-1], pace, rate, random), self.conditions, random)
        truth = {"scr": 0.0, "heart_rate": 0.0}
        rate_change = 0.0
        if sweats:
            delay = random.uniform(1.1, 3.5)
            rise = random.uniform(0.4, 1)
            fall = random.uniform(2, 5)

            def response(since):
                return np.exp(-np.maximum(since - delay, 0) / fall) - np.exp(-np.maximum(since - delay, 0) / rise)

            truth["scr"] = random.uniform(0.7, 3)
            scale = truth["scr"] / response(np.arange(0, 10, 0.01)).max()
            planted["EDA:gsr"] += scale * _in_trials(response, times, events, self.conditions[0])
            shape = f"a response after {delay:.2f} s with time constants of {rise:.2f} and {fall:.2f} s"
        else:
            shape, wave = _shape(random, random.choice([0, random.uniform(0, 1)]), random.uniform(3, 6))
            size = random.choice([-1, 1]) * random.uniform(8, 18)
            truth["heart_rate"] = size * _mean(wave, 0, 6)

            def change(since):
                """Made up for between trials, so that later beats fall where they do in the background."""
                return size * wave(since) - 2 * truth["heart_rate"] * ((since >= 7) & (since < 10))

            rate_change = _in_trials(change, times, events, self.conditions[0])
        planted["ECG:ecg"] = _drifting(backgrounds.ecg(times, rate_change), times, random)
        return Planted(
            background, planted, rate, events, truth, f"{shape}, in person {person}, every {pace:.2f} s, at {rate} Hz"
        )


@dataclass(frozen=True)
class Movements(Scene):
    """No public recording has a face's channels, so real envelopes of facial EMG stand in for their background."""

    names = ("smile", "frown", "lips", "eyes_shut")
    comes_from_files = False

    def recordings(self, backgrounds):
        people = []
        for channels, rate in backgrounds.muscles("ab", is_raw=False):
            waves = [*channels.values(), *(wave[::-1] for wave in channels.values())]
            face = {f"face_{name}:face": np.log(wave + 0.01) for name, wave in zip(self.names, waves, strict=True)}
            people.append((face, rate))
        return [people]

    def plant(self, backgrounds, random, is_plain=False):
        people = self.recordings(backgrounds)[0]
        background, rate = people[random.integers(len(people))]
        times = np.arange(len(background["face_smile:face"])) / rate
        length = random.uniform(0.8, 5)
        pace = length + random.uniform(0.3, 3)
        size = random.uniform(1, 8)
        shape, wave = _shape(random, 0.1, length)
        events = events_at(_paced(times[-1], pace, rate, random), self.conditions, random, duration=length)
        moving = random.choice(self.names)
        planted = {key: samples + random.uniform(-5, 5) + 0.01 * times for key, samples in background.items()}
        planted[f"face_{moving}:face"] += size * _in_trials(wave, times, events, self.conditions[0])
        truth = dict.fromkeys(self.names, 0.0) | {moving: size * _mean(wave, 0, min(length, 4))}
        return Planted(background, planted, rate, events, truth, f"{size:.1f} of {moving}, {shape}, every {pace:.2f} s")


PARIETAL = (["Pz"], ["TP9", "TP10"])
N170 = ("n170", (["P7", "P8"], ["TP9", "TP10"]), (0.13, 0.2))
P300 = ("p300", PARIETAL, (0.3, 0.5))
LPP = ("lpp", PARIETAL, (0.5, 0.8))
N2 = ("n2", (["FC1", "FC2"], ["Cz"]), (0.23, 0.33))

SCENES = {
    "erp": Waves(("b", "a"), 1.0, measures=(N170, P300, LPP)),
    "oddball": Waves(("target", "standard"), 1.0, measures=(P300,)),
    "flanker": Waves(("incongruent", "congruent"), 1.0, ("reaction_time", "accuracy"), (N2,)),
    "go-nogo": Waves(("nogo", "go"), 1.0, ("accuracy",), (("p300", (["Cz"],), (0.3, 0.5)),)),
    "facial-emg": Muscles(("b", "a"), 5.0, prefix="emg_"),
    "mimicry": Muscles(("happy", "angry"), 3.0, window=(0.5, 2.0)),
    "film-rating": Muscles(
        ("joy", "anger", "calm"), 12.0, ("felt_valence", "felt_arousal"), (0.0, 20.0), 5.0, is_measured_whole=True
    ),
    "face": Movements(("b", "a"), 5.0),
    "startle": Blinks(("unpleasant", "pleasant", "neutral"), 3.0),
    "autonomic": Arousal(("b", "a"), 8.0),
}

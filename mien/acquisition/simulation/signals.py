"""One stream of the simulated amplifier: the sources mixed onto its electrodes, and its other sensors."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mien.acquisition.simulation import noise
from mien.acquisition.simulation.anatomy import MUSCLE_SOURCES, MUSCLES, RHYTHM_SOURCES, RHYTHMS, SIDES, SOURCES
from mien.acquisition.simulation.behaviour import DRIVES, Behaviour
from mien.acquisition.simulation.electrodes import Column, columns_of, pickups
from mien.acquisition.simulation.participant import random_for
from mien.rigs.schema import StreamEntry
from mien.rigs.units import volts_per_unit
from mien.xdf.writer import stream_header

_USUAL_RATE = 256.0
_RESTING_TONE = 0.04
_COUNTER_WRAP = 2**24  # the last whole number that float32 holds exactly
_MUSCLE_ROWS = slice(len(MUSCLE_SOURCES))
_RHYTHM_ROWS = slice(len(MUSCLE_SOURCES), len(MUSCLE_SOURCES) + len(RHYTHM_SOURCES))


class SimulatedStream:
    """`status` asks for a trigger channel, even if the rig lists none."""

    def __init__(
        self, stream: StreamEntry, behaviour: Behaviour, *, mains: float, seed: int, status: bool = False
    ) -> None:
        self.name, self.rate = stream.title, stream.rate or _USUAL_RATE
        self.columns = columns_of(stream, status)
        self.channels = [{"label": item.label, "type": item.type, "unit": item.unit} for item in self.columns]
        self.type = stream.type.upper() if len(stream.type) == 3 else stream.type
        self.sent = 0
        self._behaviour, self._mains = behaviour, mains
        self._heartbeats = 0.0
        self._changes_shown = self._code = 0
        person, random = behaviour.person, random_for(seed, "stream", stream.name)

        electrodes = pickups(stream, self.columns)
        self._electrodes = list(electrodes)
        gains = np.array([pickup.gains for pickup in electrodes.values()]).reshape(-1, len(SOURCES))
        places = np.array([pickup.place for pickup in electrodes.values()]).reshape(-1, 3)
        # Heads and caps differ, and neighbouring electrodes share much of their background.
        gains *= random.lognormal(0, 0.12, gains.shape)
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        shared = np.linalg.cholesky(0.9 * np.exp(-(distances**2) / 1.2) + 0.1 * np.eye(len(places)))
        hum = random.normal(1.5, 0.6, (len(places), 1))
        self._mixing = np.hstack([gains, shared, hum]).astype(np.float32)
        self._offsets = random.normal(0, 15, (len(places), 1)).astype(np.float32)

        bands = {"alpha": noise.peak(person.alpha_hz, 0.8), "beta": noise.peak(20, 4)}
        spectra = [noise.muscle] * len(MUSCLE_SOURCES) + [bands[item.band] for item in RHYTHMS.values() for _ in SIDES]
        self._carriers = noise.Noise(spectra, self.rate, random_for(seed, "carriers", stream.name))
        self._background = noise.Noise([noise.background] * len(self.columns), self.rate, random)
        sizes = [item.microvolts for item in MUSCLES.values()]
        sizes += [item.microvolts * person.rhythm_strength for item in RHYTHMS.values()]
        self._microvolts = np.repeat(sizes, len(SIDES))[:, None].astype(np.float32)
        self._to_unit = np.array([1e-6 / (volts_per_unit(item.unit) or 1e-6) for item in self.columns], np.float32)

    def header(self, source_id: str) -> str:
        return stream_header(
            self.name, self.type, len(self.channels), self.rate, "float32",
            source_id=source_id, channels=self.channels, desc={"simulated": "true"},
        )  # fmt: skip

    def until(self, seconds: float) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
        """The times, and the samples x columns, that are due and were not given before."""
        numbers = np.arange(self.sent, int(seconds * self.rate))
        times = numbers / self.rate
        samples = np.zeros((len(self.columns), len(times)), np.float32)
        if len(times):
            self.sent += len(times)
            drives = self._behaviour.drives(times)
            background = self._background.take(len(times))
            beats = self._count_heartbeats(times, drives)
            codes = self._read_port(times)
            for row, column in enumerate(self.columns[:-1]):
                if column.type == "stim":
                    samples[row] = codes
                elif row not in self._electrodes:
                    samples[row] = self._sensor(column, times, drives, beats, background[row])
            samples[self._electrodes] = self._mix(times, drives, background[self._electrodes])
            samples[-1] = numbers % _COUNTER_WRAP
        return times, np.ascontiguousarray(samples.T) * self._to_unit

    def _mix(
        self, times: NDArray[np.float64], drives: NDArray[np.float32], background: NDArray[np.float32]
    ) -> NDArray[np.float32]:
        sizes = np.vstack([_RESTING_TONE + drives[_MUSCLE_ROWS], np.exp(np.clip(drives[_RHYTHM_ROWS], -3, 3))])
        carried = sizes * self._microvolts * self._carriers.take(len(times))
        hum = np.sin(2 * np.pi * self._mains * times) * (self.rate > 2 * self._mains)
        sources = np.vstack([carried, drives[len(carried) : len(SOURCES)], background, hum], dtype=np.float32)
        return self._mixing @ sources + self._offsets

    def _read_port(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each code stands for at least one sample, however short its pulse or late its news."""
        codes, free = np.full(len(times), float(self._code)), 0
        for time, code in self._behaviour.port[self._changes_shown :]:
            first = max(free, int(times.searchsorted(time)))
            if first >= len(times):
                break
            codes[first:] = self._code = code
            free = first + 1
            self._changes_shown += 1
        return codes

    def _breath(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.sin(2 * np.pi * self._behaviour.person.breath_hz * times + 1.2 * np.sin(0.17 * times))

    def _count_heartbeats(self, times: NDArray[np.float64], drives: NDArray[np.float32]) -> NDArray[np.float64]:
        pace = self._behaviour.person.heart_hz * np.exp(drives[DRIVES["heart"]] + 0.04 * self._breath(times))
        beats = self._heartbeats + np.cumsum(pace) / self.rate
        self._heartbeats = beats[-1]
        return np.asarray(beats)

    def _sensor(
        self,
        column: Column,
        times: NDArray[np.float64],
        drives: NDArray[np.float32],
        beats: NDArray[np.float64],
        wander: NDArray[np.float32],
    ) -> Any:
        def wave(centre: float, width: float) -> NDArray[np.float64]:
            return np.exp(-0.5 * (((beats - centre + 0.5) % 1 - 0.5) / width) ** 2)

        match column.type:
            case "ppg":
                return wave(0.4, 0.08) + 0.35 * wave(0.64, 0.13) + 0.06 * self._breath(times) + 0.002 * wander
            case "ecg":
                return 900 * wave(0.15, 0.012) - 180 * wave(0.19, 0.012) + 220 * wave(0.45, 0.05) + wander
            case "resp":
                return self._breath(times) * np.exp(3 * drives[DRIVES["heart"]]) + 0.003 * wander
            case "gsr":
                return 3 * self._behaviour.person.reactivity + drives[DRIVES["sweat"]] + 0.0005 * wander
            case "temperature":
                return 33 + drives[DRIVES["warmth"]] + 0.0003 * wander
            case "photodiode":
                return 1000 * drives[DRIVES["light"]] + 0.2 * wander
            case _:
                return wander

"""Band power, and what De Lille (2016, section 2.1.1) derives from it."""

from dataclasses import replace
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless
from mien.analysis.base.spectra import MICRO, band_power, spectrum
from mien.analysis.features.band_power import Band
from mien.analysis.features.filters import check_band
from mien.inputs.errors import InputError

Kind = Literal["power", "entropy", "dasm", "rasm", "dcau", "rcau", "alpha_beta", "fraction"]
KINDS: tuple[Kind, ...] = get_args(Kind)
Pairs = tuple[tuple[str, str], ...]

BANDS = {"delta": (0.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0), "gamma": (30.0, 50.0)}
FRONT_BACK: Pairs = (
    *(("F3", "P3"), ("F4", "P4"), ("F7", "P7"), ("F8", "P8"), ("Fz", "Pz"), ("Fp1", "O1"), ("Fp2", "O2")),
    *(("FC1", "CP1"), ("FC2", "CP2"), ("FC5", "CP5"), ("FC6", "CP6")),
)
_FLOOR = 1e-12  # µV²
_NEAR_ZERO = 1e-3
_ROWS = ("fp", "af", "f", "ft", "fc", "t", "c", "tp", "cp", "p", "po", "o")
_PAIRED = ("dasm", "rasm", "dcau", "rcau")


def mirror_pairs(channels: tuple[str, ...]) -> Pairs:
    """Each left electrode of the 10-20 system, whose number is odd, with its right one."""
    known = {name.casefold(): name for name in channels}
    pairs = []
    for name in channels:
        stem = name.rstrip("0123456789")
        number = int(name[len(stem) :] or 0)
        if stem.casefold() in _ROWS and number % 2 and (right := known.get(f"{stem.casefold()}{number + 1}")):
            pairs.append((name, right))
    return tuple(pairs)


class BandFeatures(Stateless):
    """Band power, differential entropy, their asymmetry and caudality, the alpha/beta ratio and band fractions.

    Power is Welch's, from segments of 1 s, in µV². Entropy is ½ ln(2πe power). `dasm` and `rasm` are the difference and
    the ratio of the entropies left and right, `dcau` and `rcau` those in front and behind. A pair that lacks a channel
    is skipped. Features are named `channel/band/kind`, and a pair's channel is `F3:F4`.
    """

    def __init__(
        self,
        kinds: Annotated[tuple[Kind, ...], Field(min_length=1)] = KINDS,
        bands: Annotated[dict[str, Band], Field(min_length=1)] | None = None,
        left_right: Pairs | None = None,
        front_back: Pairs = FRONT_BACK,
        rate: float = 0.0,
        channel_names: tuple[str, ...] = (),
    ) -> None:
        self.kinds = kinds
        self.bands = bands
        self.left_right = left_right
        self.front_back = front_back
        self.rate = rate
        self.channel_names = channel_names

    def _pairs(self, kind: str) -> list[tuple[int, int]]:
        sideways = mirror_pairs(self.channel_names) if self.left_right is None else self.left_right
        places = {name.casefold(): at for at, name in enumerate(self.channel_names)}
        wanted = [(one.casefold(), two.casefold()) for one, two in (sideways if "asm" in kind else self.front_back)]
        return [(places[one], places[two]) for one, two in wanted if one in places and two in places]

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        bands, channels, names = self.bands or BANDS, self.channel_names, list[str]()
        for band in bands.values():
            check_band(*band, self.rate)
        for kind in self.kinds:
            if kind == "alpha_beta":
                if not {"alpha", "beta"} <= bands.keys():
                    cause = "the alpha/beta ratio needs bands named alpha and beta"
                    raise InputError(cause, fix="add them to `bands`, or leave alpha_beta out of `kinds`")
                names += [f"{channel}/alpha:beta/ratio" for channel in channels]
            else:
                paired = [f"{channels[one]}:{channels[two]}" for one, two in self._pairs(kind)]
                names += [f"{at}/{band}/{kind}" for at in (paired if kind in _PAIRED else channels) for band in bands]
        if not names:
            cause = f"{' and '.join(self.kinds)} need pairs of electrodes, and {', '.join(channels)} form none"
            raise InputError(cause, fix="name pairs with `left_right` or `front_back`")
        return replace(layout, feature_names=tuple(names))

    def transform(self, X: Array) -> Array:
        bands = self.bands or BANDS
        frequencies, density = spectrum(X, self.rate, min(round(self.rate), X.shape[-1]), centre=True)
        power = band_power(frequencies, density, bands.values(), whole_bins=True) * MICRO**2 + _FLOOR
        entropy, parts = np.log(2 * np.pi * np.e * power) / 2, []
        for kind in self.kinds:
            if kind in _PAIRED:
                one, two = (entropy[:, side] for side in np.array(self._pairs(kind), int).reshape(-1, 2).T)
                divisor = np.copysign(np.maximum(np.abs(two), _NEAR_ZERO), two)
                parts.append(one - two if kind.startswith("d") else one / divisor)
            elif kind == "alpha_beta":
                parts.append(power[..., [*bands].index("alpha")] / power[..., [*bands].index("beta")])
            elif kind == "fraction":
                parts.append(power / power.sum(axis=-1, keepdims=True))
            else:
                parts.append(power if kind == "power" else entropy)
        return np.hstack([part.reshape(len(X), -1) for part in parts])

"""Names for channels that came without any."""

import re
from dataclasses import replace

from mien.analysis.base.arrays import Array, SignalInfo
from mien.analysis.base.chain import Stateless

_NUMBERED = re.compile(r"(?:ch(?:an(?:nel)?)?|eeg|col(?:umn)?)?[ _-]?\d+", re.IGNORECASE)


class AssumeChannels(Stateless):
    """Takes the channels to be `names`, in that order, if there are just as many and they are only numbered."""

    def __init__(self, names: tuple[str, ...] = (), channel_names: tuple[str, ...] = ()) -> None:
        self.names = names
        self.channel_names = channel_names

    def _applies(self) -> bool:
        return len(self.names) == len(self.channel_names) > 0 and all(map(_NUMBERED.fullmatch, self.channel_names))

    def output_layout(self, layout: SignalInfo) -> SignalInfo:
        return replace(layout, channel_names=self.names) if self._applies() else layout

    def transform(self, X: Array) -> Array:
        return X

    def notes(self) -> list[str]:
        note = f"The channels have no names, and were taken to be {' '.join(self.names)}. If they are not, give --rig."
        return [note] if self._applies() else []

"""Values on the head."""

from collections.abc import Iterable, Sequence
from typing import Any

import mne

from mien.analysis.base.arrays import Array
from mien.analysis.reading.session.montage import standard_montage

_FEWEST_CHANNELS = 8


def fits_a_scalp(channels: Sequence[str]) -> bool:
    """Whether enough of the channels have a standard place on the head for a map."""
    return len(_standard_names(channels)) >= _FEWEST_CHANNELS


def draw_scalps(
    panels: Iterable[Any], values: Array, channels: Sequence[str], limits: tuple[float, float], colours: str = "RdBu_r"
) -> Any:
    """Draw a head in each panel, all on one colour scale.

    Parameters
    ----------
    panels : iterable of matplotlib axes
    values : array of the shape (n_panels, n_channels)
    channels : sequence of str
        Those with no standard place on the head are left out.
    limits : (float, float)
        The ends of the colour scale.
    colours : str
        The name of a colour map.

    Returns
    -------
    matplotlib image
        For the figure's colour bar.
    """
    names = _standard_names(channels)
    info = mne.create_info(list(names.values()), 1.0, "eeg").set_montage(standard_montage())
    for axes, own in zip(panels, values[:, list(names)], strict=True):
        image, _ = mne.viz.plot_topomap(own, info, axes=axes, show=False, cmap=colours, vlim=limits, contours=0)
        axes.xaxis.set_visible(False)  # an empty axis would still be measured for the layout
        axes.spines[:].set_visible(False)
    return image


def _standard_names(channels: Sequence[str]) -> dict[int, str]:
    """By position in `channels`."""
    known = {name.casefold(): name for name in standard_montage().ch_names}
    return {at: known[name.casefold()] for at, name in enumerate(channels) if name.casefold() in known}

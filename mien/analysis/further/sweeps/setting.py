"""What a sweep takes from the recipe that it stands in: the steps before the filter, the band and the bands."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from mien.analysis.evaluation.dataset import Dataset
from mien.analysis.features.covariance import BandList, all_bands
from mien.analysis.models.build import build_chain
from mien.analysis.recipes.registry import Call, options_model
from mien.analysis.trials.trials import Trials

_BEFORE_FILTERING = ("assume_channels", "pick", "crop", "emg_onset", "common_average", "detrend")
_BAND = {"low": 20.0, "high": 40.0}


def leading_steps(dataset: Dataset) -> list[Call]:
    """The recipe's first steps, as far as they choose, cut and reference the signals."""
    return list(takewhile(lambda call: call.name in _BEFORE_FILTERING, dataset.recipe.steps))


def signals_after(dataset: Dataset, steps: Sequence[Call]) -> Trials:
    """The trials as these stateless steps leave them."""
    chain, layout = build_chain(steps, dataset.trials.layout)
    return replace(dataset.trials, data=chain.transform(dataset.trials.data), layout=layout)


def _options(dataset: Dataset, name: str, **otherwise: Any) -> Any:
    given = next((call.options for call in dataset.recipe.steps if call.name == name), otherwise)
    return options_model("STEPS", name)(**given)


def band_of(dataset: Dataset) -> tuple[tuple[float, float], int]:
    """The band and order of the recipe's `band_pass`, or Boot's."""
    options = _options(dataset, "band_pass", **_BAND)
    return (options.low, options.high), options.order


def bands_of(dataset: Dataset) -> tuple[BandList, int]:
    """The bands and order of the recipe's `best_band_csp_lda`, or Boot's."""
    options = _options(dataset, "best_band_csp_lda")
    return all_bands(options.low, options.high, options.step, dataset.trials.layout.rate), options.order

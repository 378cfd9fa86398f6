"""What a sweep takes from the recipe that it stands in: the steps before the filter, the band and the bands."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from mien.analysis.pipeline.building import build_chain
from mien.analysis.registry import Call, options_model
from mien.analysis.steps.band_covariance import BandList, all_bands
from mien.analysis.trials import Trials
from mien.analysis.work import Work

_BEFORE_FILTERING = ("assume_channels", "pick", "crop", "emg_onset", "common_average", "detrend")
_BAND = {"low": 20.0, "high": 40.0}


def leading_steps(work: Work) -> list[Call]:
    return list(takewhile(lambda call: call.name in _BEFORE_FILTERING, work.recipe.steps))


def signals_after(work: Work, steps: Sequence[Call]) -> Trials:
    chain, layout = build_chain(steps, work.trials.layout)
    return replace(work.trials, data=chain.transform(work.trials.data), layout=layout)


def _options(work: Work, name: str, **otherwise: Any) -> Any:
    given = next((call.options for call in work.recipe.steps if call.name == name), otherwise)
    return options_model("STEPS", name)(**given)


def band_of(work: Work) -> tuple[tuple[float, float], int]:
    """The band and order of the recipe's `band_pass`, or Boot's."""
    options = _options(work, "band_pass", **_BAND)
    return (options.low, options.high), options.order


def bands_of(work: Work) -> tuple[BandList, int]:
    """The bands and order of the recipe's `best_band_csp_lda`, or Boot's."""
    options = _options(work, "best_band_csp_lda")
    return all_bands(options.low, options.high, options.step, work.trials.layout.rate), options.order

"""Smoothing features over time, on the view that emotion changes slowly (De Lille 2016, section 2.2.2)."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import linalg

from mien.analysis.base.arrays import Array
from mien.analysis.base.chain import Stateless


class LinearDynamicSystem(Stateless):
    """Smooths each feature over the windows of one trial, and never across trials.

    The model is x[t] = z[t] + w and z[t] = `transition` z[t-1] + v around the trial's mean, and `noise_ratio` is the
    variance of w over that of v. The result is the mean of z given the whole trial, as a Kalman smoother finds it.
    Rows of no known trial stay as they are.
    """

    def __init__(
        self,
        noise_ratio: Annotated[float, Field(ge=0, le=1e6)] = 10.0,
        transition: Annotated[float, Field(ge=0, le=1)] = 1.0,
    ) -> None:
        self.noise_ratio = noise_ratio
        self.transition = transition

    def transform(self, X: Array, groups: pd.DataFrame | None = None) -> Array:
        smooth = X.reshape(len(X), -1).astype(float)
        if groups is None:
            return smooth
        onsets = groups["onset"].to_numpy(float)
        for own in groups.groupby(["participant", "session", "trial"]).indices.values():
            if len(own) > 1:
                own = own[np.argsort(onsets[own], kind="stable")]
                mean = smooth[own].mean(axis=0)
                smooth[own] = mean + linalg.solveh_banded(self._precision(len(own)), smooth[own] - mean)
        return smooth

    def _precision(self, count: int) -> Array:
        """Of z given x, with nothing assumed about the first z. Its upper diagonal, then its main one."""
        bands = np.array([[-self.noise_ratio * self.transition], [1.0]]).repeat(count, axis=1)
        bands[1, 1:] += self.noise_ratio
        bands[1, :-1] += self.noise_ratio * self.transition**2
        return bands

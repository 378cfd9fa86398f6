"""Open the models of earlier releases. A model file names each of its classes by its module's path."""

import io
import json
import zipfile
from typing import Any

_PACKAGE = "mien.analysis."
_SCHEMA = "schema.json"

# Where each class of format 1 was, and where it is.
_MOVED = {
    "emotion.alpha_beta.AlphaBeta": "measures.alpha_beta.AlphaBeta",
    "emotion.alpha_beta.FisherSearch": "models.fisher_search.FisherSearch",
    "emotion.alpha_beta.Forehead": "measures.alpha_beta.Forehead",
    "emotion.body.HeartRate": "measures.peripheral.HeartRate",
    "emotion.body.Statistics": "measures.peripheral.Statistics",
    "emotion.body._Named": "measures.peripheral._Named",
    "emotion.divergence.ClusterSvm": "models.cluster_svm.ClusterSvm",
    "emotion.faces.Hog": "measures.hog.Hog",
    "emotion.faces.PcaLda": "models.pca_lda.PcaLda",
    "emotion.fusion.Describe": "models.fusion.Describe",
    "emotion.fusion.Vote": "models.fusion.Vote",
    "emotion.models.Fisher": "models.classifiers.Fisher",
    "emotion.models.Gelm": "models.classifiers.Gelm",
    "emotion.models.NaiveBayes": "models.classifiers.NaiveBayes",
    "emotion.models.Neighbours": "models.classifiers.Neighbours",
    "emotion.models._Scoring": "models.classifiers._Scoring",
    "emotion.selection.Select": "models.feature_selection.Select",
    "emotion.smoothing.LinearDynamicSystem": "measures.smoothing.LinearDynamicSystem",
    "emotion.spectra.BandFeatures": "measures.band_features.BandFeatures",
    "emotion.wavelets.FftPower": "measures.wavelets.FftPower",
    "emotion.wavelets.TimeMean": "measures.wavelets.TimeMean",
    "emotion.wavelets.WaveletFeatures": "measures.wavelets.WaveletFeatures",
    "pipeline.chain.Chain": "base.chain.Chain",
    "pipeline.chain.Union": "base.chain.Union",
    "pipeline.choice.Choice": "models.search.Choice",
    "steps.band_covariance.BandCovariances": "measures.covariance.BandCovariances",
    "steps.band_covariance.Covariances": "measures.covariance.Covariances",
    "steps.csp.FilterBankCsp": "models.csp.FilterBankCsp",
    "steps.csp.PairwiseCspLda": "models.csp.PairwiseCspLda",
    "steps.facial.GazeSteps": "measures.spectra_and_gaze.GazeSteps",
    "steps.facial.LogDensity": "measures.spectra_and_gaze.LogDensity",
    "steps.facial.LogPowerRatio": "measures.spectra_and_gaze.LogPowerRatio",
    "steps.learners.EqualPriorLda": "models.standard.EqualPriorLda",
    "steps.learners.PrincipalComponents": "models.standard.PrincipalComponents",
    "steps.learners.Standardize": "models.standard.Standardize",
    "steps.logistic.Logistic": "models.logistic.Logistic",
    "steps.naming.AssumeChannels": "cleaning.channels.AssumeChannels",
    "steps.onset.EmgOnset": "measures.emg_onset.EmgOnset",
    "steps.pairwise.PairwiseLda": "models.pairwise_lda.PairwiseLda",
    "steps.power.LogBandPower": "measures.band_power.LogBandPower",
    "steps.power.LogVariance": "measures.band_power.LogVariance",
    "steps.riemann.Moments": "models.tangent_space.BandCovariance",
    "steps.riemann.Tangent": "models.tangent_space.Tangent",
    "steps.signals.BandPass": "cleaning.filters.BandPass",
    "steps.signals.CommonAverage": "cleaning.filters.CommonAverage",
    "steps.signals.Crop": "cleaning.filters.Crop",
    "steps.signals.Detrend": "cleaning.filters.Detrend",
    "steps.signals.Pick": "cleaning.filters.Pick",
    "steps.two_stage.TwoStageSvm": "models.two_stage_svm.TwoStageSvm",
    "sweeps.choosing.BestBandCspLda": "models.sweep_search.BestBandCspLda",
    "sweeps.choosing.BestPairLda": "models.sweep_search.BestPairLda",
}


def migrate(data: bytes) -> bytes:
    """A model file with today's names for its classes. It is still to be checked before it is trusted."""
    migrated = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(migrated, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            if name == _SCHEMA:
                content = json.dumps(json.loads(content, object_hook=_rename_class)).encode()
            new.writestr(name, content)
    return migrated.getvalue()


def _rename_class(node: dict[str, Any]) -> dict[str, Any]:
    path = f"{node.get('__module__')}.{node.get('__class__')}"
    moved = _MOVED.get(path.removeprefix(_PACKAGE))
    if moved is None or not path.startswith(_PACKAGE):
        return node
    module, _, name = moved.rpartition(".")
    return node | {"__module__": _PACKAGE + module, "__class__": name}

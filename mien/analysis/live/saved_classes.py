"""The classes that a model file may hold. They are found by their bare names, so that files can move freely."""

from importlib import import_module

from sklearn.base import BaseEstimator

from mien.analysis.recipes import catalog

# Estimators that the catalogue's steps are made of, or that are saved beside them.
_PARTS = (
    "mien.analysis.base.chain:Chain",
    "mien.analysis.base.chain:Union",
    "mien.analysis.features.covariance:BandCovariances",
    "mien.analysis.features.covariance:Covariances",
    "mien.analysis.features.peripheral:_Named",
    "mien.analysis.live.novelty:Novelty",
    "mien.analysis.live.online_adaptation:OnlineAdaptation",
    "mien.analysis.live.window_cleaning:Rectify",
    "mien.analysis.live.window_cleaning:Rereference",
    "mien.analysis.live.window_cleaning:SubtractBaseline",
    "mien.analysis.models.auto.evidence_selection:AllBranches",
    "mien.analysis.models.auto.evidence_selection:EvidenceSelection",
    "mien.analysis.models.auto.evidence_selection:OneBranch",
    "mien.analysis.models.auto.evoked:Cosines",
    "mien.analysis.models.auto.evoked:WaveTemplates",
    "mien.analysis.models.auto.evoked:WhitenedWaves",
    "mien.analysis.models.auto.tangent_space:BandCovariance",
    "mien.analysis.models.auto.tangent_space:Centre",
    "mien.analysis.models.auto.tangent_space:Tangent",
    "mien.analysis.models.csp.csp:FilterBankCsp",
    "mien.analysis.models.csp.pairwise_csp:PairwiseCspLda",
    "mien.analysis.models.csp.sweep_search:BestBandCspLda",
    "mien.analysis.models.fusion:Describe",
    "mien.analysis.models.fusion:Vote",
    "mien.analysis.models.search:Choice",
    "mien.analysis.models.standard:EqualPriorLda",
)
# A name in a stored model, and the class's name now.
RENAMED = {
    "Follower": "OnlineAdaptation",
    "Likeliest": "EvidenceSelection",
    "Moments": "BandCovariance",
}


def saved_class(name: str) -> type | None:
    """The estimator that a model file means by this bare name. None if no mien model holds such a class."""
    name = RENAMED.get(name, name)
    for entry in (*_PARTS, *catalog.STEPS.values()):
        module, _, attribute = entry.partition(":")
        if attribute != name:
            continue
        found = getattr(import_module(module), name)
        if isinstance(found, type) and issubclass(found, BaseEstimator):
            return found
    return None

"""Open the models of earlier releases. A model file names each of its classes by its module's path."""

import io
import json
import zipfile
from typing import Any

from mien.analysis.base.chain import Chain, leaves
from mien.analysis.models.tangent_space import Centre, Tangent

_PACKAGE = "mien.analysis."
_SCHEMA = "schema.json"

# Where each module of format 1 was, and where its classes are.
_MOVED = {
    "emotion.alpha_beta": "measures.alpha_beta",
    "emotion.body": "measures.peripheral",
    "emotion.divergence": "models.cluster_svm",
    "emotion.faces": "measures.hog",
    "emotion.fusion": "models.fusion",
    "emotion.models": "models.classifiers",
    "emotion.selection": "models.feature_selection",
    "emotion.smoothing": "measures.smoothing",
    "emotion.spectra": "measures.band_features",
    "emotion.wavelets": "measures.wavelets",
    "pipeline.chain": "base.chain",
    "pipeline.choice": "models.search",
    "steps.band_covariance": "measures.covariance",
    "steps.csp": "models.csp",
    "steps.facial": "measures.spectra_and_gaze",
    "steps.learners": "models.standard",
    "steps.logistic": "models.logistic",
    "steps.naming": "cleaning.channels",
    "steps.onset": "measures.emg_onset",
    "steps.pairwise": "models.pairwise_lda",
    "steps.power": "measures.band_power",
    "steps.riemann": "models.tangent_space",
    "steps.signals": "cleaning.filters",
    "steps.two_stage": "models.two_stage_svm",
    "sweeps.choosing": "models.sweep_search",
}
_EXCEPTIONS = {
    "emotion.alpha_beta.FisherSearch": "models.fisher_search.FisherSearch",
    "emotion.faces.PcaLda": "models.pca_lda.PcaLda",
    "steps.riemann.Moments": "models.tangent_space.BandCovariance",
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
    path, name = str(node.get("__module__")), node.get("__class__")
    module = path.removeprefix(_PACKAGE)
    if module == path or module not in _MOVED:
        return node
    module, _, name = _EXCEPTIONS.get(f"{module}.{name}", f"{_MOVED[module]}.{name}").rpartition(".")
    return node | {"__module__": _PACKAGE + module, "__class__": name}


def name_attributes(chain: Chain) -> None:
    """Format 1 kept each session's centre as a dict of arrays."""
    for step in leaves(chain):
        if isinstance(step, Tangent):
            for session, arrays in step.centres_.items():
                step.centres_[session] = Centre(step.high_bands)
                for name, values in dict(arrays).items():
                    setattr(step.centres_[session], f"{name}_", values)

"""Model files, in the format of skops: JSON and arrays in a zip. Loading one builds estimators and nothing else."""

import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

import sklearn
from skops import io as skops

from mien import __version__
from mien.analysis.live.migration import migrate, name_attributes
from mien.analysis.live.saved_classes import saved_class
from mien.analysis.live.trained import TrainedModel
from mien.inputs.errors import InputError, MienError
from mien.inputs.names import listing

FORMAT = 2
_MOST_BYTES = 2**30
_AGAIN = "run `mien analyze` again, and name the model.skops that it writes"


def dump_model(model: TrainedModel) -> bytes:
    """A MienError if the model holds something that could not be loaded safely."""
    content = {"format": FORMAT, "mien": __version__, "scikit-learn": sklearn.__version__, "model": vars(model)}
    data: bytes = skops.dumps(content)
    if foreign := [name for name in skops.get_untrusted_types(data=data) if not _is_own_estimator(name)]:
        raise MienError(f"it holds {listing(foreign)}, which cannot be loaded safely")
    return data


def load_model(path: str | Path) -> TrainedModel:
    """Read a model.skops, or the one in a folder of results."""
    path = _find(Path(path))
    try:
        content = _read(path)
        if content["format"] not in range(1, FORMAT + 1):
            cause = f"it was saved by mien {content['mien']}, in a format that mien {__version__} does not know"
            raise InputError(cause, file=path, fix=f"update mien, or {_AGAIN}")
        model = TrainedModel(**content["model"])
        if content["format"] == 1:
            name_attributes(model.chain)
        if not model.outputs or not model.rate > 0:
            raise ValueError("it decides nothing")
    except (InputError, OSError):
        raise
    except Exception:  # a damaged file can fail anywhere in skops or in an estimator
        cause = "it is not a mien model, or it is damaged or from other versions of mien and scikit-learn"
        raise InputError(cause, file=path, fix=_AGAIN) from None
    if content["scikit-learn"] != sklearn.__version__:
        warnings.warn(
            f"{path} was saved with scikit-learn {content['scikit-learn']}; its decisions may differ.", stacklevel=2
        )
    return model


def _find(path: Path) -> Path:
    found = sorted(path.glob("*.skops")) if path.is_dir() else [path]
    if len(found) > 1:
        cause = f"it holds several models: {listing(one.name for one in found)}"
        raise InputError(cause, file=path, fix="name one of them")
    if not found or not found[0].exists():
        raise InputError("there is no model there", file=path, fix=_AGAIN.replace(" again", ""))
    return found[0]


def _read(path: Path) -> Any:
    if path.stat().st_size > _MOST_BYTES:
        raise ValueError("too large")
    data = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise ValueError("too large")
    data = migrate(data)
    wanted = skops.get_untrusted_types(data=data)
    if foreign := [name for name in wanted if not _is_own_estimator(name)]:
        cause = f"it holds {listing(foreign)}, which no mien model does, so it was not loaded"
        raise InputError(cause, file=path, fix=_AGAIN)
    with warnings.catch_warnings(action="ignore"):
        return skops.loads(data, trusted=wanted)


def _is_own_estimator(name: str) -> bool:
    module, _, attribute = name.rpartition(".")
    found = saved_class(attribute)
    return found is not None and (found.__module__, found.__name__) == (module, attribute)

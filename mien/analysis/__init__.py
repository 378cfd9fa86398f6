"""Load recordings and analyse them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mien.inputs.errors import InputError

if TYPE_CHECKING:
    from mien.analysis.api.analyze import analyze
    from mien.analysis.api.pipeline import make_pipeline
    from mien.analysis.reading.load import load_session

__all__ = ["InputError", "analyze", "load_session", "make_pipeline"]

# Imported on first use: checking a recipe or inspecting a file should not wait for the other half of this package.
_HOMES = {"analyze": "api.analyze", "load_session": "reading.load", "make_pipeline": "api.pipeline"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

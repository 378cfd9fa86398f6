"""Find a protocol, or wrap a paradigm in one."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from mien.inputs.documents import bundled_names, load_document, read_source
from mien.inputs.errors import InputError
from mien.inputs.names import closest, same_name
from mien.paradigms.compiler.loading import LIBRARY as PARADIGMS
from mien.paradigms.compiler.loading import load_paradigm
from mien.protocols.schema import Protocol, RunParadigm, SignalCheck

LIBRARY = Path(__file__).with_name("library")


def load_protocol(source: str | Path) -> Protocol:
    return load_document(source, Protocol, LIBRARY)


def load_runnable(source: str | Path, *, check_first: bool = False) -> Protocol:
    """A protocol as it is, or a paradigm as a protocol of one step."""
    if _is_protocol(source):
        return load_protocol(source)
    paradigm = load_paradigm(source)
    step = RunParadigm(title=paradigm.name, paradigm=str(source))
    steps = (SignalCheck(), step) if check_first else (step,)
    return Protocol(version=1, name=paradigm.name, description=paradigm.description, steps=steps)


def _is_protocol(source: str | Path) -> bool:
    paradigms, protocols = bundled_names(PARADIGMS), bundled_names(LIBRARY)
    if same_name(str(source), paradigms):
        return False
    with suppress(InputError):  # the loader that follows words the problem
        keys = read_source(source, LIBRARY).root.value
        return isinstance(keys, dict) and bool(same_name("steps", keys))
    return closest(str(source), [*paradigms, *protocols]) in protocols
